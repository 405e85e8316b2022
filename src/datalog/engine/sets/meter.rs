//! Counts a stratum's work on this back end, in steps of a loop, and ends it at a limit.

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use crate::base::{Set, limits};

/// An operation on whole sets passes over about this many bytes in the time of one step.
const BYTES_FOR_A_STEP: usize = 128;

pub(super) struct Meter {
    spent: AtomicU64,
    limit: u64,
}

impl Meter {
    pub(super) fn new(limit: u64) -> Self {
        Self { spent: 0.into(), limit }
    }

    /// Counts steps, and says whether the work may go on.
    pub(super) fn charge(&self, steps: u64) -> bool {
        limits::checkpoint();
        self.spent.fetch_add(steps, Relaxed) + steps <= self.limit
    }

    pub(super) fn spent(&self) -> u64 {
        self.spent.load(Relaxed)
    }

    pub(super) fn left(&self) -> u64 {
        self.limit.saturating_sub(self.spent())
    }

    /// If so, some join may have missed tuples.
    pub(super) fn is_exhausted(&self) -> bool {
        self.spent() > self.limit
    }
}

/// The steps of one operation on a set.
#[inline(always)]
pub(super) fn steps(set: &Set) -> u64 {
    1 + (set.heap_bytes() / BYTES_FOR_A_STEP) as u64
}
