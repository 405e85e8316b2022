//! Turns one solution into another that satisfies some literals, by flipping few variables.
//!
//! A SAT call assigns every variable. Here only the clauses that a flip violates are looked at, so
//! a question costs what it touches. The search keeps no learnt clauses, and gives up soon.
//!
//! A caller first *assumes* literals that are true already and must stay so. It then makes an
//! *attempt*, and either *accepts* the new solution as the base of later attempts, or *undoes* it.

mod assignment;
mod clauses;
mod search;

pub(super) use search::Attempt;

use super::{Cnf, Lit};
use crate::base::limits;
use assignment::Reason;
use search::Search;

/// A question is better left to the SAT solver after this many visits to clauses,
const PATIENCE: u64 = 4000;
/// and this many more for each clause, since the cost of its call grows with the formula.
const PATIENCE_FOR_A_CLAUSE: u64 = 4;
/// A question that needs no answer gets this share of that.
const HASTE: u64 = 16;

pub(super) struct Repair {
    search: Search,
    /// The number of assumptions, which are the start of the trail.
    assumed: usize,
    patience: u64,
}

impl Repair {
    /// Starts from `model`, a solution of `cnf`.
    pub(super) fn new(cnf: &Cnf, model: &[bool]) -> Self {
        let patience = PATIENCE + PATIENCE_FOR_A_CLAUSE * cnf.clauses.len() as u64;
        Self { search: Search::new(cnf, model), assumed: 0, patience }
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
        self.search.clauses.set_enabled(clause, enabled);
    }

    /// Keeps a true literal true until the assumptions are cleared. No attempt may stand.
    #[inline]
    pub(super) fn assume(&mut self, lit: Lit) {
        debug_assert!(self.is_true(lit) && self.assumed == self.search.assignment.trail().len());
        if !self.is_assigned(lit) {
            self.search.assignment.assign(lit, Reason::ASSUMED);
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
        self.attempt_within(wanted, self.patience)
    }

    /// The same, if that is easy.
    pub(super) fn attempt_briefly(&mut self, wanted: &[Lit]) -> Attempt {
        self.attempt_within(wanted, self.patience / HASTE)
    }

    fn attempt_within(&mut self, wanted: &[Lit], patience: u64) -> Attempt {
        limits::checkpoint();
        let attempt = self.search.solve(wanted, patience);
        if attempt != Attempt::Found {
            self.undo();
        }
        attempt
    }

    /// The numbers of clauses that rule `wanted` out under the assumptions, or how the attempt ended
    /// instead. No attempt stands afterwards.
    pub(super) fn refute(&mut self, wanted: &[Lit]) -> Result<Vec<usize>, Attempt> {
        limits::checkpoint();
        let attempt = self.search.solve(wanted, self.patience);
        let core = (attempt == Attempt::Refuted).then(|| self.search.core());
        self.undo();
        core.ok_or(attempt)
    }

    /// The work so far, in visits to clauses.
    pub(super) fn visits(&self) -> u64 {
        self.search.visits
    }

    /// Takes a solution from elsewhere, as if an attempt had found it.
    pub(super) fn adopt(&mut self, model: &[bool]) {
        for lit in (0..).zip(model).map(|(var, &value)| Lit::new(var, value)) {
            if !self.is_true(lit) {
                self.search.assignment.assign(lit, Reason::ASSUMED);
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
