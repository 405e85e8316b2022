//! Chooses the order in which a join runs the literals of a body.
//!
//! A first order comes from estimates (`estimate`), which are cheap and can be far off. A back end
//! that finds a join costly asks for a measured order instead: the same search (`search`) then learns
//! the size of each partial join by running it on a sample. In both cases `guards` says how early a
//! literal may run if it can fail.

mod estimate;
mod guards;
mod search;

use std::sync::Arc;

use super::request::{Catalog, Part, Request};
use crate::datalog::program::Literal;
use search::Search;

/// The literals of a body in the order in which they run, and what that is expected to cost.
#[derive(Clone, Debug, Default)]
pub(crate) struct Order {
    pub placed: Vec<Placed>,
    /// The expected time, in units of reading one row. It includes lookups and building indexes.
    pub cost: f64,
    /// The expected number of rows that the loops read.
    pub rows_read: f64,
}

/// A literal's place in an order.
#[derive(Clone, Debug)]
pub(crate) struct Placed {
    /// The position of the literal in the body.
    pub literal: usize,
    /// The expected number of its matches for one assignment.
    pub fanout: f64,
    /// The expected number of assignments after it.
    pub rows: f64,
    /// For an aggregate, the order of its own body.
    pub inner: Option<Arc<Order>>,
}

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
    fn observe(&self, sample: SampleId, body: &[Literal], at: usize, part: Part)
    -> Option<Observation>;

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

impl Order {
    /// The cheapest order that a bounded search finds from the catalog's estimates.
    pub(crate) fn estimated(request: Request, catalog: &dyn Catalog) -> Self {
        Search::new(request, catalog, None).best(None)
    }

    /// This order, with the sizes that samples show for it.
    pub(crate) fn remeasured(
        &self,
        request: Request,
        catalog: &dyn Catalog,
        measuring: Measuring,
    ) -> Self {
        Search::new(request, catalog, Some(measuring)).replay(self)
    }

    /// The cheapest order that samples show. The search starts from this order, whose cost has been
    /// measured, and from the written one.
    pub(crate) fn improved(
        &self,
        request: Request,
        catalog: &dyn Catalog,
        measuring: Measuring,
    ) -> Self {
        Search::new(request, catalog, Some(measuring)).best(Some(self))
    }

    /// Whether both orders run the same literals in the same sequence, inside aggregates too.
    pub(crate) fn is_same_as(&self, other: &Self) -> bool {
        let is_same = |(own, other): (&Placed, &Placed)| {
            let inner = own.inner.as_ref().zip(other.inner.as_ref());
            own.literal == other.literal && inner.is_none_or(|(own, other)| own.is_same_as(other))
        };
        self.placed.iter().zip(&other.placed).all(is_same)
    }
}
