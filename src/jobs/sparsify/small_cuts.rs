//! Small cuts of an implicational system, which give good lower bounds on a key's size.
//!
//! A cut is what a closed set lacks. To take one attribute out of the set of all, each implication
//! that gives it must lose an attribute of its premise, and so on. Taking out the attribute that
//! blocks the most implications keeps the cut small: in a digraph, the edges that leave one node.

use std::collections::BTreeMap;

use itertools::Itertools;

use super::choices::Choices;
use crate::{
    base::limits,
    csp::{
        Var,
        entailment::{Condition, Literal},
    },
};

/// The most premises that are looked at, for one set of disjoint cuts.
const EFFORT: usize = 10_000_000;

/// Distinct cuts of choices whose theory is Horn clauses, with a variable for each open class.
pub(super) fn small_cuts(choices: &Choices) -> Vec<Vec<usize>> {
    let open = choices.open.len();
    let mut premises = vec![Vec::new(); choices.theory.variables];
    for condition in &choices.theory.conditions[open..] {
        if let Condition::Clause(clause) = condition
            && let Some((&(head, _), premise)) = clause.split_last()
        {
            premises[head as usize].push(premise);
        }
    }
    let mut cuts = Vec::new();
    for prefers_last in [false, true] {
        let states = vec![State::Free; premises.len()];
        let mut packing = Packing { premises: &premises, states, prefers_last, effort: EFFORT };
        for out in (0..open as Var).filter_map(|start| packing.take_out(start)) {
            let cut = out.into_iter().map(|var| var as usize).filter(|&class| class < open);
            cuts.push(cut.sorted_unstable().collect_vec());
        }
    }
    cuts.into_iter().unique().collect()
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum State {
    Free,
    /// In the cut that is being built.
    Out,
    /// In an earlier cut.
    Used,
}

/// Finds cuts that share nothing, so that each raises the bound by one.
struct Packing<'a> {
    /// For each variable, the premises that give it.
    premises: &'a [Vec<&'a [Literal]>],
    states: Vec<State>,
    /// Whether ties go to the last variable, or to the first.
    prefers_last: bool,
    effort: usize,
}

impl Packing<'_> {
    /// What a closed set without `start` lacks, if greedy choices among the free variables find one.
    fn take_out(&mut self, start: Var) -> Option<Vec<Var>> {
        let (mut out, mut unblocked) = (Vec::new(), Vec::<&[Literal]>::new());
        let mut next = Some(start).filter(|&var| self.states[var as usize] == State::Free);
        while let Some(var) = next.filter(|_| self.effort > 0) {
            limits::checkpoint();
            out.push(var);
            self.states[var as usize] = State::Out;
            unblocked.extend(&self.premises[var as usize]);
            self.effort = self.effort.saturating_sub(unblocked.len());
            unblocked.retain(|premise| self.having(State::Out, premise).next().is_none());
            next = self.choose(&unblocked);
        }
        let is_cut = !out.is_empty() && unblocked.is_empty();
        let state = if is_cut { State::Used } else { State::Free };
        out.iter().for_each(|&var| self.states[var as usize] = state);
        is_cut.then_some(out)
    }

    /// The only free variable of some premise, or else the one that is in the most. `None` if there
    /// is no premise, or one has no free variable.
    fn choose(&self, premises: &[&[Literal]]) -> Option<Var> {
        let mut blocked = BTreeMap::<Var, usize>::new();
        for premise in premises {
            match self.having(State::Free, premise).at_most_one() {
                Ok(only) => return only,
                Err(several) => several.for_each(|var| *blocked.entry(var).or_default() += 1),
            }
        }
        let rank =
            |&(var, count): &(Var, usize)| (count, if self.prefers_last { var } else { !var });
        blocked.into_iter().max_by_key(rank).map(|it| it.0)
    }

    fn having(&self, state: State, premise: &[Literal]) -> impl Iterator<Item = Var> {
        premise.iter().map(|it| it.0).filter(move |&var| self.states[var as usize] == state)
    }
}
