//! How threads share out the work of a round.
//!
//! Every thread walks the same sequence of chunks, and takes those whose number it draws from a
//! common counter. So the work can be split at any depth of a join, and no list of it is built.

use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};

use super::allowance::Allowance;

/// What the threads of a round have in common.
pub(super) struct Scheduler {
    pub threads: usize,
    next: AtomicU64,
    work: AtomicU64,
    tuples: AtomicU64,
    /// The round stops once it has gone past this.
    allowance: Allowance,
    stopped: AtomicBool,
}

impl Scheduler {
    pub(super) fn new(threads: usize, allowance: Allowance) -> Self {
        Self {
            threads,
            next: 0.into(),
            work: 0.into(),
            tuples: 0.into(),
            allowance,
            stopped: false.into(),
        }
    }

    pub(super) fn stop(&self) {
        self.stopped.store(true, Relaxed);
    }

    pub(super) fn is_stopped(&self) -> bool {
        self.stopped.load(Relaxed)
    }

    /// Counts rows that were read.
    pub(super) fn charge_rows(&self, rows: u64) {
        if self.work.fetch_add(rows, Relaxed) + rows > self.allowance.rows_read {
            self.stop();
        }
    }

    /// Counts tuples that a thread found to be new.
    pub(super) fn charge_tuples(&self, tuples: u64) {
        if self.tuples.fetch_add(tuples, Relaxed) + tuples > self.allowance.tuples {
            self.stop();
        }
    }

    pub(super) fn work(&self) -> u64 {
        self.work.load(Relaxed)
    }
}

/// One thread's place in the sequence of chunks.
#[derive(Default)]
pub(super) struct Ticket {
    passed: u64,
    drawn: Option<u64>,
}

impl Ticket {
    /// Moves to the next chunk, and says whether it is this thread's.
    #[inline]
    pub(super) fn takes_next(&mut self, scheduler: &Scheduler) -> bool {
        if scheduler.threads == 1 {
            return true;
        }
        let drawn = *self.drawn.get_or_insert_with(|| scheduler.next.fetch_add(1, Relaxed));
        self.passed += 1;
        self.drawn.take_if(|_| drawn + 1 == self.passed).is_some()
    }
}
