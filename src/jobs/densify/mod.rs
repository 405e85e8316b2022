//! Densifying: adding every constraint that all solutions satisfy.

mod by_rules;
mod by_template;
mod conflict;
mod formula;
mod hierarchy;
mod instance;
mod network;
mod options;

pub(crate) use by_rules::by_rules;
#[cfg(test)]
pub(crate) use by_template::by_template;
pub(crate) use by_template::{Implicates, Method, by_method, implicates, implicates_about};
pub(crate) use formula::DenseFormula;
pub(crate) use hierarchy::{DenseHierarchy, classified};
pub(crate) use instance::{dense_instance, write_instance};
pub(crate) use network::DenseNetwork;
pub use options::DensifyOptions;
