//! Counts a stratum's work on this back end, in steps of a loop, and ends it at a limit.
//!
//! Sets pay off where one step of a join handles many matches, each of which would be a row on `sorted`.
//! So the meter also counts the matches, and ends the work if joins take more steps than those are worth.

use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};

use crate::base::{Set, limits};

/// An operation on whole sets passes over about this many bytes in the time of one step.
const BYTES_FOR_A_STEP: usize = 128;
/// In the time of one step, `sorted` handles about this many matches.
const MATCHES_FOR_A_STEP: u64 = 2;

/// How much a stratum may do on this back end.
#[derive(Clone, Copy)]
pub(in crate::datalog::engine) struct StepLimits {
    /// The most steps in all.
    pub steps: u64,
    /// The most steps that joins may take beyond what their matches are worth.
    pub wasted_steps: u64,
}

impl StepLimits {
    pub(in crate::datalog::engine) const NONE: Self =
        Self { steps: u64::MAX, wasted_steps: u64::MAX };
}

pub(super) struct Meter {
    limits: StepLimits,
    spent: AtomicU64,
    /// The steps that joins have taken, and the matches that they have found.
    join_steps: AtomicU64,
    matches: AtomicU64,
    is_wasteful: AtomicBool,
}

impl Meter {
    pub(super) fn new(limits: StepLimits) -> Self {
        let [spent, join_steps, matches] = Default::default();
        Self { limits, spent, join_steps, matches, is_wasteful: false.into() }
    }

    /// Counts steps, and says whether the work may go on.
    pub(super) fn charge(&self, steps: u64) -> bool {
        limits::checkpoint();
        self.spent.fetch_add(steps, Relaxed) + steps <= self.limits.steps && !self.is_wasteful()
    }

    /// The same for steps of a join, which found so many `matches`.
    pub(super) fn charge_join(&self, steps: u64, matches: u64) -> bool {
        let all_steps = self.join_steps.fetch_add(steps, Relaxed) + steps;
        let all_matches = self.matches.fetch_add(matches, Relaxed) + matches;
        if all_steps.saturating_sub(all_matches / MATCHES_FOR_A_STEP) > self.limits.wasted_steps {
            self.is_wasteful.store(true, Relaxed);
        }
        self.charge(steps)
    }

    pub(super) fn spent(&self) -> u64 {
        self.spent.load(Relaxed)
    }

    pub(super) fn left(&self) -> u64 {
        self.limits.steps.saturating_sub(self.spent())
    }

    /// Whether the steps have run out. If so, some join may have missed tuples.
    pub(super) fn is_exhausted(&self) -> bool {
        self.spent() > self.limits.steps
    }

    /// Whether the joins have wasted too many steps. If so, some join may have missed tuples.
    pub(super) fn is_wasteful(&self) -> bool {
        self.is_wasteful.load(Relaxed)
    }
}

/// The steps of one operation on a set.
#[inline(always)]
pub(super) fn steps(set: &Set) -> u64 {
    1 + (set.heap_bytes() / BYTES_FOR_A_STEP) as u64
}
