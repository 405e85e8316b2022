//! The semi-naive rounds of one stratum.

use std::{ops::Range, time::Instant};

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
    base::{Result, parallel},
    datalog::{
        engine::{Table, report::Report},
        plan::{Join, Part, Plan, PlannedRule, Step, Stratum},
        program::{Dictionary, RelationId, Rule},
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
    dictionary: &'a Dictionary,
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
    /// Runs the joins in place of this back end's own executor.
    pub reference: Option<&'a Reference<'a>>,
}

/// Gives the heads that one join of a rule finds in the stores.
pub(in crate::datalog::engine) type Reference<'a> =
    dyn Fn(&Join, &Rule, &[Store]) -> Result<Table> + 'a;

impl<'a> Rounds<'a> {
    /// Starts with every tuple of the stratum's relations as recent. Large rounds get `threads`.
    pub(super) fn new(
        plan: &'a Plan,
        stratum: &Stratum,
        rules: &'a [PlannedRule],
        dictionary: &'a Dictionary,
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
            dictionary,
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
            reference: None,
        }
    }

    /// Runs a round, or as much of it as `allowance` covers, and says whether it added tuples.
    pub(super) fn run(
        &mut self,
        stores: &mut [Store],
        allowance: Allowance,
        mut report: Option<&mut Report>,
    ) -> Result<bool> {
        self.prepare(stores, |_| true);
        let before = self.work;
        let is_stop = |&(_, head): &(usize, usize)| Some(self.heads[head]) == self.halt;
        let stops = itertools::partition(&mut self.live, is_stop);
        for which in [0..stops, stops..self.live.len()] {
            if which.is_empty() || self.new.iter().flatten().any(|stop| stop.len() > 0) {
                continue;
            }
            self.find(which, stores, allowance, report.as_deref_mut())?;
        }
        let cheap = self.end_round(before);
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

    /// Whether any rule runs after the first round.
    pub(super) fn recurs(&self) -> bool {
        self.variants.iter().any(|variant| variant.recurs)
    }

    /// Counts a round that began when the work was `before`. Gives the size of a merge that costs less
    /// than the round did, and so leaves fewer batches to look in for free.
    pub(super) fn end_round(&mut self, before: u64) -> usize {
        self.count += 1;
        self.last_work = self.work - before;
        (self.last_work / ROWS_READ_FOR_A_MERGED_ROW) as usize
    }

    /// The rule of each variant that [`Self::prepare`] has found live, with its head's place in `heads`.
    pub(super) fn live(&self) -> impl Iterator<Item = (usize, usize)> {
        self.live.iter().map(|&(number, head)| (self.variants[number].planned.origin, head))
    }

    /// Adds what some of the live variants derive to the round's new tuples.
    pub(super) fn find(
        &mut self,
        which: Range<usize>,
        stores: &[Store],
        allowance: Allowance,
        report: Option<&mut Report>,
    ) -> Result<()> {
        match report {
            None => self.derive(which, stores, allowance),
            Some(report) => self.derive_and_report(which, stores, allowance, report),
        }
    }

    /// Takes the round's new tuples so far, for the head at this place. They need not go into its
    /// relation, so they count as new if they come again.
    pub(super) fn take(&mut self, head: usize) -> Option<Batch> {
        self.new[head].as_ref()?;
        self.workers.iter_mut().for_each(|worker| worker.sinks[head].forget());
        self.new[head].take()
    }

    /// Finds the variants that `run` and can derive something, and gives each a join for the present sizes.
    pub(super) fn prepare(&mut self, stores: &mut [Store], runs: impl Fn(&Variant) -> bool) {
        if self.count == 1 {
            self.variants.retain(|variant| variant.recurs);
        }
        self.live.clear();
        let mut replanned = self.count == 1;
        for (number, variant) in self.variants.iter_mut().enumerate() {
            if runs(variant) && variant.is_live(stores) {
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
        which: Range<usize>,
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

    fn derive_by(
        &mut self,
        reference: &Reference,
        which: Range<usize>,
        stores: &[Store],
    ) -> Result<()> {
        for &(number, head) in &self.live[which] {
            let Variant { planned, current: Some(current), .. } = &self.variants[number] else {
                continue;
            };
            let mut values = Store::from_table(reference(&current.join, &planned.rule, stores)?)
                .take()
                .into_values();
            let known = &stores[self.heads[head]];
            known.subtract_from(&mut values);
            self.work += values.len() as u64;
            self.new[head] = self.new[head]
                .take()
                .into_iter()
                .chain([Batch::new(known.width(), values)])
                .reduce(Batch::union);
        }
        Ok(())
    }

    fn derive(
        &mut self,
        which: Range<usize>,
        stores: &[Store],
        allowance: Allowance,
    ) -> Result<()> {
        if let Some(reference) = self.reference {
            return self.derive_by(reference, which, stores);
        }
        let (variants, live, heads, dictionary) =
            (&self.variants, &self.live[which], &self.heads, self.dictionary);
        let plan = self.plan;
        let cost: f64 = live.iter().map(|&(number, _)| variants[number].cost(stores)).sum();
        let is_large = cost.max(self.last_work as f64) >= WORTH_THREADS;
        let threads = if is_large { self.workers.len() } else { 1 };
        let scheduler = Scheduler::new(threads, allowance);
        let take_turn = |worker: &mut Worker| {
            let mut executor = Executor::new(stores, dictionary, &scheduler, &mut worker.scratch);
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
            workers => parallel::map(workers, take_turn).into_iter().collect::<Result<()>>()?,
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
