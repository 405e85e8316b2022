//! Runs single literals on samples of assignments, so that the planner can compare join orders by
//! measurement. This is index-based join sampling (Leis et al., CIDR 2017), except that it builds no
//! index: where one is missing, one pass over the relation finds the rows for the whole sample.

use std::{
    cell::{Cell, RefCell},
    rc::Rc,
};

use ahash::AHashMap;
use indexmap::IndexSet;
use smallvec::SmallVec;

use super::{
    Allowance, Store,
    batch::Batch,
    duplicates::GOLDEN_RATIO,
    intervals::intervals,
    join::{Executor, Scratch},
    ranges::{Decoder, Run},
    scheduler::Scheduler,
    store::Index,
};
use crate::{
    base::limits,
    datalog::{
        engine::sort::sort,
        plan::{self, Join, Limit, Observation, Part, Readiness, SampleId, Sampler, Step},
        program::{Atom, Dictionary, Expr, Literal, Range, Term, Value, VarId},
    },
};

/// Handling one assignment of a sample takes about as long as a join takes for this many rows.
const ROWS_FOR_AN_ASSIGNMENT: u64 = 8;
/// A pass over a relation reads this many tuples in the time that a join takes for one row.
const TUPLES_FOR_A_ROW: usize = 4;
/// One pass reads at most this many tuples for each assignment that a sample may have. Of a larger
/// relation it reads stretches of so many tuples, at even distances.
const TUPLES_FOR_AN_ASSIGNMENT: usize = 256;
const STRETCH: usize = 64;
/// Of the rows that match a sample, this many times the size of a sample are kept.
const KEPT_ROWS: usize = 16;
/// No more values of a `range` are counted.
const LONGEST_RANGE: usize = 1 << 12;

type Key = SmallVec<[Value; 4]>;

/// Some assignments of a rule's variables.
struct Sample {
    /// For each variable, whether it has a value.
    bound: Vec<bool>,
    /// The assignments end to end, each with a place for every variable.
    values: Vec<Value>,
}

impl Sample {
    fn assignments(&self) -> std::slice::ChunksExact<'_, Value> {
        self.values.chunks_exact(self.bound.len())
    }
}

/// Some of the rows that have one key.
#[derive(Default)]
struct Group {
    /// How many rows have the key,
    count: usize,
    /// and the columns that are of use, of some of them.
    kept: Vec<Value>,
    /// About how many more rows may have gone unnoticed.
    unseen: usize,
}

/// The rows that extend one assignment, each of which stands for `weight` matches.
struct Matches<'m> {
    assignment: &'m [Value],
    rows: &'m [Value],
    weight: f64,
}

pub(super) struct StoreSampler<'a> {
    stores: &'a [Store],
    dictionary: &'a Dictionary,
    /// The join that is running. Its steps compute the aggregates.
    join: &'a Join<'a>,
    /// The most assignments in a sample.
    size: usize,
    /// The work that sampling may still take, in rows read.
    allowed: Cell<u64>,
    samples: RefCell<Vec<Rc<Sample>>>,
    /// By the sample and the address of the literal.
    observed: RefCell<AHashMap<(SampleId, usize), Option<Observation>>>,
    random: RefCell<fastrand::Rng>,
}

impl Sampler for StoreSampler<'_> {
    fn observe(
        &self,
        id: SampleId,
        body: &[Literal],
        at: usize,
        part: Part,
    ) -> Option<Observation> {
        let key = (id, std::ptr::from_ref(&body[at]).addr());
        if let Some(&known) = self.observed.borrow().get(&key) {
            return known;
        }
        let sample = self.samples.borrow()[id.0].clone();
        self.spend(ROWS_FOR_AN_ASSIGNMENT * sample.assignments().len() as u64);
        let observation = match &body[at] {
            Literal::Positive(atom) => self.join_atom(&sample, atom, body, part),
            Literal::Negative(atom) => self.probe(&sample, atom, part, false),
            Literal::Range(range) if !sample.bound[range.var] => Some(self.expand(&sample, range)),
            literal => self.compute(&sample, literal),
        };
        self.observed.borrow_mut().insert(key, observation);
        observation
    }

    fn is_exhausted(&self) -> bool {
        self.allowed.get() == 0
    }
}

