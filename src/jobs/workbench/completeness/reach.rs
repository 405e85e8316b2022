//! How far a search for gaps is to go, and why it may end sooner.

use std::time::Instant;

/// The most variables that can be asked for. The formula grows with the number of assignments, so
/// its own limit strikes first on all but one-element domains.
pub(crate) const MAX_VARIABLES: usize = 24;

/// How far to go.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Reach {
    /// The size up to which completeness is asked for; `None` asks for all sizes.
    pub up_to: Option<usize>,
    /// The time limit that the user set.
    pub deadline: Option<Instant>,
}

/// Why a search ended early.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Halt {
    Time,
    Size,
    Gaps,
}

impl Halt {
    pub(crate) fn reason(self) -> &'static str {
        match self {
            Self::Time => "the time ran out",
            Self::Size => "the formula would be too large",
            Self::Gaps => "there are too many gaps",
        }
    }
}
