//! How threads share out the work of a round.
//!
//! Every thread walks the same sequence of a join's chunks, and takes those whose number it draws from
//! a common counter. So the work can be split at any depth of a join, and no list of it is built.

use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};

use super::allowance::Allowance;

/// What the threads of a round have in common.
pub(super) struct Scheduler<'a> {
    pub threads: usize,
    work: AtomicU64,
    tuples: AtomicU64,
    /// The round stops once it has gone past this.
    allowance: Allowance,
    stopped: AtomicBool,
    /// The round also stops once this is set.
    is_dismissed: Option<&'a AtomicBool>,
}

impl<'a> Scheduler<'a> {
    pub(super) fn new(threads: usize, allowance: Allowance) -> Self {
        Self {
            threads,
            work: 0.into(),
            tuples: 0.into(),
            allowance,
            stopped: false.into(),
            is_dismissed: None,
        }
    }

    pub(super) fn until(self, is_dismissed: &'a AtomicBool) -> Self {
        Self { is_dismissed: Some(is_dismissed), ..self }
    }

    pub(super) fn stop(&self) {
        self.stopped.store(true, Relaxed);
    }

    pub(super) fn is_stopped(&self) -> bool {
        self.stopped.load(Relaxed) || self.is_dismissed.is_some_and(|it| it.load(Relaxed))
    }

    /// Adds to a counter that the round's threads share, and gives the sum. A thread that runs alone is
    /// spared the atomic addition, which would take much of the time of a tiny round.
    #[inline(always)]
    pub(super) fn add(&self, counter: &AtomicU64, amount: u64) -> u64 {
        if self.threads > 1 {
            return counter.fetch_add(amount, Relaxed) + amount;
        }
        let sum = counter.load(Relaxed) + amount;
        counter.store(sum, Relaxed);
        sum
    }

    /// Counts rows that were read.
    pub(super) fn charge_rows(&self, rows: u64) {
        if self.add(&self.work, rows) > self.allowance.rows_read {
            self.stop();
        }
    }

    /// Counts tuples that a thread found to be new.
    pub(super) fn charge_tuples(&self, tuples: u64) {
        if self.add(&self.tuples, tuples) > self.allowance.tuples {
            self.stop();
        }
    }

    pub(super) fn work(&self) -> u64 {
        self.work.load(Relaxed)
    }
}

/// One thread's place in the sequence of chunks.
#[derive(Default)]
pub(super) struct Ticket<'a> {
    /// The counter that the threads draw from, unless this one runs alone.
    counter: Option<&'a AtomicU64>,
    passed: u64,
    drawn: Option<u64>,
}

impl<'a> Ticket<'a> {
    pub(super) fn new(counter: &'a AtomicU64) -> Self {
        Self { counter: Some(counter), ..Self::default() }
    }

    /// Moves to the next chunk, and says whether it is this thread's.
    #[inline]
    pub(super) fn takes_next(&mut self) -> bool {
        let Some(counter) = self.counter else { return true };
        let drawn = *self.drawn.get_or_insert_with(|| counter.fetch_add(1, Relaxed));
        self.passed += 1;
        self.drawn.take_if(|_| drawn + 1 == self.passed).is_some()
    }
}
