//! The semi-naive rounds of one stratum.

use std::ops::Range;

use rayon::prelude::*;
use smallvec::SmallVec;

use super::{
    Allowance, Store,
    batch::Batch,
    scheduler::Scheduler,
    variant::Variant,
    worker::{Live, Round, Worker},
};
use crate::{
    base::{Result, parallel},
    datalog::{
        engine::{Table, job::Job},
        plan::{self, Fallible, Join, Part, PlannedRule, Step},
        program::{RelationId, Rule},
    },
};

/// A round that reads fewer rows than this runs on one thread.
const WORTH_THREADS: f64 = 2_000.0;
/// So do the merges at the end of a round, if it has fewer new tuples than this.
const WORTH_MERGING_APART: usize = 500;
/// Merging a row costs about as much as reading this many.
const ROWS_READ_FOR_A_MERGED_ROW: u64 = 4;

pub(super) struct Rounds<'a> {
    job: Job<'a>,
    /// The relations that grow, ascending.
    pub heads: Vec<RelationId>,
    variants: Vec<Variant<'a>>,
    /// The variants that run in this round.
    live: Vec<Live>,
    workers: Vec<Worker>,
    /// This round's new tuples so far, for each head.
    new: Vec<Option<Batch>>,
    count: usize,
    /// Rows read in all rounds, and in the last.
    pub work: u64,
    last_work: u64,
    /// Whether a round went past its allowance, and so may have missed tuples.
    pub was_cut_short: bool,
    /// Runs the joins in place of this back end's own executor.
    pub reference: Option<&'a Reference<'a>>,
}

/// Gives the heads that one join of a rule finds in the stores.
pub(in crate::datalog::engine) type Reference<'a> =
    dyn Fn(&Join, &Rule, &[Store]) -> Result<Table> + 'a;

impl<'a> Rounds<'a> {
    /// Starts with every tuple of the stratum's relations as recent. Large rounds get `threads`.
    pub(super) fn new(
        job: &Job<'a>,
        rules: &'a [PlannedRule],
        stores: &mut [Store],
        threads: usize,
    ) -> Self {
        let stratum = job.stratum;
        let mut heads = stratum.relations.clone();
        heads.extend(stratum.bases.iter().map(|&(_, base)| base));
        for relation in stratum.touched() {
            stores[relation].settle(if stratum.derives(relation) {
                Part::Recent
            } else {
                Part::Stable
            });
        }
        Self {
            job: *job,
            variants: rules.iter().flat_map(|planned| Variant::all(planned, stratum)).collect(),
            live: Vec::new(),
            workers: (0..threads).map(|_| Worker::new(heads.len())).collect(),
            new: vec![None; heads.len()],
            heads,
            count: 0,
            work: 0,
            last_work: 0,
            was_cut_short: false,
            reference: None,
        }
    }

    /// Runs a round, or as much of it as `allowance` covers, and says whether it added tuples. The rules
    /// that halt the run go first, and end the round if they derive anything.
    pub(super) fn run(&mut self, stores: &mut [Store], allowance: Allowance) -> Result<bool> {
        self.prepare(stores, |_| true);
        let before = self.work;
        let is_stop = |live: &Live| Some(self.heads[live.head]) == self.job.hints.halt;
        let stops = itertools::partition(&mut self.live, is_stop);
        for which in [0..stops, stops..self.live.len()] {
            if which.is_empty() || self.new.iter().flatten().any(|stop| stop.len() > 0) {
                continue;
            }
            self.find(which, stores, allowance)?;
        }
        let cheap = self.end_round(before);
        let grew = self.new.iter().flatten().any(|batch| batch.len() > 0);
        self.advance(stores, cheap, |_| true);
        Ok(grew)
    }

    /// Gives the head at this place the tuples that [`Self::advance`] will add to it.
    pub(super) fn admit(&mut self, head: usize, new: Batch) {
        self.new[head] = Some(new);
    }

