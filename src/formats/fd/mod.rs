//! Functional dependencies: `.fd` files, and the result files of Metanome.

mod dependencies;
mod document;
mod draft;
mod metanome;
mod parse;
#[cfg(test)]
mod tests;
mod tokens;

pub(crate) use dependencies::{Dependencies, quote, read};
pub(crate) use document::Clauses;
