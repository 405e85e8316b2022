//! What a caller can choose about a run.

use std::sync::Arc;

use super::{Report, dataflow::Cluster};
use crate::datalog::{plan::Hints, program::RelationId};

/// A back end. Every back end gives the same result.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[cfg_attr(feature = "cli", derive(clap::ValueEnum))]
#[non_exhaustive]
pub enum Engine {
    /// Choose for each stratum, by sizes and the shape of its rules.
    #[default]
    Auto,
    /// The datafrog crate's own variables and joins: the plain reference, on one thread.
    Datafrog,
    /// Bit matrices, for every stratum whose rules they can run.
    Bitset,
    /// Differential dataflow, on one or several processes.
    Dataflow,
    /// Tuned semi-naive joins over sorted batches, on all threads.
    Sorted,
    /// A compressed set for each key, for every stratum whose rules compute no values.
    Sets,
}

/// How to run. Threads come from the current rayon pool.
#[derive(Clone, Debug, Default)]
pub(crate) struct Settings {
    pub engine: Engine,
    /// Where the run records its plan and its profile.
    pub report: Option<Report>,
    pub hints: Hints,
    /// The processes that run [`Engine::Dataflow`] together. Each gets its share of the result.
    #[cfg_attr(not(feature = "cluster"), allow(dead_code))]
    pub cluster: Option<Arc<Cluster>>,
    /// In a cluster: process 0 gets the size of every whole relation, and all rows of these.
    #[cfg_attr(not(feature = "cluster"), allow(dead_code))]
    pub gather: Option<Vec<RelationId>>,
}

/// How the refusal of a feature starts, on the one back end that lacks some.
pub(crate) const REFUSAL: &str = "the dataflow back end does not run";