    /// Makes the round's new tuples the recent ones, for each head whose place is `chosen`.
    pub(super) fn advance(
        &mut self,
        stores: &mut [Store],
        cheap: usize,
        chosen: impl Fn(usize) -> bool,
    ) {
        let sizes = || self.new.iter().flatten().map(Batch::len);
        let is_worth_threads = sizes().sum::<usize>() >= WORTH_MERGING_APART;
        // The relations that grow share the merging that the round has paid for.
        let cheap = if is_worth_threads { cheap / sizes().count() } else { cheap };
        let advance = |(store, new): (&mut Store, &mut Option<Batch>)| {
            let new = new.take().unwrap_or_else(|| Batch::new(store.width(), Vec::new()));
            store.advance(new, cheap);
        };
        let mut changing = Vec::new();
        let mut rest = stores.iter_mut();
        let mut next = 0;
        for (place, (new, &head)) in self.new.iter_mut().zip(&self.heads).enumerate() {
            let store = rest.nth(head - next).expect("the heads ascend");
            next = head + 1;
            if new.is_none() && store.len_of(Part::Recent) == 0 || !chosen(place) {
                continue;
            } else if is_worth_threads {
                changing.push((store, new));
            } else {
                advance((store, new));
            }
        }
        if is_worth_threads {
            parallel::for_each(changing, advance);
        }
    }

