//! Plans a join against the stores as they are now.

use super::Store;
use crate::datalog::{
    plan::{self, Catalog, Join, Part, Request},
    program::RelationId,
};

struct Stores<'a>(&'a mut [Store]);

/// Plans `request`, and builds the indexes that its steps use.
pub(super) fn plan_join<'a>(request: Request<'a, '_>, stores: &mut [Store]) -> Join<'a> {
    plan::atoms(request.body).into_iter().for_each(|atom| stores[atom.relation].measure());
    Join::new(request, &mut Stores(stores))
}

impl Catalog for Stores<'_> {
    fn rows(&self, relation: RelationId, recent: bool) -> f64 {
        self.0[relation].len_of(if recent { Part::Recent } else { Part::All }) as f64
    }

    fn spread(&self, relation: RelationId, columns: &[usize]) -> f64 {
        self.0[relation].spread(columns)
    }

    fn has_index(&self, relation: RelationId, columns: &[usize]) -> bool {
        let store = &self.0[relation];
        store
            .lent()
            .map_or_else(|| store.find_index(&[columns]).is_some(), |it| it.has_index(columns))
    }

    fn is_sorted(&self, relation: RelationId) -> bool {
        self.0[relation].lent().is_none()
    }

    fn index(
        &mut self,
        relation: RelationId,
        part: Part,
        groups: &[&[usize]],
    ) -> (usize, Vec<usize>) {
        self.0[relation].ensure_index(part, groups)
    }
}
