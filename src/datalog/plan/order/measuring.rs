//! What a back end has to provide so that the planner can measure orders.

use super::sequence::Order;
use crate::datalog::{plan::request::Part, program::Literal};

/// Names a sample of assignments that a [`Sampler`] holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct SampleId(pub usize);

/// What a literal did to a sample of assignments.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Observation {
    /// The mean number of matches for an assignment. If there was no match, it is an upper bound.
    pub fanout: f64,
    /// A sample of the matches, unless there was none.
    pub sample: Option<SampleId>,
}

/// Runs single literals on samples of assignments, against the relations as they are now.
pub(crate) trait Sampler {
    /// Runs the literal at position `at` of `body`, which reads `part` if it is an atom. Gives `None`
    /// if the literal cannot be sampled.
    fn observe(
        &self,
        sample: SampleId,
        body: &[Literal],
        at: usize,
        part: Part,
    ) -> Option<Observation>;

    /// Whether sampling has used up the time that it was allowed.
    fn is_exhausted(&self) -> bool;
}

/// What a search for a measured order works with.
#[derive(Clone, Copy)]
pub(crate) struct Measuring<'a> {
    pub sampler: &'a dyn Sampler,
    /// The assignments with which the join starts.
    pub start: SampleId,
    /// The share of the cost of a new index that one run of a recursive rule has to repay.
    pub index_share: f64,
    /// Orders that have run, each with the factor by which it read more rows than samples foretold.
    pub misjudged: &'a [(Order, f64)],
}
