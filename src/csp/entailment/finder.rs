//! Walks from solution to solution of one formula: by local repair, and by SAT where that fails.

use std::sync::Arc;

use super::{
    Cnf, Lit, Sat,
    repair::{Attempt, Repair},
};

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
        let repair = Repair::new(cnf.clone(), model);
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

    /// Steps to a solution that satisfies `wanted`, if that is easy.
    pub(super) fn nudge(&mut self, wanted: Lit) -> bool {
        let found =
            !self.repair.is_true(wanted) && self.repair.attempt(&[wanted]) == Attempt::Found;
        if found {
            self.repair.accept(&mut self.changed);
        }
        found
    }
}
