//! Estimates for the back ends that plan each rule once, before its stratum runs.
//!
//! A column's number of values is estimated from the least of their hashes (a k-minimum-values
//! sketch). Sketches of the shares of a relation add up, and the arithmetic rounds alike on every
//! machine, so all workers of a dataflow build the same joins.

use ahash::AHashMap;

use super::digest::Digest;
use crate::{
    base::limits,
    datalog::{
        plan::{Catalog, Fallible, Indexer, Join, Part, Request, Stratum},
        program::{RelationId, Rule, Value},
    },
};

/// A column is sketched by this many of the least hashes of its values.
const SAMPLE: usize = 32;
/// A growing relation is taken to end this much larger than the largest that its stratum reads,
/// and to gain this much less in a round.
const GROWTH: f64 = 16.0;

/// The size of a relation or of a share.
#[derive(Clone, Debug)]
pub(super) struct Sketch {
    pub count: u64,
    /// For each column, the least hashes, ascending.
    least: Vec<Vec<Value>>,
}

impl Sketch {
    pub(super) fn empty(arity: usize) -> Self {
        Self { count: 0, least: vec![Vec::new(); arity] }
    }

    /// Takes in a row that it has not had before.
    #[inline]
    pub(super) fn insert(&mut self, row: &[Value]) {
        limits::checkpoint();
        self.count += 1;
        for (least, &value) in self.least.iter_mut().zip(row) {
            offer(least, Digest::default().word(value).finish() as Value);
        }
    }

    /// The sketch as pairs of a slot and a number: slots 0 and 1 hold the halves of the count, and
    /// the later ones the hashes of each column.
    pub(super) fn write(&self, mut out: impl FnMut(Value, Value)) {
        let halves = [vec![self.count as Value], vec![(self.count >> Value::BITS) as Value]];
        for (slot, numbers) in (0..).zip(halves.iter().chain(&self.least)) {
            numbers.iter().for_each(|&number| out(slot, number));
        }
    }

    /// Adds a pair that [`Self::write`] gave.
    pub(super) fn add(&mut self, slot: Value, number: Value) {
        match slot {
            0 | 1 => self.count += u64::from(number) << (Value::BITS * slot),
            _ => offer(&mut self.least[slot as usize - 2], number),
        }
    }

    /// About how many values a column has.
    fn spread(&self, column: usize) -> f64 {
        let least = &self.least[column];
        match least.get(SAMPLE - 1) {
            Some(&hash) => {
                (SAMPLE as f64 * f64::from(Value::MAX) / f64::from(hash)).min(self.count as f64)
            }
            None => least.len().max(1) as f64,
        }
    }
}

#[inline]
fn offer(least: &mut Vec<Value>, hash: Value) {
    if least.get(SAMPLE - 1).is_none_or(|&largest| hash < largest)
        && let Err(position) = least.binary_search(&hash)
    {
        least.insert(position, hash);
        least.truncate(SAMPLE);
    }
}

/// The sizes at the start of a stratum, with guesses for the relations that it derives.
pub(super) struct Sizes<'a> {
    sketches: AHashMap<RelationId, Sketch>,
    stratum: &'a Stratum,
    /// The most rows, and the most values in a column, of any relation that the stratum touches.
    most: (f64, f64),
}

impl<'a> Sizes<'a> {
    pub(super) fn new(stratum: &'a Stratum, sketch: impl Fn(RelationId) -> Sketch) -> Self {
        let relations = stratum.touched().into_iter().chain(stratum.bases.iter().map(|it| it.1));
        let sketches: AHashMap<_, _> = relations.map(|it| (it, sketch(it))).collect();
        let mut most = (GROWTH, GROWTH);
        for sketch in sketches.values() {
            let spreads = (0..sketch.least.len()).map(|column| sketch.spread(column));
            most = (f64::max(most.0, sketch.count as f64), spreads.fold(most.1, f64::max));
        }
        Self { sketches, stratum, most }
    }

    /// One join serves a rule in every round, since its operators see only what is new. It is
    /// planned for new rows of a growing atom, which lets those stream through the other atoms.
    pub(super) fn join<'r>(&mut self, rule: &'r Rule, fallible: Fallible) -> Join<'r> {
        let wanted: Vec<_> = rule.head.variables().collect();
        let request = Request {
            body: &rule.body,
            bound: &vec![false; rule.variables.len()],
            wanted: Some(&wanted),
            delta: self.stratum.recursive_atoms(rule).first().copied(),
            stable: &[],
            pinned: &rule.pinned(0),
            fallible,
        };
        Join::new(request, self)
    }
}

impl Catalog for Sizes<'_> {
    fn rows(&self, relation: RelationId, recent: bool) -> f64 {
        match self.stratum.derives(relation) {
            true if recent => self.most.0 / GROWTH,
            true => self.most.0 * GROWTH,
            false => self.sketches[&relation].count as f64,
        }
    }

    fn spread(&self, relation: RelationId, columns: &[usize]) -> f64 {
        let spread = |&column: &usize| match self.stratum.derives(relation) {
            true => self.most.1,
            false => self.sketches[&relation].spread(column),
        };
        columns.iter().map(spread).product::<f64>().min(self.rows(relation, false)).max(1.0)
    }

    /// Only a pass over a whole relation needs no index.
    fn has_index(&self, _: RelationId, columns: &[usize], _: Part) -> bool {
        columns.is_empty()
    }
}

impl Indexer for Sizes<'_> {
    fn index(&mut self, relation: RelationId, _: Part, groups: &[&[usize]]) -> (usize, Vec<usize>) {
        let first = groups.concat();
        let others = (0..self.sketches[&relation].least.len()).filter(|it| !first.contains(it));
        (0, first.iter().copied().chain(others).collect())
    }
}