    /// The share of the rows that the recursive rules have read in rules that suit sets.
    pub(super) fn share_suiting_sets(&self) -> f64 {
        let rows = |suits: bool| -> f64 {
            let recursive = self.variants.iter().filter(|variant| variant.recurs);
            let variants = recursive
                .filter(|it| plan::suits_sets(&it.planned.rule, self.job.stratum) == suits);
            variants.map(|variant| variant.rows_read() as f64).sum()
        };
        let suited = rows(true) + 1.0;
        suited / (suited + rows(false))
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
    pub(super) fn live(&self) -> impl Iterator<Item = (&'a PlannedRule, usize)> {
        self.live.iter().map(|live| (self.variants[live.variant].planned, live.head))
    }

    /// Adds what some of the live variants derive to the round's new tuples. A variant that is given up
    /// for a better order runs again in that order.
    pub(super) fn find(
        &mut self,
        which: Range<usize>,
        stores: &mut [Store],
        allowance: Allowance,
    ) -> Result<()> {
        if let Some(reference) = self.reference {
            return self.derive_by(reference, which, stores);
        }
        let before = self.work;
        let mut live = SmallVec::<[Live; 8]>::from_slice(&self.live[which]);
        while !live.is_empty() {
            let rows_read = allowance.rows_read.saturating_sub(self.work - before);
            self.derive(&live, stores, Allowance { rows_read, ..allowance })?;
            live.retain(|live| self.variants[live.variant].is_abandoned() && !self.was_cut_short);
            live.iter().for_each(|live| self.replan(live.variant, stores));
        }
        Ok(())
    }

    /// Takes the round's new tuples so far, for the head at this place. They need not go into its
    /// relation, so they count as new if they come again.
    pub(super) fn take(&mut self, head: usize) -> Option<Batch> {
        self.new[head].as_ref()?;
        self.workers.iter_mut().for_each(|worker| worker.forget(head));
        self.new[head].take()
    }

    /// Finds the variants that `run` and can derive something, and gives each a join for the present sizes.
    pub(super) fn prepare(&mut self, stores: &mut [Store], runs: impl Fn(&Variant) -> bool) {
        if self.count == 1 {
            self.variants.retain(|variant| variant.recurs);
        }
        self.live.clear();
        let mut replanned = self.count == 1;
        for number in 0..self.variants.len() {
            let variant = &mut self.variants[number];
            if runs(variant) && variant.is_live(stores) {
                let head = variant.planned.rule.head.relation;
                let head = self.heads.partition_point(|&other| other < head);
                self.live.push(Live { variant: number, head });
                if variant.needs_plan(stores, self.work) {
                    self.replan(number, stores);
                    replanned = true;
                }
            }
        }
        if replanned && self.count > 0 {
            self.retire_indexes(stores);
        }
    }

    fn replan(&mut self, variant: usize, stores: &mut [Store]) {
        // The reference has no way to take a failure back.
        let fallible = if self.reference.is_some() { Fallible::Last } else { Fallible::Early };
        self.variants[variant].replan(stores, fallible, self.job.plan, self.job.report);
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

    fn derive_by(
        &mut self,
        reference: &Reference,
        which: Range<usize>,
        stores: &[Store],
    ) -> Result<()> {
        for &Live { variant, head } in &self.live[which] {
            let Variant { planned, current: Some(current), .. } = &self.variants[variant] else {
                continue;
            };
            let _timer = self.job.report.map(|report| report.time(planned));
            let mut values = Store::from_table(reference(&current.join, &planned.rule, stores)?)
                .take()
                .into_values();
            let known = &stores[self.heads[head]];
            known.subtract_from(&mut values);
            self.work += values.len() as u64;
            let earlier = self.new[head].take();
            let before = earlier.as_ref().map_or(0, Batch::len);
            let all = earlier.into_iter().fold(Batch::new(known.width(), values), Batch::union);
            self.job.report.inspect(|it| it.add_tuples(planned, (all.len() - before) as u64));
            self.new[head] = Some(all);
        }
        Ok(())
    }

    /// Runs each of some variants once, or until it is given up.
    fn derive(&mut self, live: &[Live], stores: &mut [Store], allowance: Allowance) -> Result<()> {
        let Job { plan, dictionary, report, is_dismissed, .. } = self.job;
        let mut expected = 0.0;
        for live in live {
            let variant = &mut self.variants[live.variant];
            let rows = variant.begin_run(stores);
            let id = variant.current.as_ref().and_then(|current| current.id);
            report.zip(id).inspect(|&(report, id)| report.expect_rows(id, rows));
            expected += rows;
        }
        let is_large = f64::max(expected, self.last_work as f64) >= WORTH_THREADS;
        let threads = if is_large { self.workers.len() } else { 1 };
        let scheduler = Scheduler::new(threads, allowance).until(is_dismissed);
        let (heads, variants) = (&self.heads, &self.variants);
        let round = &Round {
            plan,
            dictionary,
            stores,
            heads,
            variants,
            live,
            scheduler: &scheduler,
            report,
        };
        match &mut self.workers[..threads] {
            [worker] => worker.take_turn(round)?,
            workers => {
                let turns = parallel::map(workers, |worker| worker.take_turn(round));
                turns.into_iter().collect::<Result<()>>()?;
            }
        }
        self.work += scheduler.work();
        self.was_cut_short |= scheduler.is_stopped();
        for live in live {
            self.variants[live.variant].end_run(stores, dictionary, !self.was_cut_short);
        }
        while let Some((variant, failures)) =
            self.workers.iter_mut().find_map(|it| it.failures.pop())
        {
            let Variant { planned, current: Some(current), .. } = &self.variants[variant] else {
                continue;
            };
            failures.confirm(&current.join, planned.rule.variables.len(), stores, dictionary)?;
        }
        self.collect(live, threads);
        Ok(())
    }

    /// Unites what the threads have found with the round's new tuples.
    fn collect(&mut self, live: &[Live], threads: usize) {
        let workers = &mut self.workers[..threads];
        for &Live { head, .. } in live {
            if workers.iter().all(|worker| worker.new[head].is_none()) {
                continue;
            }
            let before = self.new[head].as_ref().map_or(0, Batch::len);
            let found = workers.iter_mut().filter_map(|worker| worker.new[head].take());
            let all = self.new[head].take().into_iter().chain(found);
            self.new[head] = if threads > 2 {
                all.collect::<Vec<_>>().into_par_iter().reduce_with(Batch::union)
            } else {
                all.reduce(Batch::union)
            };
            let Some(report) = self.job.report else { continue };
            // Two threads may find the same tuple, so the rules share the true number by their finds.
            let mut added = (self.new[head].as_ref().map_or(0, Batch::len) - before) as u128;
            let found = |nth: usize| -> u128 {
                workers.iter().filter_map(|it| it.found.get(nth)).map(|&it| u128::from(it)).sum()
            };
            let own = || (0..live.len()).filter(|&nth| live[nth].head == head);
            let mut unshared: u128 = own().map(found).sum();
            for nth in own().filter(|&nth| found(nth) > 0) {
                let share = added * found(nth) / unshared;
                report.add_tuples(self.variants[live[nth].variant].planned, share as u64);
                added -= share;
                unshared -= found(nth);
            }
        }
    }
}
