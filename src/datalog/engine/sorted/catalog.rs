//! Plans a join against the stores as they are now.

use super::Store;
use crate::datalog::{
    plan::{self, Catalog, Indexer, Join, Order, Part, Request},
    program::RelationId,
};

/// What the planner may ask about the stores.
pub(super) struct StoreSizes<'a>(pub &'a [Store]);

/// The stores, to which the planner may add indexes.
struct Stores<'a>(&'a mut [Store]);

/// Plans `request`, and builds the indexes that its steps use.
pub(super) fn plan_join<'a>(request: Request<'a, '_>, stores: &mut [Store]) -> Join<'a> {
    plan::atoms(request.body).into_iter().for_each(|atom| stores[atom.relation].measure());
    Join::new(request, &mut Stores(stores))
}

/// The same for an order that has been chosen already.
pub(super) fn build_join<'a>(
    request: Request<'a, '_>,
    order: &Order,
    stores: &mut [Store],
) -> Join<'a> {
    plan::atoms(request.body).into_iter().for_each(|atom| stores[atom.relation].measure());
    Join::in_order(request, order, &mut Stores(stores))
}

/// Anything that shows the stores is a catalog of them.
trait ShowsStores {
    fn store(&self, relation: RelationId) -> &Store;
}

impl ShowsStores for StoreSizes<'_> {
    fn store(&self, relation: RelationId) -> &Store {
        &self.0[relation]
    }
}

impl ShowsStores for Stores<'_> {
    fn store(&self, relation: RelationId) -> &Store {
        &self.0[relation]
    }
}

impl<T: ShowsStores> Catalog for T {
    fn rows(&self, relation: RelationId, recent: bool) -> f64 {
        self.store(relation).len_of(if recent { Part::Recent } else { Part::All }) as f64
    }

    fn spread(&self, relation: RelationId, columns: &[usize]) -> f64 {
        self.store(relation).spread(columns)
    }

    fn has_index(&self, relation: RelationId, columns: &[usize], part: Part) -> bool {
        let store = self.store(relation);
        match store.lent() {
            Some(sets) => sets.has_index(columns),
            None => store.filled_index(columns, part).is_some(),
        }
    }

    fn upkeep(&self, relation: RelationId, columns: &[usize]) -> f64 {
        let store = self.store(relation);
        let is_primary = plan::starts_with_groups(store.index(Store::PRIMARY).order(), &[columns]);
        if is_primary { 0.0 } else { store.len_of(Part::Recent) as f64 }
    }

    fn scans_wildcards(&self, relation: RelationId) -> bool {
        self.is_sorted(relation)
    }

    fn is_sorted(&self, relation: RelationId) -> bool {
        self.store(relation).lent().is_none()
    }
}

impl Indexer for Stores<'_> {
    fn index(
        &mut self,
        relation: RelationId,
        part: Part,
        groups: &[&[usize]],
    ) -> (usize, Vec<usize>) {
        self.0[relation].ensure_index(part, groups)
    }
}
