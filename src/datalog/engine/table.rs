//! Rows of one arity, stored flat.

use crate::datalog::program::Value;

/// A list of rows. The arity may be 0.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Table {
    arity: usize,
    len: usize,
    values: Vec<Value>,
}

impl Table {
    pub(crate) fn new(arity: usize) -> Self {
        Self { arity, len: 0, values: Vec::new() }
    }

    /// A table of the rows laid end to end in `values`. The arity is positive.
    pub(crate) fn from_values(arity: usize, values: Vec<Value>) -> Self {
        Self { arity, len: values.len() / arity, values }
    }

    /// A table of arity 0, with its one row if it `holds`.
    pub(crate) fn nullary(holds: bool) -> Self {
        Self { arity: 0, len: holds.into(), values: Vec::new() }
    }

    pub(crate) fn push(&mut self, row: &[Value]) {
        debug_assert_eq!(row.len(), self.arity);
        self.values.extend_from_slice(row);
        self.len += 1;
    }

    /// Adds the rows of `other`, which has the same arity.
    pub(crate) fn append(&mut self, other: Self) {
        self.len += other.len;
        if self.values.is_empty() {
            self.values = other.values;
        } else {
            self.values.extend(other.values);
        }
    }

    pub(crate) fn arity(&self) -> usize {
        self.arity
    }

    pub(crate) fn len(&self) -> usize {
        self.len
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.len == 0
    }

    pub(crate) fn row(&self, index: usize) -> &[Value] {
        &self.values[index * self.arity..][..self.arity]
    }

    pub(crate) fn rows(&self) -> impl ExactSizeIterator<Item = &[Value]> + Clone {
        (0..self.len).map(|index| self.row(index))
    }

    /// The rows, end to end.
    pub(crate) fn values(&self) -> &[Value] {
        &self.values
    }

    /// The rows, end to end.
    pub(crate) fn into_values(self) -> Vec<Value> {
        self.values
    }
}
