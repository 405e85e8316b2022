//! One thread's part in a round: it runs its share of each join, and collects the new tuples.

use std::cell::Cell;

use super::{
    Store,
    batch::Batch,
    failures::Failures,
    join::{Executor, Monitor, Scratch},
    scheduler::Scheduler,
    sink::{Deriving, Sink},
    variant::Variant,
};
use crate::{
    base::Result,
    datalog::{
        engine::{job::note_rule, report::Recorder},
        plan::Plan,
        program::{Dictionary, RelationId},
    },
};

/// A thread names its rule in the progress line at one in this many of its reports.
const REPORTS_FOR_A_NOTE: u32 = 16;

/// A variant that runs in this round.
#[derive(Clone, Copy)]
pub(super) struct Live {
    /// Its place among the stratum's variants.
    pub variant: usize,
    /// The place of its head among the stratum's growing relations.
    pub head: usize,
}

/// What all threads of a round work on.
pub(super) struct Round<'r> {
    pub plan: &'r Plan,
    pub dictionary: &'r Dictionary,
    pub stores: &'r [Store],
    pub heads: &'r [RelationId],
    pub variants: &'r [Variant<'r>],
    pub live: &'r [Live],
    pub scheduler: &'r Scheduler<'r>,
    pub report: Option<Recorder<'r>>,
}

pub(super) struct Worker {
    scratch: Scratch,
    /// One for each growing relation.
    sinks: Vec<Sink>,
    /// What the sinks gave at the end of the thread's last turn.
    pub new: Vec<Option<Batch>>,
    /// The failures of that turn, each with the number of its variant.
    pub failures: Vec<(usize, Failures)>,
    /// If there is a report, the tuples that each live variant was the first to find on this thread.
    pub found: Vec<u64>,
}

impl Worker {
    pub(super) fn new(heads: usize) -> Self {
        Self {
            scratch: Scratch::default(),
            sinks: (0..heads).map(|_| Sink::default()).collect(),
            new: vec![None; heads],
            failures: Vec::new(),
            found: Vec::new(),
        }
    }

    /// Lets rows for one head through again that have come before.
    pub(super) fn forget(&mut self, head: usize) {
        self.sinks[head].forget();
    }

    pub(super) fn take_turn(&mut self, round: &Round) -> Result<()> {
        self.found.clear();
        for &live in round.live {
            if !round.scheduler.is_stopped() {
                self.run_variant(round, live)?;
            }
        }
        for &Live { head, .. } in round.live {
            if let Some(batch) = self.sinks[head].take(&round.stores[round.heads[head]]) {
                self.new[head] = Some(batch);
            }
        }
        Ok(())
    }

    fn run_variant(&mut self, round: &Round, live: Live) -> Result<()> {
        let variant = &round.variants[live.variant];
        let current = variant.current.as_ref().expect("a live variant has a join");
        let rule = &variant.planned.rule;
        let _timer = round.report.map(|report| report.time(variant.planned));
        let mut out = Deriving {
            head: &current.head,
            sink: &mut self.sinks[live.head],
            known: &round.stores[rule.head.relation],
            scheduler: round.scheduler,
            name: &round.plan.relations[rule.head.relation].name,
            rule,
        };
        let found_before = out.sink.found();
        let monitor = VariantMonitor { round, variant, reports: Cell::new(0) };
        // A user's functor may be so slow that no report ever comes.
        if current.join.calls_user {
            monitor.note_rule();
        }
        let mut executor =
            Executor::new(round.stores, round.dictionary, round.scheduler, &mut self.scratch);
        executor.share(&variant.run.next_chunk, &monitor);
        executor.run(&current.join, rule.variables.len(), &mut out);
        executor.finish()?;
        if let Some(failures) = executor.take_failures() {
            self.failures.push((live.variant, failures));
        }
        if round.report.is_some() {
            self.found.push((out.count_new() - found_before) as u64);
        }
        Ok(())
    }
}

/// Passes one thread's counts on to the variant, the report and the progress line.
struct VariantMonitor<'r> {
    round: &'r Round<'r>,
    variant: &'r Variant<'r>,
    reports: Cell<u32>,
}

impl VariantMonitor<'_> {
    fn note_rule(&self) {
        let rule = &self.variant.planned.rule;
        note_rule(&self.round.plan.relations[rule.head.relation].name, rule);
    }
}

impl Monitor for VariantMonitor<'_> {
    fn count(&self, rows_read: u64, by_step: &[u64]) {
        self.variant.add_rows(rows_read, by_step, self.round.scheduler);
        let id = self.variant.current.as_ref().and_then(|current| current.id);
        if let Some((report, id)) = self.round.report.zip(id) {
            report.add_rows(id, rows_read, by_step);
        }
    }

    fn goes_on(&self) -> bool {
        if self.reports.replace(self.reports.get() + 1).is_multiple_of(REPORTS_FOR_A_NOTE) {
            self.note_rule();
        }
        self.variant.goes_on(self.round.stores, self.round.dictionary)
    }
}
