//! Runs the steps of a join as nested loops over sorted batches.
//!
//! The executor holds one assignment of the rule's variables. A step either filters it, or is a
//! loop that extends it in each possible way and runs the later steps for each. An assignment that
//! passes the last step goes to the [`Output`].
//!
//! This file has the walk through the steps, and the filters. The loops over an atom's rows are in
//! `scan`, those over the values that several atoms share in `leap`, and aggregates in `aggregate`.
//! Where there are many assignments, `block` runs the same steps for hundreds at once.

mod aggregate;
mod block;
mod leap;
mod scan;

use std::sync::atomic::AtomicU64;

use ahash::AHashMap;
use smallvec::SmallVec;

use super::{
    Store,
    block::Workspace,
    duplicates::{DuplicateCache, WIDEST},
    failures::Failures,
    output::Output,
    scheduler::{Scheduler, Ticket},
};
use crate::{
    base::{Error, ErrorKind, Result, Set, limits},
    datalog::{
        engine::rows::with_width,
        plan::{Access, Join, Part, Step},
        program::{Atom, Dictionary, Term, Value, VarId},
    },
};

/// A thread reports its work, and looks for a stop, after reading this many rows.
const REPORT_EVERY: u64 = 1 << 14;

type Key = SmallVec<[Value; 4]>;

/// What a thread keeps from one join to the next.
#[derive(Default)]
pub(super) struct Scratch {
    /// The assignment, by variable.
    pub bindings: Vec<Value>,
    /// The rows that each step has given since the last report.
    rows_by_step: Vec<u64>,
    /// For each [`Step::Distinct`], by its place among the steps.
    duplicates: Vec<DuplicateCache>,
    /// Empty lists for the values of intersections.
    spare: Vec<Vec<Value>>,
    workspaces: Vec<Workspace>,
    /// Results by the aggregate's address and its inputs. An aggregate reads finished strata only.
    folds: AHashMap<(usize, Key), Option<Value>>,
    /// The same by the one set that an aggregate reads, which many keys may share.
    folds_of_sets: AHashMap<(usize, Set), Option<Value>>,
}

impl Scratch {
    fn duplicates_at(&mut self, step: usize) -> &mut DuplicateCache {
        if self.duplicates.len() <= step {
            self.duplicates.resize_with(step + 1, DuplicateCache::default);
        }
        &mut self.duplicates[step]
    }
}

/// Hears of the work that one thread does on a join.
pub(super) trait Monitor {
    /// Takes the rows that were read since the last call: in all, and by the join's own steps.
    fn count(&self, rows_read: u64, by_step: &[u64]);

    /// Is asked after many rows whether the join should go on.
    fn goes_on(&self) -> bool;
}

/// What the steps inside a loop tell it.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Flow {
    /// Go on with the next row.
    Next,
    /// A match is found, and loops that bind no wanted variable need look for no other.
    Found,
    /// End every loop: the output has enough, the round is cut short, or an expression has failed.
    Stop,
}

/// The steps being run, of a rule or of an aggregate inside it. See [`Join`].
#[derive(Clone, Copy)]
struct Pipeline<'p> {
    steps: &'p [Step<'p>],
    cut: usize,
    split: Option<usize>,
    /// Whether every match is wanted, in any order.
    is_exhaustive: bool,
    /// The join whose steps these are, unless they are those of an aggregate.
    join: Option<&'p Join<'p>>,
}

/// One thread's evaluation of joins.
pub(super) struct Executor<'a> {
    stores: &'a [Store],
    dictionary: &'a Dictionary,
    scheduler: &'a Scheduler<'a>,
    scratch: &'a mut Scratch,
    ticket: Ticket<'a>,
    monitor: Option<&'a dyn Monitor>,
    rows_read: u64,
    /// How many of those the scheduler knows of.
    rows_reported: u64,
    error: Option<Error>,
    failures: Failures,
}

impl<'a> Executor<'a> {
    pub(super) fn new(
        stores: &'a [Store],
        dictionary: &'a Dictionary,
        scheduler: &'a Scheduler<'a>,
        scratch: &'a mut Scratch,
    ) -> Self {
        let ticket = Ticket::default();
        Self {
            stores,
            dictionary,
            scheduler,
            scratch,
            ticket,
            rows_read: 0,
            rows_reported: 0,
            error: None,
            monitor: None,
            failures: Failures::default(),
        }
    }

    /// Makes it run its share of a join with the round's other threads, which draw their chunks from
    /// `next_chunk` too.
    pub(super) fn share(&mut self, next_chunk: &'a AtomicU64, monitor: &'a dyn Monitor) {
        if self.scheduler.threads > 1 {
            self.ticket = Ticket::new(next_chunk);
        }
        self.monitor = Some(monitor);
    }

