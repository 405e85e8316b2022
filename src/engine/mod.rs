//! Runs a program to its fixed point.

mod table;

pub(crate) use table::Table;

use std::{ops::ControlFlow, time::Duration};

use crate::{
    base::Result,
    program::{Program, RelationId, Rule, Value},
};

/// A back end. Every back end gives the same result.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, clap::ValueEnum)]
#[non_exhaustive]
pub enum Engine {
    /// Choose for each stratum, by sizes and the shape of its rules.
    #[default]
    Auto,
    /// Semi-naive joins over sorted batches.
    Datafrog,
    /// Bit matrices, for every stratum whose rules they can run.
    Bitset,
    /// Differential dataflow, on one or several processes.
    Dataflow,
}

/// How to run. Threads come from the current rayon pool.
#[derive(Clone, Debug, Default)]
pub(crate) struct Settings {
    pub engine: Engine,
    /// Whether to fill [`Model::report`].
    pub report: bool,
}

/// The wanted relations of a finished run.
pub(crate) struct Model {
    pub report: Report,
}

impl Model {
    pub(crate) fn count(&self, _relation: RelationId) -> u64 {
        todo!()
    }

    pub(crate) fn contains(&self, _relation: RelationId, _row: &[Value]) -> bool {
        todo!()
    }

    /// Visits every row once, ascending by the bits of its values.
    pub(crate) fn for_each(&self, _relation: RelationId, _visit: &mut dyn FnMut(&[Value])) {
        todo!()
    }

    /// Moves a relation out, its rows ascending by the bits of their values.
    pub(crate) fn take(&mut self, _relation: RelationId) -> Table {
        todo!()
    }
}

/// What a run did. `plan()` and `profile()` are its two printed forms.
#[derive(Default)]
pub(crate) struct Report {
    pub elapsed: Duration,
}

impl Report {
    pub(crate) fn plan(&self) -> String {
        todo!()
    }

    pub(crate) fn profile(&self) -> String {
        todo!()
    }
}

/// Runs `program` on `facts`, which has one table for each relation, in any order and with repeats.
pub(crate) fn run(_program: &Program, _facts: Vec<Table>, _settings: &Settings) -> Result<Model> {
    todo!()
}

/// Streams each assignment of `rule`'s variables under which its body holds in `facts`, once.
pub(crate) fn matches(
    _program: &Program,
    _facts: &[Table],
    _rule: &Rule,
    _visit: &mut dyn FnMut(&[Value]) -> ControlFlow<()>,
) -> Result<()> {
    todo!()
}

/// One fact of a proof.
#[derive(Clone, Debug)]
pub(crate) struct ProofStep {
    pub relation: RelationId,
    pub row: Vec<Value>,
    /// An index into the program's rules, or `None` for a given fact.
    pub rule: Option<usize>,
    /// The values of the rule's variables.
    pub bindings: Vec<Value>,
    /// For each positive atom of the rule's body, in order, the index of an earlier step.
    pub premises: Vec<usize>,
}

/// A shallow proof of `relation(row)`, each fact once and the goal last; `None` if it is false.
pub(crate) fn prove(
    _program: &Program,
    _facts: Vec<Table>,
    _relation: RelationId,
    _row: &[Value],
) -> Result<Option<Vec<ProofStep>>> {
    todo!()
}
