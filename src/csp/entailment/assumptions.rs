//! The fewest assumptions that no solution satisfies together.
//!
//! Every such set meets every *correction set*: the assumptions that some solution violates. The
//! search deepens step by step, and branches on a correction set that its choice does not meet yet.

use std::sync::Arc;

use itertools::Itertools;

use super::{Cnf, Lit, Sat, finder::Finder};

/// A smallest conflict among `assumed`, in their order, which `cnf` does not satisfy together. It is
/// empty if `cnf` has no solution at all.
pub(crate) fn smallest_conflict(cnf: &Arc<Cnf>, assumed: &[Lit]) -> Vec<Lit> {
    let Some(model) = Sat::solution(cnf) else { return Vec::new() };
    let mut search = Search { finder: Finder::new(cnf, &model), assumed, corrections: Vec::new() };
    let mut chosen = Vec::new();
    (1..=assumed.len()).any(|size| search.extend(&mut chosen, size));
    assumed.iter().copied().filter(|lit| chosen.contains(lit)).unique().collect()
}

struct Search<'a> {
    finder: Finder,
    assumed: &'a [Lit],
    corrections: Vec<Vec<Lit>>,
}

impl Search<'_> {
    /// Makes a conflict of `chosen` by adding at most `room` assumptions, if that can be done.
    fn extend(&mut self, chosen: &mut Vec<Lit>, room: usize) -> bool {
        let is_unmet = |set: &&Vec<Lit>| !chosen.iter().any(|lit| set.contains(lit));
        let mut unmet = self.corrections.iter().filter(is_unmet).cloned().collect_vec();
        if unmet.is_empty() {
            let Some(set) = self.correction(chosen) else { return true };
            self.corrections.push(set.clone());
            unmet.push(set);
        }
        unmet.sort_by_cached_key(Vec::len);
        // Sets with nothing in common take an assumption each.
        let mut apart: Vec<&Vec<Lit>> = Vec::new();
        for set in &unmet {
            if !apart.iter().any(|other| other.iter().any(|lit| set.contains(lit))) {
                apart.push(set);
            }
        }
        apart.len() <= room
            && unmet[0].iter().any(|&lit| {
                chosen.push(lit);
                let found = self.extend(chosen, room - 1);
                chosen.truncate(chosen.len() - usize::from(!found));
                found
            })
    }

    /// What a solution with `chosen` and many other assumptions violates, if there is one.
    fn correction(&mut self, chosen: &[Lit]) -> Option<Vec<Lit>> {
        let finder = &mut self.finder;
        let is_violated = |finder: &mut Finder, lit: Lit| {
            finder.nudge(&[lit]);
            let holds = finder.repair.is_true(lit);
            if holds {
                finder.repair.assume(lit);
            }
            !holds
        };
        finder
            .assume(chosen)
            .then(|| self.assumed.iter().copied().filter(|&lit| is_violated(finder, lit)).collect())
    }
}
