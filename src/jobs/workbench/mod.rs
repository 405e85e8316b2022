//! Tools for rule authors: checking, synthesizing and classifying.
//!
//! The jobs are [`check`], its quick form [`preflight`], [`synthesize`] and [`classify`]. The
//! first three stand on `soundness`, `completeness` and `redundancy`, which look at instances of a
//! few variables through one small evaluator, `search`. It needs no plan, since there a relation
//! is a table over all tuples and a plan would cost more than the run.

mod atoms;
mod check;
mod classify;
mod completeness;
mod gap;
mod preflight;
mod redundancy;
mod search;
mod soundness;
mod structure;
mod synthesize;

use std::fmt::Display;

pub(crate) use check::{Check, check};
pub(crate) use classify::{Classification, QUESTIONS, classify};
pub(crate) use completeness::{Halt, MAX_VARIABLES, Reach};
pub(crate) use preflight::preflight;
pub(crate) use synthesize::{Synthesis, synthesize};

/// `a`, `a and b`, `a, b and c`.
fn listed(items: impl IntoIterator<Item = impl Display>) -> String {
    let items: Vec<_> = items.into_iter().map(|item| item.to_string()).collect();
    match items.split_last() {
        Some((last, others)) if !others.is_empty() => format!("{} and {last}", others.join(", ")),
        _ => items.concat(),
    }
}
