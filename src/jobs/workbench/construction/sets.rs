//! Sets of values, and the families of them in which propagation states what it knows.

use itertools::Itertools;

use crate::{
    base::SortedIndirectly,
    csp::{Element, Relation},
    jobs::workbench::classify::Operation,
};

/// A set of values, with a bit for each.
pub(super) type Set = u128;

/// The most values that a [`Set`] holds.
pub(super) const MAX_VALUES: usize = Set::BITS as usize;

pub(super) fn single(value: Element) -> Set {
    1 << value
}

pub(super) fn everything(size: usize) -> Set {
    Set::MAX >> (MAX_VALUES - size)
}

pub(super) fn members(set: Set) -> impl Iterator<Item = Element> + Clone {
    (0..Set::BITS - set.leading_zeros())
        .filter(move |at| set >> at & 1 == 1)
        .map(|at| at as Element)
}

pub(super) fn is_subset(part: Set, whole: Set) -> bool {
    part & !whole == 0
}

/// A relation's tuples, each value as a set of one.
pub(super) struct Rows {
    arity: usize,
    cells: Vec<Set>,
}

impl Rows {
    pub(super) fn new(relation: &Relation) -> Self {
        Self { arity: relation.arity(), cells: relation.allowed().flatten().map(single).collect() }
    }

    /// What one call of [`Self::supported`] costs.
    pub(super) fn steps(&self) -> u64 {
        (self.cells.len() / 2 + 8 * self.arity) as u64
    }

    /// For each column, its values in the tuples that lie within `bounds`.
    pub(super) fn supported(&self, bounds: &[Set]) -> Vec<Set> {
        let mut supported = vec![0; self.arity];
        for row in self.cells.chunks_exact(self.arity) {
            if row.iter().zip(bounds).all(|(value, bound)| value & bound != 0) {
                supported.iter_mut().zip(row).for_each(|(set, value)| *set |= value);
            }
        }
        supported
    }
}

/// The facts "x lies in this set" that a program can state. Such a set is a *literal*.
pub(super) enum Family {
    /// Under a semilattice operation: for each value, those that it absorbs. Each set then has a
    /// least member, and only that matters.
    Filters(Vec<Set>),
    /// For each of this many values, all the others.
    Exclusions(usize),
}

/// Literals about one variable, and one that follows from them; `None` if they cannot all hold.
pub(super) type Axiom = (Vec<Set>, Option<Set>);

impl Family {
    pub(super) fn filters(semilattice: &Operation) -> Self {
        let values = || 0..semilattice.size as Element;
        let filter = |least| {
            values().filter(|&it| semilattice.apply(&[least, it]) == least).map(single).sum()
        };
        Self::Filters(
            values().map(filter).sorted_indirectly_by_key(|it: &Set| it.count_zeros()).collect(),
        )
    }

    pub(super) fn everything(&self) -> Set {
        everything(match self {
            Self::Filters(filters) => filters.len(),
            Self::Exclusions(size) => *size,
        })
    }

    /// How many [`Self::closed_sets`] there are.
    pub(super) fn count(&self) -> f64 {
        match self {
            Self::Filters(filters) => filters.len() as f64,
            Self::Exclusions(size) => 2f64.powi(*size as i32) - 1.0,
        }
    }

    /// The intersections of literals that are not empty, large ones first.
    pub(super) fn closed_sets(&self) -> Vec<Set> {
        match self {
            Self::Filters(filters) => filters.clone(),
            Self::Exclusions(_) => {
                (1..=self.everything()).sorted_indirectly_by_key(|it| it.count_zeros()).collect()
            }
        }
    }

    /// The smallest closed set around one that is not empty.
    pub(super) fn hull(&self, set: Set) -> Set {
        match self {
            Self::Filters(filters) => {
                filters.iter().filter(|&&it| is_subset(set, it)).fold(Set::MAX, |all, it| all & it)
            }
            Self::Exclusions(_) => set,
        }
    }

    /// Literals whose intersection is a closed set.
    pub(super) fn literals(&self, closed: Set) -> Vec<Set> {
        let all = self.everything();
        match self {
            Self::Filters(_) => (closed != all).then_some(closed).into_iter().collect(),
            Self::Exclusions(_) => members(all & !closed).map(|it| all & !single(it)).collect(),
        }
    }

    /// Axioms by which any literals lead to all that hold of their intersection.
    pub(super) fn axioms(&self) -> Vec<Axiom> {
        let Self::Filters(filters) = self else { return vec![(self.literals(0), None)] };
        let literals = &filters[1..];
        let is_between = |small: Set, large: Set| {
            let is_other = |it: &&Set| **it != small && **it != large;
            literals.iter().filter(is_other).any(|&it| is_subset(small, it) && is_subset(it, large))
        };
        let axiom = |[large, small]: [Set; 2]| match large & small {
            both if both != small => Some((vec![large, small], (both != 0).then_some(both))),
            _ => (!is_between(small, large)).then(|| (vec![small], Some(large))),
        };
        literals.iter().copied().array_combinations().filter_map(axiom).collect()
    }
}
