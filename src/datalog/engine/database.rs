//! Every relation of a run, as sorted batches, as sets or as bits.

use std::sync::{Arc, Mutex};

use rayon::prelude::*;

use super::{
    Table,
    bitset::Matrix,
    sets::{Numberings, SetRelation},
    sorted::Store,
};
use crate::{
    base::{Result, limits},
    datalog::{
        plan::Plan,
        program::{RelationId, Value},
    },
};

/// Fewer facts than this are sorted on one thread.
const WORTH_THREADS: usize = 50_000;

/// A relation that has a matrix or sets has an empty store.
pub(super) struct Database {
    pub stores: Vec<Store>,
    pub matrices: Vec<Option<Matrix>>,
    pub sets: Vec<Option<SetRelation>>,
    /// Made when a stratum first runs on sets. All databases of a run share them.
    pub numberings: Arc<Mutex<Option<Numberings>>>,
    /// The next value of `autoinc()`, which is shared too. The strata that use it run one after another.
    pub counter: Arc<Mutex<Value>>,
}

impl Database {
    /// `facts` covers the program's relations; the plan's own start empty.
    pub(super) fn new(plan: &Plan, facts: Vec<Table>) -> Self {
        let is_small = facts.iter().map(Table::len).sum::<usize>() < WORTH_THREADS;
        let at_once = if is_small { usize::MAX } else { 1 };
        let mut stores: Vec<_> =
            facts.into_par_iter().with_min_len(at_once).map(Store::from_table).collect();
        stores.extend(
            plan.relations[stores.len()..].iter().map(|relation| Store::new(relation.arity)),
        );
        let (matrices, sets) = (vec![None; stores.len()], vec![None; stores.len()]);
        Self { stores, matrices, sets, numberings: Arc::default(), counter: Arc::default() }
    }

    /// Another database of the same run, in which every relation is empty.
    pub(super) fn empty_alike(&self) -> Self {
        Self {
            stores: self.stores.iter().map(|store| Store::new(store.arity())).collect(),
            matrices: vec![None; self.stores.len()],
            sets: vec![None; self.stores.len()],
            numberings: self.numberings.clone(),
            counter: self.counter.clone(),
        }
    }

    /// Exchanges one relation with another database of the same run.
    pub(super) fn swap(&mut self, relation: RelationId, other: &mut Self) {
        std::mem::swap(&mut self.stores[relation], &mut other.stores[relation]);
        std::mem::swap(&mut self.matrices[relation], &mut other.matrices[relation]);
        std::mem::swap(&mut self.sets[relation], &mut other.sets[relation]);
    }

    pub(super) fn count(&self, relation: RelationId) -> u64 {
        match (&self.matrices[relation], &self.sets[relation]) {
            (Some(matrix), _) => matrix.count(),
            (_, Some(sets)) => sets.count(),
            _ => self.stores[relation].len() as u64,
        }
    }

    pub(super) fn for_each(&self, relation: RelationId, visit: impl FnMut(&[Value])) {
        match (&self.matrices[relation], &self.sets[relation]) {
            (Some(matrix), _) => matrix.for_each(visit),
            (_, Some(sets)) => sets.for_each(visit),
            _ => self.stores[relation].for_each(visit),
        }
    }

    pub(super) fn clear(&mut self, relation: RelationId) {
        self.stores[relation] = Store::new(self.stores[relation].arity());
        (self.matrices[relation], self.sets[relation]) = (None, None);
    }

    /// Makes `table` all that a relation holds.
    pub(super) fn replace(&mut self, relation: RelationId, table: Table) {
        self.clear(relation);
        self.stores[relation] = Store::from_table(table);
    }

    /// Moves a relation out, its rows ascending.
    pub(super) fn take(&mut self, relation: RelationId) -> Table {
        let arity = self.stores[relation].arity();
        let mut table =
            std::mem::replace(&mut self.stores[relation], Store::new(arity)).into_table();
        if let Some(matrix) = self.matrices[relation].take() {
            matrix.for_each(|row| table.push(row));
        }
        self.sets[relation].take().map_or(table, SetRelation::into_table)
    }

    pub(super) fn is_in_rows(&self, relation: RelationId) -> bool {
        self.matrices[relation].is_none() && self.sets[relation].is_none()
    }

    /// Refuses unless a relation is held as rows, or its rows would fit in memory.
    pub(super) fn afford_rows(&self, relation: RelationId, name: &str) -> Result<()> {
        let count = if self.is_in_rows(relation) { 0 } else { self.count(relation) };
        let bytes = count as f64 * (self.stores[relation].arity() * size_of::<Value>()) as f64;
        limits::afford(bytes, || format!("the {count} tuples of `{name}`"))
    }

    /// Turns a relation that is held as sets or bits into sorted batches.
    pub(super) fn hold_as_rows(&mut self, relation: RelationId, name: &str) -> Result<()> {
        if !self.is_in_rows(relation) {
            self.afford_rows(relation, name)?;
            let table = self.take(relation);
            self.replace(relation, table);
        }
        Ok(())
    }
}
