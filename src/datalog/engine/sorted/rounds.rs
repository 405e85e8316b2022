//! The semi-naive rounds of one stratum.

use std::time::Instant;

use rayon::prelude::*;

use super::{
    Allowance, Store,
    batch::Batch,
    join::{Executor, Scratch},
    scheduler::Scheduler,
    sink::{Deriving, Sink},
    variant::Variant,
};
use crate::{
    base::Result,
    datalog::{
        engine::report::Report,
        plan::{Part, Plan, PlannedRule, Step, Stratum},
        program::{RelationId, Symbols},
    },
};

/// A round that reads fewer rows than this runs on one thread.
const WORTH_THREADS: f64 = 5_000.0;
/// Merging a row costs about as much as reading this many.
const ROWS_READ_FOR_A_MERGED_ROW: u64 = 4;

/// One thread's state.
struct Worker {
    scratch: Scratch,
    /// One for each of [`Rounds::heads`].
    sinks: Vec<Sink>,
    /// What the sinks gave at the end of the thread's last turn.
    new: Vec<Option<Batch>>,
}

pub(super) struct Rounds<'a> {
    plan: &'a Plan,
    symbols: &'a Symbols,
    /// The relations that grow, ascending.
    pub heads: Vec<RelationId>,
    variants: Vec<Variant<'a>>,
    /// The variants that run in this round, each with its head's place in `heads`.
    live: Vec<(usize, usize)>,
    workers: Vec<Worker>,
    /// This round's new tuples so far, for each head.
    new: Vec<Option<Batch>>,
    count: usize,
    /// Rows read in all rounds, and in the last.
    pub work: u64,
    last_work: u64,
    /// Whether a round went past its allowance, and so may have missed tuples.
    pub was_cut_short: bool,
    /// The rules for this relation run first in a round, and end it if they derive anything.
    pub halt: Option<RelationId>,
}

impl<'a> Rounds<'a> {
    /// Starts with every tuple of the stratum's relations as recent. Large rounds get `threads`.
    pub(super) fn new(
        plan: &'a Plan,
        stratum: &Stratum,
        rules: &'a [PlannedRule],
        symbols: &'a Symbols,
        stores: &mut [Store],
        threads: usize,
    ) -> Self {
        let mut heads = stratum.relations.clone();
        heads.extend(stratum.bases.iter().map(|&(_, base)| base));
        for relation in stratum.touched() {
            stores[relation].settle(if stratum.derives(relation) {
                Part::Recent
            } else {
                Part::Stable
            });
        }
        let worker = || Worker {
            scratch: Scratch::default(),
            sinks: heads.iter().map(|_| Sink::default()).collect(),
            new: vec![None; heads.len()],
        };
        Self {
            plan,
            symbols,
            variants: rules.iter().flat_map(|planned| Variant::all(planned, stratum)).collect(),
            live: Vec::new(),
            workers: (0..threads).map(|_| worker()).collect(),
            new: vec![None; heads.len()],
            heads,
            count: 0,
            work: 0,
            last_work: 0,
            was_cut_short: false,
            halt: None,
        }
    }

    /// Runs a round, or as much of it as `allowance` covers, and says whether it added tuples.
    pub(super) fn run(
        &mut self,
        stores: &mut [Store],
        allowance: Allowance,
        mut report: Option<&mut Report>,
    ) -> Result<bool> {
        self.prepare(stores);
        let before = self.work;
        let is_stop = |&(_, head): &(usize, usize)| Some(self.heads[head]) == self.halt;
        let stops = itertools::partition(&mut self.live, is_stop);
        for which in [0..stops, stops..self.live.len()] {
            if which.is_empty() || self.new.iter().flatten().any(|stop| stop.len() > 0) {
                continue;
            }
            match report.as_deref_mut() {
                None => self.derive(which, stores, allowance)?,
                Some(report) => self.derive_and_report(which, stores, allowance, report)?,
            }
        }
        self.count += 1;
        self.last_work = self.work - before;

        // A merge that costs less than the round did leaves fewer batches to look in, for free.
        let cheap = (self.last_work / ROWS_READ_FOR_A_MERGED_ROW) as usize;
        let grew = self.new.iter().flatten().any(|batch| batch.len() > 0);
        for (new, &head) in self.new.iter_mut().zip(&self.heads) {
            let store = &mut stores[head];
            if new.is_some() || store.len_of(Part::Recent) > 0 {
                store.advance(
                    new.take().unwrap_or_else(|| Batch::new(store.width(), Vec::new())),
                    cheap,
                );
            }
        }
        Ok(grew)
    }

