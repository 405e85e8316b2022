//! Chooses the order of columns in which a back end of sorted rows keeps a growing relation.
//!
//! Every derived tuple is looked up in that order, to see whether it is new. If the joins look the relation
//! up by the same first columns, one copy of it serves both. And the tuples that one key passes to
//! another then lie next to each other, so that testing them reads little memory.

use std::{cmp::Reverse, collections::BTreeMap};

use super::{Stratum, positive_atoms};
use crate::{
    base::SortIndirectly,
    datalog::program::{RelationId, Term},
};

impl Stratum {
    /// For each of its relations that rules look up while it grows, an order of its columns that starts
    /// with the key that they use most.
    pub(crate) fn column_orders(&self) -> Vec<(RelationId, Vec<usize>)> {
        // For each relation, how many atoms have each key.
        let mut uses = BTreeMap::<RelationId, (usize, BTreeMap<Vec<usize>, usize>)>::new();
        for rule in self.rules.iter().map(|planned| &planned.rule) {
            let growing = || positive_atoms(rule).filter(|atom| self.derives(atom.relation));
            // The only growing atom of a rule is read just for its new tuples.
            for atom in growing().filter(|_| growing().nth(1).is_some()) {
                let is_key = |&column: &usize| match atom.terms[column] {
                    term @ Term::Var(_) => {
                        positive_atoms(rule).filter(|other| other.terms.contains(&term)).count() > 1
                    }
                    term => term != Term::Any,
                };
                let key: Vec<_> = (0..atom.terms.len()).filter(is_key).collect();
                if (1..atom.terms.len()).contains(&key.len())
                    && self.base_of(atom.relation).is_none()
                {
                    let (_, keys) =
                        uses.entry(atom.relation).or_insert((atom.terms.len(), BTreeMap::new()));
                    *keys.entry(key).or_default() += 1;
                }
            }
        }
        let order =
            |(relation, (arity, keys)): (RelationId, (usize, BTreeMap<Vec<usize>, usize>))| {
                // Of keys that are used equally often, this is the one that comes first as declared.
                let (commonest, _) = keys.iter().min_by_key(|&(_, &count)| Reverse(count))?;
                let uses_of = |column: usize| -> usize {
                    keys.iter()
                        .filter(|(key, _)| key.contains(&column))
                        .map(|(_, count)| count)
                        .sum()
                };
                let mut order = commonest.clone();
                order.sort_indirectly_by_key(|&column| Reverse(uses_of(column)));
                order.extend((0..arity).filter(|column| !commonest.contains(column)));
                Some((relation, order))
            };
        uses.into_iter().filter_map(order).collect()
    }
}