impl<'a> StoreSampler<'a> {
    /// The sample that holds the one assignment in which no variable has a value.
    pub(super) const START: SampleId = SampleId(0);

    /// A sampler for a rule with so many `variables`, which may do as much work as reading `allowed` rows.
    pub(super) fn new(
        (stores, dictionary): (&'a [Store], &'a Dictionary),
        join: &'a Join<'a>,
        variables: usize,
        size: usize,
        allowed: u64,
    ) -> Self {
        let start =
            Sample { bound: vec![false; variables.max(1)], values: vec![0; variables.max(1)] };
        Self {
            stores,
            dictionary,
            join,
            size,
            allowed: allowed.into(),
            samples: vec![Rc::new(start)].into(),
            observed: RefCell::default(),
            random: fastrand::Rng::with_seed(size as u64).into(),
        }
    }

    fn spend(&self, rows: u64) {
        limits::checkpoint();
        self.allowed.set(self.allowed.get().saturating_sub(rows));
    }

    /// Keeps `sample`, which stands for so many `matches` of the assignments of `before`.
    fn observation(&self, before: &Sample, sample: Sample, matches: f64) -> Observation {
        let trials = before.assignments().len() as f64;
        if sample.values.is_empty() {
            return Observation { fanout: matches.max(0.5) / trials, sample: None };
        }
        let mut samples = self.samples.borrow_mut();
        samples.push(Rc::new(sample));
        Observation { fanout: matches / trials, sample: Some(SampleId(samples.len() - 1)) }
    }

    /// The assignments that `passes` lets through. It may give `target` its value.
    fn filter(
        &self,
        sample: &Sample,
        target: Option<VarId>,
        mut passes: impl FnMut(&mut [Value]) -> bool,
    ) -> Observation {
        let mut next = Sample { bound: sample.bound.clone(), values: Vec::new() };
        target.into_iter().for_each(|var| next.bound[var] = true);
        for assignment in sample.assignments() {
            let start = next.values.len();
            next.values.extend_from_slice(assignment);
            if !passes(&mut next.values[start..]) {
                next.values.truncate(start);
            }
        }
        let matches = next.assignments().len() as f64;
        self.observation(sample, next, matches)
    }

    /// Runs a literal that gives at most one match. An assignment on which it fails is dropped.
    fn compute(&self, sample: &Sample, literal: &Literal) -> Option<Observation> {
        let dictionary = self.dictionary;
        let target = match plan::readiness(literal, |var| sample.bound[var]) {
            Readiness::Binds(var) => Some(var),
            _ => None,
        };
        if let Literal::Aggregate(_) = literal {
            return self.fold(sample, literal, target);
        }
        Some(self.filter(sample, target, |bindings| {
            let passes = match (literal, target) {
                (Literal::Equal(left, right), Some(var)) => {
                    let value =
                        if matches!(*left, Expr::Var(own) if own == var) { right } else { left };
                    value
                        .eval(bindings, dictionary)
                        .map(|value| bindings[var] = value)
                        .map(|()| true)
                }
                (Literal::Equal(left, right), None) => left.equals(right, bindings, dictionary),
                (Literal::Test(test), _) => test.holds(bindings, dictionary),
                (Literal::Range(range), _) => range.holds(bindings, dictionary),
                _ => Ok(true),
            };
            passes.unwrap_or(false)
        }))
    }

