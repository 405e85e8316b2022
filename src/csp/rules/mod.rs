//! Densifier programs: a template, and Horn rules over the variables of an instance.

mod builtin;
mod clause;
mod lower;
mod read;

#[cfg(test)]
use builtin::builtin_names;
pub(crate) use builtin::{builtin, with_builtin_advice};
pub(crate) use clause::{Clause, Helper, Pattern, Rules};
