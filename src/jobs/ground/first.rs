//! Tells whether a ground rule repeats an earlier one, with no record of those that came before.
//!
//! Ground rules are ordered by clause, then by binding. One is a repeat if some earlier pair gives
//! the same premise and head, and that is found by matching clauses against its few atoms.

use itertools::Itertools;
use smallvec::SmallVec;

use super::binding::{Atom, UNBOUND, is_distinct, unify};
use crate::csp::{
    Var,
    rules::{Clause, Rules},
    tuples,
};

type Binding = SmallVec<[Var; 8]>;

/// A clause that is matched up to some atom of its body.
struct Partial {
    matched: usize,
    binding: Binding,
    /// Which atoms of the premise are in use, and how many are not.
    used: SmallVec<[bool; 16]>,
    unused: usize,
}

pub(super) struct Finder<'a> {
    rules: &'a Rules,
    variables: usize,
    pending: Vec<Partial>,
}

impl<'a> Finder<'a> {
    pub(super) fn new(rules: &'a Rules, variables: usize) -> Self {
        Self { rules, variables, pending: Vec::new() }
    }

    /// Whether a ground rule before this clause and binding, or any if none is given, has just
    /// this premise and head.
    pub(super) fn has_earlier(
        &mut self,
        premise: &[Atom],
        head: Option<&Atom>,
        before: Option<(usize, &[Var])>,
    ) -> bool {
        let clauses = self.rules.clauses.iter().enumerate();
        clauses.take(before.map_or(usize::MAX, |it| it.0 + 1)).any(|(index, clause)| {
            let bound = before.filter(|it| it.0 == index).map(|it| it.1);
            clause.body.len() >= premise.len()
                && clause.head.as_ref().map(|it| it.relation) == head.map(|it| it.relation)
                && self.gives(clause, premise, head, bound)
        })
    }

    fn gives(
        &mut self,
        clause: &Clause,
        premise: &[Atom],
        head: Option<&Atom>,
        bound: Option<&[Var]>,
    ) -> bool {
        let mut binding = Binding::from_elem(UNBOUND, clause.variables.len());
        if !clause
            .head
            .iter()
            .zip(head)
            .all(|(pattern, atom)| unify(pattern, &atom.scope, &mut binding))
        {
            return false;
        }
        self.pending.clear();
        let used = SmallVec::from_elem(false, premise.len());
        self.pending.push(Partial { matched: 0, binding, used, unused: premise.len() });
        while let Some(Partial { matched, binding, used, unused }) = self.pending.pop() {
            let Some(pattern) = clause.body.get(matched) else {
                if self.completes(clause, binding, bound) {
                    return true;
                }
                continue;
            };
            for (at, atom) in
                premise.iter().enumerate().filter(|it| it.1.relation == pattern.relation)
            {
                let unused = unused - usize::from(!used[at]);
                let mut binding = Binding::from_slice(&binding);
                if unused < clause.body.len() - matched && unify(pattern, &atom.scope, &mut binding)
                {
                    let mut used = SmallVec::from_slice(&used);
                    used[at] = true;
                    self.pending.push(Partial { matched: matched + 1, binding, used, unused });
                }
            }
        }
        false
    }

    /// Whether the variables that occur only in `x != y` have values that put the binding first.
    fn completes(&self, clause: &Clause, mut binding: Binding, bound: Option<&[Var]>) -> bool {
        let accepts =
            |binding: &[Var]| is_distinct(clause, binding) && bound.is_none_or(|it| binding < it);
        if !binding.contains(&UNBOUND) {
            return accepts(&binding);
        }
        let free = binding.iter().positions(|&it| it == UNBOUND).collect_vec();
        // The least binding needs no more values than the clause has variables.
        tuples(self.variables.min(binding.len()), free.len()).any(|values| {
            free.iter().zip(values).for_each(|(&var, value)| binding[var] = value);
            accepts(&binding)
        })
    }
}