    /// Finds the variants that can derive something, and gives each a join for the present sizes.
    fn prepare(&mut self, stores: &mut [Store]) {
        if self.count == 1 {
            self.variants.retain(|variant| variant.recurs);
        }
        self.live.clear();
        let mut replanned = self.count == 1;
        for (number, variant) in self.variants.iter_mut().enumerate() {
            if variant.is_live(stores) {
                if !variant.is_fresh(stores) {
                    variant.replan(stores);
                    replanned = true;
                }
                let head = variant.planned.rule.head.relation;
                self.live.push((number, self.heads.partition_point(|&other| other < head)));
            }
        }
        if replanned && self.count > 0 {
            self.retire_indexes(stores);
        }
    }

    /// Stops keeping up the indexes that only earlier joins used.
    fn retire_indexes(&self, stores: &mut [Store]) {
        let joins = self.variants.iter().filter_map(|variant| variant.current.as_ref());
        let mut needs = ahash::AHashMap::new();
        for access in joins.flat_map(|current| &current.join.steps).flat_map(Step::accesses) {
            let need = needs.entry((access.relation, access.index)).or_insert(access.part);
            if access.part != Part::Recent {
                *need = Part::All;
            }
        }
        for &head in &self.heads {
            stores[head].retire_indexes(|index| needs.get(&(head, index)).copied());
        }
    }

    /// Runs the variants one by one, to tell their times and tuples apart.
    fn derive_and_report(
        &mut self,
        which: std::ops::Range<usize>,
        stores: &[Store],
        allowance: Allowance,
        report: &mut Report,
    ) -> Result<()> {
        for nth in which {
            let (number, head) = self.live[nth];
            let found = |this: &Self| this.new[head].as_ref().map_or(0, Batch::len) as u64;
            let (before, started) = (found(self), Instant::now());
            self.derive(nth..nth + 1, stores, allowance)?;
            let Variant { planned, delta, current, .. } = &self.variants[number];
            report.count(planned, started.elapsed(), found(self) - before);
            if let Some(current) = current {
                report.describe(planned, *delta, current.join.cost, || {
                    current.join.show(self.plan, &planned.rule)
                });
            }
        }
        Ok(())
    }

    /// Adds what some of the live variants derive to the round's new tuples.
    fn derive(
        &mut self,
        which: std::ops::Range<usize>,
        stores: &[Store],
        allowance: Allowance,
    ) -> Result<()> {
        let (variants, live, heads, symbols) =
            (&self.variants, &self.live[which], &self.heads, self.symbols);
        let plan = self.plan;
        let cost: f64 = live.iter().map(|&(number, _)| variants[number].cost(stores)).sum();
        let is_large = cost.max(self.last_work as f64) >= WORTH_THREADS;
        let threads = if is_large { self.workers.len() } else { 1 };
        let scheduler = Scheduler::new(threads, allowance);
        let take_turn = |worker: &mut Worker| {
            let mut executor = Executor::new(stores, symbols, &scheduler, &mut worker.scratch);
            for &(number, head) in live {
                let Variant { planned, current: Some(current), .. } = &variants[number] else {
                    continue;
                };
                let mut out = Deriving {
                    head: &current.head,
                    sink: &mut worker.sinks[head],
                    known: &stores[heads[head]],
                    scheduler: &scheduler,
                    name: &plan.relations[heads[head]].name,
                };
                if !executor.run(&current.join, planned.rule.variables.len(), &mut out) {
                    break;
                }
            }
            for &(_, head) in live {
                if let Some(batch) = worker.sinks[head].take(&stores[heads[head]]) {
                    worker.new[head] = Some(batch);
                }
            }
            executor.finish()
        };
        match &mut self.workers[..threads] {
            [worker] => take_turn(worker)?,
            workers => workers.par_iter_mut().with_max_len(1).try_for_each(take_turn)?,
        }
        self.work += scheduler.work();
        self.was_cut_short |= scheduler.is_stopped();
        for &(_, head) in live {
            let found =
                self.workers[..threads].iter_mut().filter_map(|worker| worker.new[head].take());
            let all = self.new[head].take().into_iter().chain(found);
            self.new[head] = if threads > 2 {
                all.collect::<Vec<_>>().into_par_iter().reduce_with(Batch::union)
            } else {
                all.reduce(Batch::union)
            };
        }
        Ok(())
    }
}
