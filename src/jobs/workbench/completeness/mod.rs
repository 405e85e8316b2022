//! Finds the gaps of sound rules, and closes them.
//!
//! `completion` decides completeness on all instances of up to N variables, by the SAT `formula`.
//! `settle` goes on from there towards a proof for all sizes.

mod completion;
mod counter;
mod formula;
mod reach;
mod settle;

pub(super) use completion::Completion;
pub(crate) use reach::{Halt, MAX_VARIABLES, Reach};
pub(super) use settle::{Bounds, Ending};
