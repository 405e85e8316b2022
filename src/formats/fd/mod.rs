//! Functional dependencies: `.fd` files, and the result files of Metanome.

mod dependencies;
mod document;
mod draft;
mod labels;
mod letters;
mod lints;
mod metanome;
mod parse;
mod statements;
#[cfg(test)]
mod tests;
mod tokens;
mod usage;

pub(crate) use dependencies::{Dependencies, quote, read, read_with};
pub(crate) use document::Clauses;