    /// Runs this thread's share of a join over `variables` variables; false if the round is over.
    #[inline(always)]
    pub(super) fn run<O: Output>(&mut self, join: &Join, variables: usize, out: &mut O) -> bool {
        if self.scratch.bindings.len() < variables {
            self.scratch.bindings.resize(variables, 0);
        }
        self.scratch.duplicates.clear();
        if self.monitor.is_some() && self.scratch.rows_by_step.len() < join.steps.len() {
            self.scratch.rows_by_step.resize(join.steps.len(), 0);
        }
        // A join with no scan to share out goes to one thread as a whole.
        if join.split.is_none() && !self.ticket.takes_next() {
            return true;
        }
        let pipeline = Pipeline {
            steps: &join.steps,
            cut: join.cut,
            split: join.split,
            is_exhaustive: O::IS_EXHAUSTIVE,
            join: Some(join),
        };
        self.run_from(&pipeline, 0, out) != Flow::Stop
    }

    /// Gives the variables of `atom` their values in `row`, and says whether the atom matches it.
    pub(super) fn assume(&mut self, atom: &Atom, row: &[Value]) -> bool {
        let (bindings, pairs) = (&mut self.scratch.bindings, atom.terms.iter().zip(row));
        pairs.clone().for_each(|(term, &value)| {
            term.variable().into_iter().for_each(|var| bindings[var] = value)
        });
        pairs.into_iter().all(|(&term, &value)| term == Term::Any || term.value(bindings) == value)
    }

    /// The rows that it has read so far.
    pub(super) fn rows_read(&self) -> u64 {
        self.rows_read
    }

    /// The failures that the joins have met since the last call. They have yet to be confirmed.
    pub(super) fn take_failures(&mut self) -> Option<Failures> {
        (!self.failures.is_empty()).then(|| std::mem::take(&mut self.failures))
    }

    /// Reports the last of the work, and gives the first error that an expression met.
    #[inline]
    pub(super) fn finish(&mut self) -> Result<()> {
        self.report_work();
        self.error.take().map_or(Ok(()), Err)
    }

    /// Handles an error of the step at `at`. `Some(false)` drops the assignment, and `None` ends the round.
    #[cold]
    fn step_failed(&mut self, pipeline: &Pipeline, at: usize, error: Error) -> Option<bool> {
        if let Some(join) = pipeline.join
            && join.speculates
            && join.literal(at).is_speculative()
            && error.kind() == ErrorKind::Input
        {
            self.failures.note(join, at, &self.scratch.bindings);
            return Some(false);
        }
        self.fail(error);
        None
    }

    #[cold]
    fn fail(&mut self, error: Error) -> Flow {
        self.error.get_or_insert(error);
        self.scheduler.stop();
        Flow::Stop
    }

    fn report_work(&mut self) {
        limits::checkpoint();
        let rows_read = self.rows_read - std::mem::replace(&mut self.rows_reported, self.rows_read);
        self.scheduler.charge_rows(rows_read);
        if let Some(monitor) = self.monitor {
            monitor.count(rows_read, &self.scratch.rows_by_step);
            self.scratch.rows_by_step.fill(0);
        }
    }

    /// Counts rows that the step at `at` gave, and says whether the join goes on.
    #[inline(always)]
    fn count_rows(&mut self, pipeline: &Pipeline, at: usize, count: u64) -> bool {
        if pipeline.join.is_some()
            && let Some(rows) = self.scratch.rows_by_step.get_mut(at)
        {
            *rows += count;
        }
        self.count_work(count)
    }

    /// Counts work that takes as long as reading so many `rows`, and says whether the join goes on.
    #[inline(always)]
    fn count_work(&mut self, rows: u64) -> bool {
        self.rows_read += rows;
        self.rows_read - self.rows_reported <= REPORT_EVERY || !self.must_stop()
    }

    #[cold]
    fn must_stop(&mut self) -> bool {
        self.report_work();
        self.scheduler.is_stopped() || self.monitor.is_some_and(|monitor| !monitor.goes_on())
    }

    /// Runs a step that is no loop, and says whether the assignment passes. `None` ends the round.
    #[inline(always)]
    fn filter(&mut self, pipeline: &Pipeline, at: usize, step: &Step) -> Option<bool> {
        let (bindings, dictionary) = (&mut self.scratch.bindings[..], self.dictionary);
        let passes = match step {
            Step::Scan(_) | Step::Intersect { .. } => unreachable!("the callers run the loops"),
            Step::Range { range, .. } => range.holds(bindings, dictionary),
            Step::Probe { access, present } => Ok(self.is_present(access) == *present),
            Step::Assign(var, expr) => expr.eval(bindings, dictionary).map(|value| {
                bindings[*var] = value;
                true
            }),
            Step::Equal(left, right) => left.equals(right, bindings, dictionary),
            Step::Test(test) => test.holds(bindings, dictionary),
            Step::Aggregate { aggregate, steps, binds } => {
                return self.aggregate(aggregate, steps, *binds);
            }
            Step::Distinct(live) => Ok(self.may_be_new(at, live)),
        };
        passes.map_or_else(|error| self.step_failed(pipeline, at, error), Some)
    }

