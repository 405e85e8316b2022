//! A row of any length in one type, for the libraries whose tuple type is fixed at compile time.

use std::cmp::Ordering;

use serde::{Deserialize, Serialize};
use smallvec::SmallVec;

use crate::{base::limits, datalog::program::Value};

/// A row in 16 bytes; one of more than three values is on the heap. It does not know its width.
///
/// A library's sorts and merges know nothing of a run's limits, but they all compare rows. So where
/// it is safe to unwind through them, `CHECKPOINTS` makes each comparison a checkpoint. It is not in
/// differential dataflow, whose traces go on merging while they are dropped.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub(super) enum Row<const CHECKPOINTS: bool = false> {
    Short([Value; 3]),
    Long(Box<Box<[Value]>>),
}

impl<const CHECKPOINTS: bool> Row<CHECKPOINTS> {
    #[inline]
    pub(super) fn new(values: &[Value]) -> Self {
        match *values {
            [] => Self::Short([0; 3]),
            [a] => Self::Short([a, 0, 0]),
            [a, b] => Self::Short([a, b, 0]),
            [a, b, c] => Self::Short([a, b, c]),
            _ => Self::Long(Box::new(values.into())),
        }
    }

    #[inline]
    pub(super) fn values(&self, width: usize) -> &[Value] {
        match self {
            Self::Short(values) => &values[..width],
            Self::Long(values) => values,
        }
    }
}

impl<const CHECKPOINTS: bool> FromIterator<Value> for Row<CHECKPOINTS> {
    #[inline]
    fn from_iter<I: IntoIterator<Item = Value>>(values: I) -> Self {
        Self::new(&values.into_iter().collect::<SmallVec<[Value; 8]>>())
    }
}

impl<const CHECKPOINTS: bool> Ord for Row<CHECKPOINTS> {
    #[inline]
    fn cmp(&self, other: &Self) -> Ordering {
        if CHECKPOINTS {
            limits::checkpoint();
        }
        match (self, other) {
            (Self::Short(own), Self::Short(other)) => own.cmp(other),
            (Self::Long(own), Self::Long(other)) => own.cmp(other),
            (Self::Short(_), Self::Long(_)) => Ordering::Less,
            (Self::Long(_), Self::Short(_)) => Ordering::Greater,
        }
    }
}

impl<const CHECKPOINTS: bool> PartialOrd for Row<CHECKPOINTS> {
    #[inline]
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}
