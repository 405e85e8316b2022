//! Feature models, and the names and reports that they share with DIMACS.

mod atomic;
mod document;
mod drawing;
pub(crate) mod featureide;
mod model;
mod report;
mod summary;
pub(crate) mod uvl;
mod vocabulary;

pub(crate) use atomic::AtomicSets;
pub(crate) use model::FeatureModel;
pub(crate) use report::{Findings, KINDS, fact};
pub(crate) use summary::abridged;
pub(crate) use vocabulary::Vocabulary;
