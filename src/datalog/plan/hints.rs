//! What a caller knows about its program beyond the rules.

use crate::datalog::program::RelationId;

/// Facts about a program that the planner and the back ends may rely on.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Hints {
    /// A unary relation that holds every value.
    pub universe: Option<RelationId>,
    /// A nullary relation of a program without negation; once it holds, nothing else matters.
    pub halt: Option<RelationId>,
}