    /// Computes an aggregate by the steps of the running join. Gives `None` if that takes too long.
    fn fold(
        &self,
        sample: &Sample,
        literal: &Literal,
        target: Option<VarId>,
    ) -> Option<Observation> {
        let at =
            (0..self.join.steps.len()).rfind(|&at| std::ptr::eq(self.join.literal(at), literal))?;
        let Step::Aggregate { aggregate, steps, .. } = &self.join.steps[at] else { return None };
        let allowance = Allowance { rows_read: self.allowed.get() / 2, ..Allowance::UNLIMITED };
        let scheduler = Scheduler::new(1, allowance);
        let mut scratch = Scratch::default();
        let mut executor = Executor::new(self.stores, self.dictionary, &scheduler, &mut scratch);
        let observation = self.filter(sample, target, |bindings| {
            !scheduler.is_stopped()
                && executor.aggregate_for(bindings, aggregate, steps, target.is_some())
                    == Some(true)
        });
        let is_complete = !scheduler.is_stopped();
        self.spend(scheduler.work());
        is_complete.then_some(observation)
    }

    fn expand(&self, sample: &Sample, range: &Range) -> Observation {
        let values = |assignment| {
            let values = range.values(assignment, self.dictionary).into_iter().flatten();
            let values: Vec<_> = values.take(LONGEST_RANGE).collect();
            self.spend(values.len() as u64);
            values
        };
        let values: Vec<_> = sample.assignments().map(values).collect();
        let matches = sample.assignments().zip(&values);
        let matches: Vec<_> =
            matches.map(|(assignment, rows)| Matches { assignment, rows, weight: 1.0 }).collect();
        self.draw(sample, &matches, &[range.var], 0.0)
    }

    /// Lets through the assignments for which a matching tuple is `present`, or for which none is.
    fn probe(
        &self,
        sample: &Sample,
        atom: &Atom,
        part: Part,
        present: bool,
    ) -> Option<Observation> {
        let (groups, group_of) = self.gather(sample, atom, part, &[])?;
        let mut group_of = group_of.into_iter();
        Some(self.filter(sample, None, |_| {
            group_of.next().is_some_and(|group| (groups[group].count > 0) == present)
        }))
    }

    fn join_atom(
        &self,
        sample: &Sample,
        atom: &Atom,
        body: &[Literal],
        part: Part,
    ) -> Option<Observation> {
        let is_bound = |var: VarId| sample.bound[var];
        if atom.variables().all(is_bound) {
            return self.probe(sample, atom, part, true);
        }
        // The columns that bind variables, with the limited ones first, as a scan has them.
        let limits = plan::scan_limits(body, atom, &is_bound, f64::INFINITY);
        let mut columns: IndexSet<usize, ahash::RandomState> =
            limits.iter().map(|limit| limit.column).collect();
        let is_free =
            |&column: &usize| atom.terms[column].variable().is_some_and(|it| !is_bound(it));
        columns.extend((0..atom.terms.len()).filter(is_free));
        let columns = Vec::from_iter(columns);
        let variables: Vec<_> =
            columns.iter().filter_map(|&it| atom.terms[it].variable()).collect();

        let (groups, group_of) = self.gather(sample, atom, part, &columns)?;
        let mut unseen = groups.first().map_or(0.0, |group| group.unseen as f64);
        let batch = |group: Group| {
            let weight = group.count as f64 / (group.kept.len() / columns.len()).max(1) as f64;
            let agrees = |row: &&[Value]| {
                let first = |var| variables.iter().position(|other| other == var).unwrap_or(0);
                variables.iter().zip(*row).all(|(var, &value)| row[first(var)] == value)
            };
            let mut rows: Vec<_> =
                group.kept.chunks_exact(columns.len()).filter(agrees).flatten().copied().collect();
            sort(columns.len(), &mut rows);
            (Batch::new(columns.len(), rows), weight)
        };
        let batches: Vec<_> = groups.into_iter().map(batch).collect();
        let mut matches = Vec::new();
        for (assignment, group) in sample.assignments().zip(group_of) {
            let (batch, weight) = &batches[group];
            unseen = unseen.max(weight - 1.0);
            self.each_within(batch, &limits, assignment, &mut |rows| {
                matches.push(Matches { assignment, rows, weight: *weight });
            });
        }
        Some(self.draw(sample, &matches, &variables, unseen))
    }

