//! Templates, feature models and ontologies through the command line.

mod data;
mod dimacs;
mod hierarchies;
mod inputs;
#[path = "../support/mod.rs"]
mod support;
