//! How much a stratum may do on this back end.

/// When to give a stratum up, because another method would now be faster.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(in crate::datalog::engine) struct Allowance {
    pub tuples: u64,
    pub rows_read: u64,
}

impl Allowance {
    pub(in crate::datalog::engine) const UNLIMITED: Self =
        Self { tuples: u64::MAX, rows_read: u64::MAX };

    pub(in crate::datalog::engine) fn min(self, other: Self) -> Self {
        Self {
            tuples: self.tuples.min(other.tuples),
            rows_read: self.rows_read.min(other.rows_read),
        }
    }
}
