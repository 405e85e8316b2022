//! `choice-domain`: the keys that a relation's tuples have taken.

use ahash::AHashSet;
use rayon::prelude::*;
use smallvec::SmallVec;

use crate::{
    base::limits,
    datalog::{
        engine::{sort::sort, sorted::batch::Batch},
        program::{Dictionary, Relation, Value, arrival_order},
    },
};

type Key = SmallVec<[Value; 4]>;

pub(super) struct Keys<'a> {
    relation: &'a Relation,
    /// For each of its domains.
    taken: Vec<AHashSet<Key>>,
}

fn key(columns: &[usize], row: &[Value]) -> Key {
    columns.iter().map(|&column| row[column]).collect()
}

impl<'a> Keys<'a> {
    /// The `facts` take their keys, and are kept even where they share one.
    pub(super) fn new(relation: &'a Relation, facts: &Batch) -> Self {
        let rows = || facts.values().chunks_exact(relation.columns.len());
        let taken = relation
            .policy
            .keys
            .iter()
            .map(|columns| rows().map(|row| key(columns, row)).collect());
        Self { relation, taken: taken.collect() }
    }

    fn are_free(&self, row: &[Value]) -> bool {
        limits::checkpoint();
        self.relation
            .policy
            .keys
            .iter()
            .zip(&self.taken)
            .all(|(columns, taken)| !taken.contains(&key(columns, row)))
    }

    /// Goes through the candidates in their order of arrival, and gives those that found all keys free.
    pub(super) fn choose(&mut self, candidates: Batch, dictionary: &Dictionary) -> Batch {
        if self.taken.is_empty() {
            return candidates;
        }
        let (columns, mut chosen) = (&self.relation.columns, Vec::new());
        let mut rows: Vec<_> = candidates
            .values()
            .chunks_exact(columns.len())
            .filter(|row| self.are_free(row))
            .collect();
        rows.par_sort_unstable_by(|a, b| arrival_order(columns, a, b, dictionary));
        for row in rows {
            if self.are_free(row) {
                for (columns, taken) in self.relation.policy.keys.iter().zip(&mut self.taken) {
                    taken.insert(key(columns, row));
                }
                chosen.extend_from_slice(row);
            }
        }
        sort(columns.len(), &mut chosen);
        Batch::new(columns.len(), chosen)
    }

    /// Frees the keys of tuples that have left the relation.
    pub(super) fn release(&mut self, rows: &Batch) {
        for (columns, taken) in self.relation.policy.keys.iter().zip(&mut self.taken) {
            rows.values()
                .chunks_exact(self.relation.columns.len())
                .for_each(|row| _ = taken.remove(&key(columns, row)));
        }
    }
}
