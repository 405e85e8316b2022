//! Chooses the order in which a join runs the literals of a body.
//!
//! A first order comes from estimates (`estimate`), which are cheap and can be far off. A back end
//! that finds a join costly asks for a measured order instead: the same search (`search`) then learns
//! the size of each partial join by running it on a sample. In both cases `guards` says how early a
//! literal may run if it can fail.

mod estimate;
mod guards;
mod measuring;
mod search;
mod sequence;

pub(crate) use measuring::{Measuring, Observation, SampleId, Sampler};
pub(crate) use sequence::{Order, Placed};

use super::request::{Catalog, Request};
use search::Search;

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
}
