//! How much a stratum may do on this back end.

/// Reading this many rows counts as much as deriving a tuple.
const ROWS_READ_FOR_A_TUPLE: u64 = 16;

/// When to give a stratum up, because another method would now be faster.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(in crate::datalog::engine) struct Allowance {
    pub tuples: u64,
    pub rows_read: u64,
}

impl Allowance {
    pub(in crate::datalog::engine) const UNLIMITED: Self =
        Self { tuples: u64::MAX, rows_read: u64::MAX };

    /// So many tuples, and the reading that goes with them.
    pub(in crate::datalog::engine) fn of(tuples: u64) -> Self {
        Self { tuples, rows_read: tuples.saturating_mul(ROWS_READ_FOR_A_TUPLE) }
    }

    pub(super) fn in_tuples(self) -> u64 {
        self.tuples.max(self.rows_read / ROWS_READ_FOR_A_TUPLE)
    }

    pub(in crate::datalog::engine) fn min(self, other: Self) -> Self {
        Self {
            tuples: self.tuples.min(other.tuples),
            rows_read: self.rows_read.min(other.rows_read),
        }
    }
}
