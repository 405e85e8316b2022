//! Walks from solution to solution of one formula: by local repair, and by SAT where that fails.

use std::sync::Arc;

use super::{
    Cnf, Lit, Sat,
    repair::{Attempt, Repair},
};
use crate::csp::Var;

pub(super) struct Finder {
    cnf: Arc<Cnf>,
    /// Holds the current solution. Whatever it assumes must follow from the assumptions here.
    pub repair: Repair,
    /// Built for the first question that needs it.
    sat: Option<Sat>,
    assumptions: Vec<Lit>,
    /// The literals that the last successful step made true.
    pub changed: Vec<Lit>,
}

impl Finder {
    /// Starts from `model`, a solution of `cnf`.
    pub(super) fn new(cnf: &Arc<Cnf>, model: &[bool]) -> Self {
        let repair = Repair::new(cnf, model);
        Self { cnf: cnf.clone(), repair, sat: None, assumptions: Vec::new(), changed: Vec::new() }
    }

    /// Replaces the assumptions, if some solution satisfies the new ones, and steps to it.
    pub(super) fn assume(&mut self, cube: &[Lit]) -> bool {
        self.repair.clear_assumptions();
        self.assumptions.clear();
        let found = self.find(cube);
        if found {
            self.assumptions.extend(cube);
            cube.iter().for_each(|&lit| self.repair.assume(lit));
        }
        found
    }

    /// Steps to a solution that satisfies `wanted` and the assumptions, if there is one.
    pub(super) fn find(&mut self, wanted: &[Lit]) -> bool {
        match self.repair.attempt(wanted) {
            Attempt::Found => {}
            Attempt::Refuted => return false,
            Attempt::GaveUp => {
                let sat = self.sat.get_or_insert_with(|| Sat::of(&self.cnf));
                if !sat.solve(self.assumptions.iter().chain(wanted).copied()) {
                    return false;
                }
                self.repair.adopt(&sat.model(self.cnf.variables));
            }
        }
        self.repair.accept(&mut self.changed);
        true
    }

    /// Assumes the value of each `doubtful` variable that has only one under the assumptions.
    pub(super) fn assume_backbone(&mut self, mut doubtful: Vec<bool>) {
        for var in 0..doubtful.len() {
            let positive = Lit::new(var as Var, true);
            let lit = if self.repair.is_true(positive) { positive } else { !positive };
            if !doubtful[var] {
                continue;
            } else if self.find(&[!lit]) {
                self.changed.iter().for_each(|lit| doubtful[lit.var() as usize] = false);
            } else {
                self.repair.assume(lit);
            }
        }
    }

    /// Steps to another solution, which satisfies `wanted`, if that is easy.
    pub(super) fn nudge(&mut self, wanted: &[Lit]) -> bool {
        let found = !wanted.iter().all(|&lit| self.repair.is_true(lit))
            && self.repair.attempt_briefly(wanted) == Attempt::Found;
        if found {
            self.repair.accept(&mut self.changed);
        }
        found
    }
}
