//! Reads the Boolean level of the Universal Variability Language.
//!
//! `tokens` cuts a file into lines, `constraint` and `attributes` each read a part of one, and
//! `sections` builds the model, following imports.

mod attributes;
mod constraint;
mod sections;
mod tokens;

pub(super) use constraint::{read_constraint, write_constraint};
pub(crate) use sections::read;
pub(super) use tokens::quote;
