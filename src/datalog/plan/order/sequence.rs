//! An order of a body's literals, with the sizes that are expected of it.

use std::sync::Arc;

/// The literals of a body in the order in which they run, and what that is expected to cost.
#[derive(Clone, Debug, Default)]
pub(crate) struct Order {
    pub placed: Vec<Placed>,
    /// The expected time, in units of reading one row. It includes lookups and building indexes.
    pub cost: f64,
    /// The expected number of rows that the loops read.
    pub rows_read: f64,
}

/// A literal's place in an order.
#[derive(Clone, Debug)]
pub(crate) struct Placed {
    /// The position of the literal in the body.
    pub literal: usize,
    /// The expected number of its matches for one assignment.
    pub fanout: f64,
    /// The expected number of assignments after it.
    pub rows: f64,
    /// For an aggregate, the order of its own body.
    pub inner: Option<Arc<Order>>,
}

impl Order {
    /// Whether both orders run the same literals in the same sequence, inside aggregates too.
    pub(crate) fn is_same_as(&self, other: &Self) -> bool {
        let is_same = |(own, other): (&Placed, &Placed)| {
            let inner = own.inner.as_ref().zip(other.inner.as_ref());
            own.literal == other.literal && inner.is_none_or(|(own, other)| own.is_same_as(other))
        };
        self.placed.iter().zip(&other.placed).all(is_same)
    }
}
