//! Linear recursion, one tuple at a time, for as long as there are few new ones.
//!
//! A round sorts, subtracts and merges, which is wasted on a handful of tuples. Where no rule reads
//! more than one growing atom, a new tuple needs no index: it waits in a queue, and a hash set keeps
//! out repeats. The stores get the tuples in one batch.

use std::{
    hash::{BuildHasher, Hasher},
    ops::Range,
    time::Instant,
};

use hashbrown::{HashTable, hash_table::Entry};

use super::{
    Allowance, Store,
    batch::Batch,
    catalog::plan_join,
    join::{Executor, Scratch},
    output::Visit,
    scheduler::Scheduler,
};
use crate::{
    base::Result,
    datalog::{
        engine::{
            job::Job,
            report::{Basis, Recorder},
            sort::sort,
        },
        plan::{Fallible, Join, Part, PlannedRule, Request, Stratum},
        program::{Atom, Literal, RelationId, Term, Value},
    },
};

/// Rounds take over again when this many tuples wait.
pub(super) const MOST_WAITING: usize = 64;
/// The stores get the new tuples when there are this many, so that the hash set stays in the cache.
const MOST_HELD: usize = 1 << 13;
/// A tuple that makes the joins read more rows than this, on average, is worth a round of its own.
const COSTLY_TUPLE: u64 = 256;
/// A run also ends after this many rows, so that costly joins are soon noticed.
const MOST_ROWS: u64 = COSTLY_TUPLE * MOST_HELD as u64;

/// Tuples of any relations, each once, in the order in which they came.
#[derive(Default)]
struct Queue {
    /// End to end.
    values: Vec<Value>,
    /// Each tuple's relation, and where its values are.
    tuples: Vec<(RelationId, Range<usize>)>,
    /// Places in `tuples`.
    seen: HashTable<u32>,
    hashing: ahash::RandomState,
}

impl Queue {
    fn get(&self, place: usize) -> (RelationId, &[Value]) {
        let (relation, values) = self.tuples[place].clone();
        (relation, &self.values[values])
    }

    /// Makes a tuple of the values after the last one's, unless that has come before.
    #[inline]
    fn add_last(&mut self, relation: RelationId) -> bool {
        let Self { values, tuples, seen, hashing } = self;
        let new = (relation, tuples.last().map_or(0, |it| it.1.end)..values.len());
        let tuple =
            |(relation, range): &(RelationId, Range<usize>)| (*relation, &values[range.clone()]);
        let hash = |it| {
            let (relation, row) = tuple(it);
            let mut hasher = hashing.build_hasher();
            row.iter().for_each(|&value| {
                hasher.write_u64((relation as u64) << Value::BITS | u64::from(value))
            });
            hasher.finish()
        };
        let is_it = |&place: &u32| tuple(&tuples[place as usize]) == tuple(&new);
        let Entry::Vacant(entry) =
            seen.entry(hash(&new), is_it, |&place| hash(&tuples[place as usize]))
        else {
            return false;
        };
        entry.insert(tuples.len() as u32);
        tuples.push(new);
        true
    }
}

/// A recursive rule, split into its growing atom and the rest of its body.
struct Linear<'a> {
    planned: &'a PlannedRule,
    atom: &'a Atom,
    rest: Vec<Literal>,
}

/// A rule at work, with what it has done.
struct Tally<'a> {
    linear: &'a Linear<'a>,
    join: Join<'a>,
    followed: u64,
    rows_read: u64,
    new_tuples: u64,
}

/// The recursive rules of a stratum.
pub(super) struct Worklist<'a>(Vec<Linear<'a>>);

impl<'a> Worklist<'a> {
    /// `None` unless the recursion is linear, derives no nullary relation and has no `.plan`.
    pub(super) fn new(rules: &'a [PlannedRule], stratum: &Stratum) -> Option<Self> {
        let mut linear = Vec::new();
        for planned in rules {
            let rule = &planned.rule;
            let at = match stratum.recursive_atoms(rule)[..] {
                [] => continue,
                [at] if !rule.head.terms.is_empty() => at,
                _ => return None,
            };
            let Literal::Positive(atom) = &rule.body[at] else { return None };
            if !rule.pinned(0).is_empty() {
                return None;
            }
            let rest = [&rule.body[..at], &rule.body[at + 1..]].concat();
            linear.push(Linear { planned, atom, rest });
        }
        Some(Self(linear))
    }

