//! Binary relations on a domain, as path consistency combines them.

use fixedbitset::FixedBitSet;
use itertools::{Itertools, iproduct};

use crate::csp::{Element, Relation};

#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) struct Pairs {
    /// For each first value, the second ones.
    rows: Vec<FixedBitSet>,
}

/// The pairs of columns whose projections decide a relation under a majority polymorphism.
pub(super) fn column_pairs(relation: &Relation) -> Vec<[usize; 2]> {
    match relation.arity() {
        1 => vec![[0, 0]],
        arity => (0..arity).array_combinations().collect(),
    }
}

impl Pairs {
    pub(super) fn new(size: usize, pairs: impl IntoIterator<Item = (usize, usize)>) -> Self {
        let mut rows = vec![FixedBitSet::with_capacity(size); size];
        pairs.into_iter().for_each(|(first, second)| rows[first].insert(second));
        Self { rows }
    }

    pub(super) fn all(size: usize) -> Self {
        Self::new(size, iproduct!(0..size, 0..size))
    }

    pub(super) fn equal(size: usize) -> Self {
        Self::new(size, (0..size).zip(0..size))
    }

    pub(super) fn projection(relation: &Relation, [first, second]: [usize; 2]) -> Self {
        let project = |row: Vec<Element>| (row[first].into(), row[second].into());
        Self::new(relation.domain_size(), relation.allowed().map(project))
    }

    /// About what one operation on two relations costs.
    pub(super) fn steps(size: usize) -> u64 {
        (4 * size * (size + 2)) as u64
    }

    pub(super) fn rows(&self) -> &[FixedBitSet] {
        &self.rows
    }

    pub(super) fn converse(&self) -> Self {
        let rows = self.rows.iter().enumerate();
        Self::new(self.rows.len(), rows.flat_map(|(a, row)| row.ones().map(move |b| (b, a))))
    }

    pub(super) fn then(&self, onward: &Self) -> Self {
        let image = |row: &FixedBitSet| {
            let mut image = FixedBitSet::with_capacity(row.len());
            row.ones().for_each(|middle| image.union_with(&onward.rows[middle]));
            image
        };
        Self { rows: self.rows.iter().map(image).collect() }
    }

    pub(super) fn intersection(&self, other: &Self) -> Self {
        Self { rows: self.rows.iter().zip(&other.rows).map(|(a, b)| a & b).collect() }
    }

    pub(super) fn is_subset(&self, other: &Self) -> bool {
        self.rows.iter().zip(&other.rows).all(|(a, b)| a.is_subset(b))
    }
}
