//! Sparsifying: every irredundant subset of a theory that is equivalent to it, and the smallest.
//!
//! A *cut* is the set of conditions that some assignment violates, if there are any. A subset is
//! equivalent to the whole exactly when it meets every cut, so the irredundant ones, here called
//! *keys*, are the minimal hitting sets of the cuts. Cuts come from the conditions' meaning and not
//! from a program's rules, so the answers are exact whatever the program.

mod all;
mod choices;
mod count;
mod cuts;
mod hitting;
mod nearby;
pub(crate) mod pool;
mod smallest;
#[cfg(test)]
pub(crate) mod tests;

pub(crate) use all::{count_minimal, each_minimal};
pub(crate) use smallest::smallest;