    /// Follows the recent tuples of `heads`, and leaves as recent those that it did not get to.
    pub(super) fn run(
        &self,
        job: &Job,
        heads: &[RelationId],
        stores: &mut [Store],
    ) -> Result<Effort> {
        let started = Instant::now();
        let mut tallies: Vec<_> = self.0.iter().map(|linear| linear.plan(stores)).collect();
        let mut queue = Queue { seen: HashTable::with_capacity(MOST_HELD), ..Queue::default() };
        for (head, row) in heads
            .iter()
            .flat_map(|&head| stores[head].rows_of(Part::Recent).map(move |row| (head, row)))
        {
            queue.values.extend(row);
            queue.add_last(head);
        }
        let known = queue.tuples.len();
        let mut next = 0;
        let mut row = Vec::new();
        let mut failures = Vec::new();

        let scheduler = Scheduler::new(1, Allowance::UNLIMITED);
        let mut scratch = Scratch::default();
        let variables = self.0.iter().map(|linear| linear.planned.rule.variables.len()).max();
        scratch.bindings = vec![0; variables.unwrap_or(0)];
        let mut executor = Executor::new(stores, job.dictionary, &scheduler, &mut scratch);
        // The rules share the time, so the first stands for all while they run.
        let running =
            job.report.zip(self.0.first()).map(|(it, first)| it.mark_running(first.planned));
        while next < known
            || (next + 1..MOST_HELD.min(next + MOST_WAITING)).contains(&queue.tuples.len())
                && executor.rows_read() < MOST_ROWS
        {
            let (relation, values) = queue.get(next);
            row.clear();
            values.iter().for_each(|&value| row.push(value));
            next += 1;
            for (number, tally) in tallies.iter_mut().enumerate() {
                let Linear { planned, atom, .. } = tally.linear;
                if atom.relation != relation || !executor.assume(atom, &row) {
                    continue;
                }
                let head = &planned.rule.head;
                let (rows_before, tuples_before) = (executor.rows_read(), queue.tuples.len());
                let mut derive = |bindings: &[Value]| {
                    let start = queue.values.len();
                    queue.values.extend(head.terms.iter().map(|it| it.value(bindings)));
                    if stores[head.relation].contains(&queue.values[start..])
                        || !queue.add_last(head.relation)
                    {
                        queue.values.truncate(start);
                    }
                    true
                };
                if !executor.run(&tally.join, 0, &mut Visit(&mut derive)) {
                    return executor.finish().map(|()| Effort::default());
                }
                if let Some(failed) = executor.take_failures() {
                    failures.push((number, failed));
                }
                tally.followed += 1;
                tally.rows_read += executor.rows_read() - rows_before;
                tally.new_tuples += (queue.tuples.len() - tuples_before) as u64;
            }
        }
        let effort = Effort { followed: next as u64, rows_read: executor.rows_read() };
        executor.finish()?;
        for (number, failures) in failures {
            let Tally { linear, join, .. } = &tallies[number];
            failures.confirm(join, linear.planned.rule.variables.len(), stores, job.dictionary)?;
        }

        for part in [known..next, next..queue.tuples.len()] {
            for &head in heads {
                let rows = part
                    .clone()
                    .map(|it| queue.get(it))
                    .filter(|it| it.0 == head)
                    .flat_map(|it| it.1);
                let (mut values, width) = (rows.copied().collect(), stores[head].width());
                sort(width, &mut values);
                stores[head].advance(Batch::new(width, values), 0);
            }
        }
        drop(running);
        job.report.inspect(|&report| record(&tallies, job, report, started));
        Ok(effort)
    }
}

/// The work of one run of a worklist.
#[derive(Clone, Copy, Default)]
pub(super) struct Effort {
    /// The tuples that it followed.
    pub followed: u64,
    pub rows_read: u64,
}

impl Effort {
    /// Whether the joins were so costly that rounds, which can correct their orders, should run them.
    pub(super) fn is_costly(self) -> bool {
        self.rows_read > COSTLY_TUPLE * self.followed
    }
}

impl Linear<'_> {
    fn plan(&self, stores: &mut [Store]) -> Tally<'_> {
        let rule = &self.planned.rule;
        let bound: Vec<_> = (0..rule.variables.len())
            .map(|var| self.atom.terms.contains(&Term::Var(var)))
            .collect();
        let wanted: Vec<_> = rule.head.variables().collect();
        // The atom that is left out is the delta, so the indexes of the others count as repaid.
        let request = Request {
            wanted: Some(&wanted),
            delta: Some(self.rest.len()),
            fallible: Fallible::Early,
            ..Request::exhaustive(&self.rest, &bound)
        };
        let join = plan_join(request, stores);
        Tally { linear: self, join, followed: 0, rows_read: 0, new_tuples: 0 }
    }
}

/// Reports one run. A tuple takes less time than reading a clock, so the rules share the time by their work.
fn record(tallies: &[Tally], job: &Job, report: Recorder, started: Instant) {
    let work = |tally: &Tally| tally.followed + tally.rows_read;
    let total = tallies.iter().map(work).sum::<u64>().max(1);
    let time = started.elapsed();
    for tally in tallies {
        let Linear { planned, atom, .. } = tally.linear;
        let name = &job.plan.relations[atom.relation].name;
        let mut steps = vec![format!("for each new tuple of {name}, from a queue")];
        steps.extend(tally.join.show(job.plan, &planned.rule));
        let id = report.add_join(planned, None, steps, Basis::Estimates);
        report.expect_rows(id, tally.followed as f64 * (1.0 + tally.join.order.rows_read));
        report.add_rows(id, work(tally), &[tally.followed]);
        report.add_tuples(planned, tally.new_tuples);
        report.add_time(planned, time.mul_f64(work(tally) as f64 / total as f64));
    }
}