    /// Visits the rows that a scan reads under its `limits`, whose columns come first in `batch`.
    fn each_within<'b>(
        &self,
        batch: &'b Batch,
        limits: &[Limit],
        assignment: &[Value],
        visit: &mut dyn FnMut(&'b [Value]),
    ) {
        let Some(first) = limits.first().filter(|_| batch.len() > 0) else {
            return visit(batch.values());
        };
        let intervals_of = |limit: &Limit| {
            intervals(&limit.bounds, limit.bounds[0].ty, assignment, self.dictionary)
                .unwrap_or_default()
        };
        let decoder =
            Decoder { dictionary: self.dictionary, is_wide: first.bounds[0].ty.is_wide() };
        for run in Run::of(batch, batch.values()).within(&[], &intervals_of(first), decoder) {
            match limits.get(1) {
                None => visit(run.values()),
                Some(second) => {
                    run.each_part(1, &intervals_of(second), decoder, &mut |rows| {
                        visit(rows);
                        true
                    });
                }
            }
        }
    }

    /// Draws a systematic sample from `matches`, whose rows hold the values of `variables`. If there is
    /// no match, up to `unseen` ones may be among the rows that were not kept.
    fn draw(
        &self,
        sample: &Sample,
        matches: &[Matches],
        variables: &[VarId],
        unseen: f64,
    ) -> Observation {
        let width = variables.len();
        let mass = |it: &Matches| (it.rows.len() / width) as f64 * it.weight;
        let total: f64 = matches.iter().map(mass).sum();
        let step = (total / self.size as f64).max(1.0);
        let mut random = self.random.borrow_mut();
        let mut next = Sample { bound: sample.bound.clone(), values: Vec::new() };
        variables.iter().for_each(|&var| next.bound[var] = true);
        // One match is drawn from each stretch of `step` matches. Where it lies is left to chance, since
        // even distances could fall in with a pattern in the data.
        let mut stretch = 0.0;
        let mut pick = random.f64() * step;
        let mut passed = 0.0;
        for it in matches {
            while pick < passed + mass(it) {
                let row = (((pick - passed) / it.weight) as usize).min(it.rows.len() / width - 1);
                let start = next.values.len();
                next.values.extend_from_slice(it.assignment);
                for (&var, &value) in variables.iter().zip(&it.rows[row * width..]) {
                    next.values[start + var] = value;
                }
                stretch += 1.0;
                pick = (stretch + random.f64()) * step;
            }
            passed += mass(it);
        }
        self.spend(ROWS_FOR_AN_ASSIGNMENT * next.assignments().len() as u64);
        self.observation(sample, next, if total > 0.0 { total } else { unseen })
    }