    /// Runs the steps from `at` on: the filters in place, and at the first loop, that loop.
    fn run_from<O: Output>(&mut self, pipeline: &Pipeline, mut at: usize, out: &mut O) -> Flow {
        while let Some(step) = pipeline.steps.get(at) {
            match step {
                Step::Scan(scan) => return self.scan(pipeline, at, scan, out),
                Step::Intersect { var, sources, bounds } => {
                    return self.intersect(pipeline, at, *var, sources, bounds, out);
                }
                Step::Range { range, binds: true } => {
                    return match range.values(&self.scratch.bindings, self.dictionary) {
                        Ok(values) => self.each_value(pipeline, at, range.var, values, out),
                        Err(error) => self.fail(error),
                    };
                }
                _ => match self.filter(pipeline, at, step) {
                    Some(true) => at += 1,
                    Some(false) => return Flow::Next,
                    None => return Flow::Stop,
                },
            }
        }
        if out.emit(&self.scratch.bindings) { Flow::Found } else { Flow::Stop }
    }

    /// The body of the loop at `at`: runs the later steps. `Some` ends the loop, and says how.
    #[inline(always)]
    fn descend<O: Output>(&mut self, pipeline: &Pipeline, at: usize, out: &mut O) -> Option<Flow> {
        if !self.count_rows(pipeline, at, 1) {
            return Some(Flow::Stop);
        }
        match self.run_from(pipeline, at + 1, out) {
            Flow::Next => None,
            // A loop before the cut binds a wanted variable, so its next row gives another result.
            Flow::Found if at < pipeline.cut => None,
            flow => Some(flow),
        }
    }

    /// The loop that binds `var` to each of `values`.
    #[inline(never)]
    fn each_value<O: Output>(
        &mut self,
        pipeline: &Pipeline,
        at: usize,
        var: VarId,
        mut values: impl Iterator<Item = Value>,
        out: &mut O,
    ) -> Flow {
        let ending = values.find_map(|value| {
            self.scratch.bindings[var] = value;
            self.descend(pipeline, at, out)
        });
        ending.unwrap_or(Flow::Next)
    }

    /// Calls `then` with the values of a lookup's key. Most keys are short, and get no vector.
    #[inline(always)]
    fn with_key<T>(&mut self, access: &Access, then: impl FnOnce(&mut Self, &[Value]) -> T) -> T {
        let value = |term: Term| term.value(&self.scratch.bindings);
        let (short, long): ([Value; 4], SmallVec<[Value; 8]>);
        let key = match access.key[..] {
            [] => &[][..],
            [a] => {
                short = [value(a), 0, 0, 0];
                &short[..1]
            }
            [a, b] => {
                short = [value(a), value(b), 0, 0];
                &short[..2]
            }
            [a, b, c, ref rest @ ..] if rest.len() <= 1 => {
                short = [value(a), value(b), value(c), rest.first().map_or(0, |&it| value(it))];
                &short[..3 + rest.len()]
            }
            _ => {
                long = access.key.iter().map(|&term| value(term)).collect();
                &long[..]
            }
        };
        then(self, key)
    }

    /// Whether some tuple has a lookup's key.
    fn is_present(&mut self, access: &Access) -> bool {
        let store = &self.stores[access.relation];
        store.len() > 0
            && self.with_key(access, |_, key| {
                if let Some(sets) = store.lent() {
                    return sets.has_prefix(access.index, key);
                }
                // In its first index, the store may answer from its bitmap.
                if access.index == Store::PRIMARY && access.part == Part::All {
                    return store.contains(key);
                }
                store
                    .index(access.index)
                    .batches(access.part)
                    .any(|batch| !batch.find(key).is_empty())
            })
    }

    /// False if the values of the `live` variables are known to have passed step `at` before.
    fn may_be_new(&mut self, at: usize, live: &[VarId]) -> bool {
        let mut row = [0; WIDEST];
        row.iter_mut().zip(live).for_each(|(value, &var)| *value = self.scratch.bindings[var]);
        !(1..=WIDEST).contains(&live.len())
            || with_width!(live.len(), |width| self
                .scratch
                .duplicates_at(at)
                .may_be_new(width, &row))
    }
}
