//! The result of a run.

use super::{Table, database::Database};
use crate::{
    base::Result,
    datalog::{
        plan::Part,
        program::{RelationId, Value},
    },
};

/// The wanted relations of a finished run.
pub(crate) struct Model {
    pub(super) database: Database,
    /// Each relation's size, where other processes may hold its rows.
    pub(super) totals: Option<Vec<u64>>,
}

impl Model {
    pub(crate) fn count(&self, relation: RelationId) -> u64 {
        self.totals.as_ref().map_or_else(|| self.database.count(relation), |it| it[relation])
    }

    pub(crate) fn contains(&self, relation: RelationId, row: &[Value]) -> bool {
        match (&self.database.matrices[relation], &self.database.sets[relation]) {
            (Some(matrix), _) => matrix.contains(row),
            (_, Some(sets)) => sets.contains(row),
            _ => self.database.stores[relation].holds(row),
        }
    }

    /// Visits every row once, in no fixed order.
    pub(crate) fn for_each(&self, relation: RelationId, visit: &mut dyn FnMut(&[Value])) {
        self.database.for_each(relation, visit);
    }

    /// Refuses to list a relation that is held in far less room than its rows would take.
    pub(crate) fn afford_rows(&self, relation: RelationId, name: &str) -> Result<()> {
        self.database.afford_rows(relation, name)
    }

    /// Moves a relation out, its rows ascending by the bits of their values.
    pub(crate) fn take(&mut self, relation: RelationId) -> Table {
        self.database.take(relation)
    }

    /// Brings every relation into order, which [`Self::runs`] needs.
    pub(crate) fn sort(&mut self) {
        for store in &mut self.database.stores {
            store.restore_order();
            store.settle(Part::Stable);
        }
    }

    /// Visits in order the rows that start with `first`, in runs that differ only in their last
    /// value: `visit` gets the common start and the last values.
    pub(crate) fn runs(
        &self,
        relation: RelationId,
        first: Value,
        visit: &mut dyn FnMut(&[Value], &[Value]),
    ) {
        let store = &self.database.stores[relation];
        let last = store.arity() - 1;
        match (&self.database.matrices[relation], &self.database.sets[relation]) {
            _ if last == 0 && self.contains(relation, &[first]) => visit(&[], &[first]),
            _ if last == 0 => {}
            (Some(matrix), _) => matrix.runs(first, visit),
            (_, Some(sets)) => sets.runs(&[first], visit),
            _ => {
                let (mut rows, mut lasts) = (store.find(&[first]), Vec::new());
                while let Some(prefix) = rows.get(..last) {
                    let run = rows
                        .chunks(last + 1)
                        .take_while(|row| row.iter().zip(prefix).all(|(a, b)| a == b));
                    lasts.clear();
                    lasts.extend(run.map(|row| row[last]));
                    visit(prefix, &lasts);
                    rows = &rows[lasts.len() * (last + 1)..];
                }
            }
        }
    }
}
