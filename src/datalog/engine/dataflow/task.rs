//! What all workers are asked to do.

use super::wire::Made;
use crate::datalog::{plan::Plan, program::RelationId};

pub(super) struct Task {
    pub plan: Plan,
    pub halt: Option<RelationId>,
    /// By relation.
    pub made: Vec<Made>,
    /// The relations that move to the first worker at the end.
    pub gathered: Vec<RelationId>,
    pub reports: bool,
}