    /// The rows for each key that the sample gives to `atom`, cut down to `columns`, and the number of
    /// each assignment's group. Gives `None` for a relation that is not held as rows.
    fn gather(
        &self,
        sample: &Sample,
        atom: &Atom,
        part: Part,
        columns: &[usize],
    ) -> Option<(Vec<Group>, Vec<usize>)> {
        let store = &self.stores[atom.relation];
        if store.lent().is_some() {
            return None;
        }
        let is_key = |&column: &usize| match atom.terms[column] {
            Term::Var(var) => sample.bound[var],
            term => term != Term::Any,
        };
        let mut key_columns: Vec<_> = (0..atom.terms.len()).filter(is_key).collect();
        let index = store.filled_index(&key_columns, part);
        if let Some(index) = index {
            key_columns = index.order()[..key_columns.len()].to_vec();
        }
        let mut keys = IndexSet::<Key, ahash::RandomState>::default();
        let group_of = sample.assignments().map(|assignment| {
            keys.insert_full(
                key_columns.iter().map(|&it| atom.terms[it].value(assignment)).collect(),
            )
            .0
        });
        let group_of: Vec<_> = group_of.collect();
        let mut groups: Vec<Group> = keys.iter().map(|_| Group::default()).collect();
        let most = KEPT_ROWS * self.size / keys.len();
        let mut random = self.random.borrow_mut();

        if let Some(index) = index {
            let positions = positions_in(index, columns);
            let width = index.width();
            for (key, group) in keys.iter().zip(&mut groups) {
                let found: SmallVec<[_; 4]> = index.batches(part).map(|it| it.find(key)).collect();
                group.count = found.iter().map(|rows| rows.len() / width).sum();
                let stride = group.count.div_ceil(most).max(1);
                for rows in found.iter().filter(|_| !positions.is_empty()) {
                    for stretch in rows.chunks(stride * width) {
                        let row = &stretch[random.usize(..stretch.len() / width) * width..];
                        group.kept.extend(positions.iter().map(|&position| row[position]));
                    }
                }
            }
        } else {
            let stride = store.len_of(part).div_ceil(TUPLES_FOR_AN_ASSIGNMENT * self.size).max(1);
            self.spend((store.len_of(part) / stride / TUPLES_FOR_A_ROW) as u64);
            // A part of a relation shows how many rows have a key, but not that none has.
            if stride > 1 && columns.is_empty() {
                return None;
            }
            let primary = store.index(Store::PRIMARY);
            let positions = positions_in(primary, columns);
            each_row_with_key(
                store,
                (part, stride),
                &positions_in(primary, &key_columns),
                &keys,
                |number, row| {
                    // This is reservoir sampling, which keeps each row with the same chance.
                    let group = &mut groups[number];
                    group.count += 1;
                    let values = positions.iter().map(|&position| row[position]);
                    if group.count <= most {
                        group.kept.extend(values);
                    } else if let slot = random.usize(..group.count)
                        && slot < most
                    {
                        let kept = &mut group.kept[slot * columns.len()..];
                        kept.iter_mut().zip(values).for_each(|(old, new)| *old = new);
                    }
                },
            );
            for group in &mut groups {
                group.count *= stride;
                group.unseen = stride - 1;
            }
        }
        self.spend(groups.iter().map(|group| group.kept.len() as u64).sum());
        Some((groups, group_of))
    }
}

fn positions_in(index: &Index, columns: &[usize]) -> Vec<usize> {
    columns.iter().map(|&column| index.position(column)).collect()
}

/// Visits each row of `part` whose `positions` hold one of `keys`, with the number of that key. It reads
/// only one in `stride` of the stretches of tuples.
fn each_row_with_key(
    store: &Store,
    (part, stride): (Part, usize),
    positions: &[usize],
    keys: &IndexSet<Key, ahash::RandomState>,
    mut visit: impl FnMut(usize, &[Value]),
) {
    /// A Bloom filter with this many bits spares nearly all other tuples the lookup.
    const FILTER_BITS: u32 = 17;
    let mix = |hash: u64, value: Value| (hash ^ u64::from(value)).wrapping_mul(GOLDEN_RATIO);
    let slot = |hash: u64| (hash >> (u64::BITS - FILTER_BITS)) as usize;
    let mut filter = fixedbitset::FixedBitSet::with_capacity(1 << FILTER_BITS);
    keys.iter().for_each(|key| filter.insert(slot(key.iter().copied().fold(0, mix))));
    for batch in store.index(Store::PRIMARY).batches(part) {
        limits::checkpoint();
        let stretches = batch.values().chunks(STRETCH * store.width()).step_by(stride);
        for row in stretches.flat_map(|rows| rows.chunks_exact(store.width())) {
            let key = positions.iter().map(|&position| row[position]);
            if filter.contains(slot(key.clone().fold(0, mix)))
                && let Some(number) = keys.get_index_of(&key.collect::<Key>())
            {
                visit(number, row);
            }
        }
    }
}
