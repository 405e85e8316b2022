//! Bounds a search by counting its steps, so that its result is the same on every machine.

use std::time::Instant;

use crate::{
    base::limits,
    csp::entailment::{Lit, Sat},
};

/// The steps that a desktop machine takes in about a second.
pub(super) const SECOND: u64 = 100_000_000;
/// Limits and the clock are looked at once in `2^POLL_BITS` steps.
const POLL_BITS: u32 = 16;
/// The SAT solver is first stopped, to count its steps, after this many conflicts.
const FIRST_CONFLICTS: u64 = 100;
/// What it costs the SAT solver to set a variable, apart from visiting its clauses.
const STEPS_PER_PROPAGATION: u64 = 8;
/// Learnt clauses grow with the number of assumptions, so this many of those cost a step more.
const ASSUMPTIONS_PER_STEP: u64 = 8;

/// What a search may still spend. Only a time limit that the user set is a clock.
#[derive(Debug)]
pub(crate) struct Effort {
    /// `None` for no limit.
    left: Option<u64>,
    spent: u64,
    deadline: Option<Instant>,
}

/// A search met its limit of steps, size or time.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Exhausted;

/// A witness, or the proof that there is none.
pub(super) type Answer<T> = Result<Option<T>, Exhausted>;

impl Effort {
    pub(crate) fn new(steps: u64, deadline: Option<Instant>) -> Self {
        Self { left: Some(steps), spent: 0, deadline }
    }

    pub(super) fn unlimited(deadline: Option<Instant>) -> Self {
        Self { left: None, spent: 0, deadline }
    }

    pub(super) fn left(&self) -> u64 {
        self.left.unwrap_or(u64::MAX)
    }

    pub(super) fn spent(&self) -> u64 {
        self.spent
    }

    pub(super) fn is_late(&self) -> bool {
        self.deadline.is_some_and(|deadline| Instant::now() >= deadline)
    }

    /// Pays for work that is about to be done. If that is too much, nothing is paid.
    #[inline]
    pub(super) fn spend(&mut self, steps: u64) -> Result<(), Exhausted> {
        if steps > self.left() {
            return Err(Exhausted);
        }
        let before = self.spent;
        self.charge(steps);
        if before >> POLL_BITS != self.spent >> POLL_BITS {
            limits::checkpoint();
            if self.is_late() {
                self.left = Some(0);
                return Err(Exhausted);
            }
        }
        Ok(())
    }

    /// The same for an estimate, which may be far beyond any integer.
    pub(super) fn spend_about(&mut self, steps: f64) -> Result<(), Exhausted> {
        self.spend(steps as u64)
    }

    /// Pays for work that is done already.
    #[inline]
    pub(super) fn charge(&mut self, steps: u64) {
        self.left = self.left.map(|left| left.saturating_sub(steps));
        self.spent = self.spent.saturating_add(steps);
    }

    /// Runs `search` on at most `steps` of what is left.
    pub(super) fn part<T>(&mut self, steps: u64, search: impl FnOnce(&mut Self) -> T) -> T {
        let mut part = Self::new(steps.min(self.left()), self.deadline);
        let result = search(&mut part);
        self.charge(part.spent);
        result
    }

    /// Whether some solution satisfies every assumption.
    pub(super) fn solve(&mut self, sat: &mut Sat, assumptions: &[Lit]) -> Result<bool, Exhausted> {
        let mut conflicts = FIRST_CONFLICTS;
        loop {
            if self.left() == 0 || self.is_late() {
                return Err(Exhausted);
            }
            let before = sat.propagations();
            let limit = self.left.map(|_| conflicts.try_into().unwrap_or(u32::MAX));
            let answer = sat.solve_within(assumptions.iter().copied(), limit, self.deadline);
            let price = STEPS_PER_PROPAGATION
                + sat.clauses_per_variable() / 2
                + assumptions.len() as u64 / ASSUMPTIONS_PER_STEP;
            let steps = (1 + sat.propagations() - before) * price;
            self.charge(steps);
            if let Some(answer) = answer {
                return Ok(answer);
            }
            let affordable = self.left() / steps.div_ceil(conflicts);
            conflicts = (2 * conflicts).min(affordable).max(FIRST_CONFLICTS);
        }
    }
}
