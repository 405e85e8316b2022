//! Finds the tuples that match an atom, for all assignments of a sample at once.

use indexmap::IndexSet;
use smallvec::SmallVec;

use super::{Matches, Sample, StoreSampler};
use crate::{
    base::limits,
    datalog::{
        engine::{
            sort::sort,
            sorted::{
                Store,
                batch::Batch,
                duplicates::GOLDEN_RATIO,
                intervals::intervals,
                ranges::{Decoder, Run},
                store::Index,
            },
        },
        plan::{self, Limit, Observation, Part},
        program::{Atom, Literal, Term, Value, VarId},
    },
};

/// A pass over a relation reads this many tuples in the time that a join takes for one row.
const TUPLES_FOR_A_ROW: usize = 4;
/// One pass reads at most this many tuples for each assignment that a sample may have. Of a larger
/// relation it reads stretches of so many tuples, at even distances.
const TUPLES_FOR_AN_ASSIGNMENT: usize = 256;
const STRETCH: usize = 64;
/// Of the rows that match a sample, this many times the size of a sample are kept.
const KEPT_ROWS: usize = 16;

type Key = SmallVec<[Value; 4]>;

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

impl StoreSampler<'_> {
    /// Lets through the assignments for which a matching tuple is `present`, or for which none is.
    pub(super) fn probe(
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

    pub(super) fn join_atom(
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
