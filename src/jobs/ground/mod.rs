//! Grounding: from rules to the implicational system whose attributes are constraints.
//!
//! [`Grounding`] streams a whole system, for `ground`. [`Slice`] holds in memory just the part that
//! bears on some given constraints, for `sparsify`.

mod basis;
mod binding;
mod estimate;
mod first;
mod grounding;
mod slice;
mod system;
#[cfg(test)]
mod tests;

pub(crate) use basis::basis;
pub(crate) use grounding::Grounding;
pub(crate) use slice::Slice;
pub(crate) use system::rules_for;
pub use system::{GroundOptions, GroundSystem};
