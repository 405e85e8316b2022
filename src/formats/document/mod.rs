//! A constraint problem in any of the formats, behind one interface.

mod cut;
mod foreign;
mod format;
mod hierarchy;
mod ignored;
mod interface;
mod ontology;
#[cfg(test)]
mod tests;

pub(super) use cut::without;
pub use format::Format;
pub(crate) use hierarchy::{Hierarchy, IS_A_TYPE, typed_name};
pub(crate) use ignored::{Bearing, Ignored, Statement};
pub(crate) use interface::{Document, booleans};
pub(crate) use ontology::{Ontology, Relationship};
