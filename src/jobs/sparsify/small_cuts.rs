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

/// The most premises that are looked at, for all cuts together.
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
    let mut search = Search { is_out: vec![false; premises.len()], premises, effort: EFFORT };
    let mut cuts = Vec::new();
    for prefers_last in [false, true] {
        let (mut found, mut is_covered) = (Vec::new(), vec![false; open]);
        for start in 0..open {
            if !is_covered[start]
                && let Some(out) = search.take_out(start as Var, prefers_last)
            {
                let cut = out.into_iter().map(|var| var as usize).filter(|&it| it < open);
                found.push(cut.inspect(|&class| is_covered[class] = true).sorted().collect_vec());
            }
        }
        cuts.extend(found.into_iter().sorted_by_key(Vec::len));
    }
    cuts.into_iter().unique().collect()
}

struct Search<'a> {
    /// For each variable, the premises that give it.
    premises: Vec<Vec<&'a [Literal]>>,
    is_out: Vec<bool>,
    effort: usize,
}

impl Search<'_> {
    /// What a closed set without `start` lacks, unless the effort runs out. Ties go to the first
    /// variable, or to the last.
    fn take_out(&mut self, start: Var, prefers_last: bool) -> Option<Vec<Var>> {
        let (mut out, mut unblocked, mut next) =
            (Vec::new(), Vec::<&[Literal]>::new(), Some(start));
        while let Some(var) = next.filter(|_| self.effort > 0) {
            limits::checkpoint();
            out.push(var);
            self.is_out[var as usize] = true;
            unblocked.extend(&self.premises[var as usize]);
            self.effort = self.effort.saturating_sub(unblocked.len());
            unblocked.retain(|premise| !premise.iter().any(|it| self.is_out[it.0 as usize]));
            let mut blocks = BTreeMap::<Var, usize>::new();
            unblocked
                .iter()
                .copied()
                .flatten()
                .for_each(|it| *blocks.entry(it.0).or_default() += 1);
            let rank =
                |&(var, count): &(Var, usize)| (count, if prefers_last { var } else { !var });
            next = blocks.into_iter().max_by_key(rank).map(|it| it.0);
        }
        out.iter().for_each(|&var| self.is_out[var as usize] = false);
        (next.is_none() && unblocked.is_empty()).then_some(out)
    }
}
