//! Finds minimal cuts with a SAT solver, each once.

use std::time::Instant;

use itertools::Itertools;

use super::choices::Choices;
use crate::{
    base::Result,
    csp::entailment::{Encoding, Lit, Sat},
};

/// What a search for a cut came to.
pub(super) enum Search {
    /// These open classes, ascending.
    Found(Vec<usize>),
    Exhausted,
    OutOfTime,
}

/// Looks among the assignments that satisfy what every key has, and violate some open class.
pub(super) struct CutFinder {
    sat: Sat,
    /// For each open class, a literal that is true exactly when the assignment violates it.
    violated: Vec<Lit>,
}

impl CutFinder {
    pub(super) fn new(choices: &Choices) -> Result<Self> {
        let encoding = Encoding::new(&choices.theory)?;
        let (cnf, open) = (&encoding.cnf, choices.open.len());
        let mut sat = Sat::new(cnf.variables);
        let settled = (open..encoding.conditions()).flat_map(|condition| encoding.range(condition));
        for number in encoding.axioms().chain(settled) {
            sat.add(cnf.clauses.get(number).iter().copied());
        }
        let mut violated = Vec::new();
        for class in 0..open {
            let flags =
                encoding.clauses(class).map(|clause| none_of(&mut sat, clause)).collect_vec();
            violated.push(match flags[..] {
                [only] => only,
                _ => !none_of(&mut sat, &flags),
            });
        }
        sat.add(violated.iter().copied());
        Ok(Self { sat, violated })
    }

    /// A minimal cut that was not found before and shares nothing with `avoided`.
    pub(super) fn next(&mut self, avoided: &[usize], deadline: Option<Instant>) -> Search {
        let mut assumptions = avoided.iter().map(|&class| !self.violated[class]).collect_vec();
        let mut search = Search::Exhausted;
        loop {
            match self.sat.solve_within(assumptions, None, deadline) {
                None => return Search::OutOfTime,
                Some(false) => return search,
                Some(true) => {}
            }
            let (cut, rest): (Vec<_>, Vec<_>) =
                (0..self.violated.len()).partition(|&class| self.sat.value(self.violated[class]));
            // Ruling out this cut's supersets, and assuming the rest, asks for a smaller cut.
            self.sat.add(cut.iter().map(|&class| !self.violated[class]));
            assumptions = rest.into_iter().map(|class| !self.violated[class]).collect();
            search = Search::Found(cut);
        }
    }
}

/// A new literal that is true exactly when all of `literals` are false.
fn none_of(sat: &mut Sat, literals: &[Lit]) -> Lit {
    let flag = sat.fresh();
    sat.add(literals.iter().copied().chain([flag]));
    literals.iter().for_each(|&lit| sat.add([!flag, !lit]));
    flag
}
