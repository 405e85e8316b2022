//! The assignments on which an operation has failed. `confirm` decides whether they end the run.

use std::collections::BTreeMap;

use crate::datalog::{
    engine::sort::sort,
    plan::Join,
    program::{Value, VarId},
};

/// Repeats are removed from the assignments of a step once they have this many values.
const WORTH_SORTING: usize = 1 << 16;

/// The assignments on which the steps of one join have failed, by step.
#[derive(Default)]
pub(super) struct Failures(pub BTreeMap<usize, Failed>);

pub(super) struct Failed {
    /// The variables that the step and the later ones read.
    pub live: Vec<VarId>,
    /// Their values in each assignment, and a 0 so that a row is never empty.
    pub rows: Vec<Value>,
    /// How many values there were when repeats were last removed.
    distinct: usize,
}

impl Failures {
    pub(super) fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub(super) fn note(&mut self, join: &Join, step: usize, bindings: &[Value]) {
        let new = || Failed { live: join.live_at(step), rows: Vec::new(), distinct: 0 };
        let failed = self.0.entry(step).or_insert_with(new);
        failed.rows.extend(failed.live.iter().map(|&var| bindings[var]).chain([0]));
        if failed.rows.len() > WORTH_SORTING.max(2 * failed.distinct) {
            sort(failed.live.len() + 1, &mut failed.rows);
            failed.distinct = failed.rows.len();
        }
    }
}
