//! Turns one solution into another that satisfies some literals, by flipping few variables.
//!
//! A SAT call assigns every variable. Here only the clauses that a flip violates are looked at, so
//! a question costs what it touches. The search learns no clauses, and gives up soon.
//!
//! A caller first *assumes* literals that are true already and must stay so. It then makes an
//! *attempt*, and either *accepts* the new solution as the base of later attempts, or *undoes* it.

mod assignment;
mod conflict_set;
mod search;

use std::sync::Arc;

pub(super) use search::Attempt;

use super::{Cnf, Lit};
use crate::base::limits;
use conflict_set::ConflictSet;
use search::Search;

pub(super) struct Repair {
    search: Search,
    /// The number of assumptions, which are the start of the trail.
    assumed: usize,
}

impl Repair {
    /// Starts from `model`, a solution of `cnf`.
    pub(super) fn new(cnf: Arc<Cnf>, model: &[bool]) -> Self {
        Self { search: Search::new(cnf, model), assumed: 0 }
    }

    #[inline]
    pub(super) fn is_true(&self, lit: Lit) -> bool {
        self.search.assignment.is_true(lit)
    }

    /// Whether the variable of `lit` is assumed, or was set by the attempt that stands.
    #[inline]
    pub(super) fn is_assigned(&self, lit: Lit) -> bool {
        self.search.assignment.is_assigned(lit)
    }

    pub(super) fn model(&self) -> Vec<bool> {
        self.search.assignment.values()
    }

    /// The literals that one binary clause derives from `lit`.
    pub(super) fn successors(&self, lit: Lit) -> impl Iterator<Item = Lit> + '_ {
        self.search.binary.get((!lit).index()).iter().map(|&(other, _)| other)
    }

    /// A disabled clause may be violated, but not by a solution that is accepted.
    pub(super) fn set_enabled(&mut self, clause: usize, enabled: bool) {
        self.search.disabled[clause] = !enabled;
    }

    /// Keeps a true literal true until the assumptions are cleared. No attempt may stand.
    #[inline]
    pub(super) fn assume(&mut self, lit: Lit) {
        debug_assert!(self.is_true(lit) && self.assumed == self.search.assignment.trail().len());
        if !self.is_assigned(lit) {
            self.search.assignment.assign(lit, ConflictSet::EMPTY);
            self.assumed += 1;
        }
    }

    pub(super) fn assumptions(&self) -> &[Lit] {
        &self.search.assignment.trail()[..self.assumed]
    }

    pub(super) fn clear_assumptions(&mut self) {
        self.assumed = 0;
        self.undo();
    }

    /// Looks for a solution with `wanted` and the assumptions. One that is found stands until
    /// [`Self::accept`] or [`Self::undo`].
    pub(super) fn attempt(&mut self, wanted: &[Lit]) -> Attempt {
        limits::checkpoint();
        let attempt = self.search.solve(wanted);
        if attempt != Attempt::Found {
            self.undo();
        }
        attempt
    }

    /// Takes a solution from elsewhere, as if an attempt had found it.
    pub(super) fn adopt(&mut self, model: &[bool]) {
        for lit in (0..).zip(model).map(|(var, &value)| Lit::new(var, value)) {
            if !self.is_true(lit) {
                self.search.assignment.assign(lit, ConflictSet::EMPTY);
            }
        }
    }

    /// Returns to the last accepted solution.
    pub(super) fn undo(&mut self) {
        self.search.assignment.backtrack(self.assumed);
    }

    /// Goes on from the solution just found, and lists the literals that became true.
    pub(super) fn accept(&mut self, flipped: &mut Vec<Lit>) {
        self.search.assignment.rebase(self.assumed, flipped);
        flipped.iter().for_each(|&lit| self.search.rewatch(!lit));
    }
}
