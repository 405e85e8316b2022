//! The decisions that an assignment or a conflict depends on.

use std::ops::{BitOr, BitOrAssign};

/// The deepest level with a bit of its own. All deeper levels share that bit.
const LAST_LEVEL: usize = u64::BITS as usize - 1;

/// A set of decision levels, counted from 0, in one word. It may hold more deep levels than it was
/// given, which makes a backjump shorter and never wrong.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct ConflictSet(u64);

impl ConflictSet {
    /// What holds whatever is decided.
    pub(super) const EMPTY: Self = Self(0);

    pub(super) fn of(level: usize) -> Self {
        Self(1 << level.min(LAST_LEVEL))
    }

    /// The deepest level in the set, when `decisions` have been made; `None` if it is empty.
    pub(super) fn deepest(self, decisions: usize) -> Option<usize> {
        let level = self.0.checked_ilog2()? as usize;
        Some(if level == LAST_LEVEL { decisions - 1 } else { level })
    }

    /// The set less its deepest level. The shared bit stays while it stands for shallower ones too.
    pub(super) fn without_deepest(self, level: usize) -> Self {
        if level > LAST_LEVEL { self } else { Self(self.0 & !(1 << level)) }
    }
}

impl BitOr for ConflictSet {
    type Output = Self;

    fn bitor(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }
}

impl BitOrAssign for ConflictSet {
    fn bitor_assign(&mut self, other: Self) {
        self.0 |= other.0;
    }
}
