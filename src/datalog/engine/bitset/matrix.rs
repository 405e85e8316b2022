//! Relations as bits over a domain of values, and the way to and from rows.

use std::sync::Arc;

use super::{kernels, tensor::increment, version::Version};
use crate::{base::limits, datalog::program::Value};

/// The values that occur in a stratum, ascending. There is at least one.
#[derive(Debug, PartialEq, Eq)]
pub(in crate::datalog::engine) struct Domain(Vec<Value>);

impl Domain {
    /// The domain of `values`, or `None` as soon as there are more than `most` different ones.
    pub(super) fn of(values: impl Iterator<Item = Value>, most: usize) -> Option<Self> {
        const SMALL: usize = 1 << 20;
        let (mut small, mut large) = (vec![0; SMALL / kernels::BITS], ahash::AHashSet::new());
        let mut count = 0;
        let mut values = values.map(|value| value as usize);
        values.try_for_each(|value| {
            if value >= SMALL {
                limits::checkpoint();
                count += usize::from(large.insert(value));
            } else if !kernels::has(&small, value) {
                kernels::set(&mut small, value);
                count += 1;
            }
            (count <= most).then_some(())
        })?;
        let mut all: Vec<_> =
            kernels::ones(&small).chain(large).map(|value| value as Value).collect();
        all.sort_unstable();
        all.resize(count.max(1), 0);
        Some(Self(all))
    }

    pub(super) fn len(&self) -> usize {
        self.0.len()
    }

    #[inline]
    pub(super) fn value(&self, index: usize) -> Value {
        self.0[index]
    }

    /// The cell of a row whose values are all in the domain.
    #[inline]
    pub(super) fn indexes(&self, row: &[Value]) -> impl Iterator<Item = usize> {
        row.iter().filter_map(|&value| self.index(value))
    }

    #[inline]
    pub(super) fn index(&self, value: Value) -> Option<usize> {
        // Values are often the numbers from 0, or from some other start, without a gap.
        let guess = value.wrapping_sub(self.0[0]) as usize;
        if self.0.get(guess) == Some(&value) {
            Some(guess)
        } else {
            self.0.binary_search(&value).ok()
        }
    }
}

/// A relation that the bitset back end derived.
#[derive(Clone, Debug)]
pub(in crate::datalog::engine) struct Matrix {
    pub(super) bits: Arc<Version>,
    pub(super) domain: Arc<Domain>,
}

impl Matrix {
    pub(in crate::datalog::engine) fn count(&self) -> u64 {
        self.bits.count
    }

    pub(in crate::datalog::engine) fn values(&self) -> &[Value] {
        if self.bits.tensor.axes == 0 { &[] } else { &self.domain.0 }
    }

    pub(in crate::datalog::engine) fn contains(&self, row: &[Value]) -> bool {
        row.iter().all(|&value| self.domain.index(value).is_some())
            && self.bits.tensor.get(self.domain.indexes(row))
    }

    /// Visits the rows in order.
    pub(in crate::datalog::engine) fn for_each(&self, mut visit: impl FnMut(&[Value])) {
        let mut row = vec![0; self.bits.tensor.axes];
        self.bits.tensor.for_each(|cell| {
            row.iter_mut().zip(cell).for_each(|(value, &index)| *value = self.domain.value(index));
            visit(&row);
        });
    }

    /// Visits the rows that start with `first`, as their common start and their last values.
    /// The arity is at least 2.
    pub(in crate::datalog::engine) fn runs(
        &self,
        first: Value,
        visit: &mut dyn FnMut(&[Value], &[Value]),
    ) {
        let (tensor, Some(index)) = (&self.bits.tensor, self.domain.index(first)) else { return };
        let mut cell = vec![0; tensor.axes - 1];
        cell[0] = index;
        let (count, mut prefix, mut lasts) = (tensor.rows() / tensor.side, Vec::new(), Vec::new());
        for number in index * count..(index + 1) * count {
            lasts.clear();
            lasts.extend(kernels::ones(tensor.row(number)).map(|index| self.domain.value(index)));
            if !lasts.is_empty() {
                prefix.clear();
                prefix.extend(cell.iter().map(|&index| self.domain.value(index)));
                visit(&prefix, &lasts);
            }
            increment(&mut cell, tensor.side);
        }
    }
}
