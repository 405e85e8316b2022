//! Tools for rule authors: checking, synthesizing and classifying.
//!
//! The jobs are [`check`], its quick form [`preflight`], [`synthesize`] and [`classify`]. They stand
//! on these parts:
//!
//! - `soundness` and `redundancy` judge single rules;
//! - `completeness` tries all instances of a few variables, and `hunt` some larger ones;
//! - `proof` shows completeness on all sizes;
//! - `construction` writes programs that are complete by a theorem.
//!
//! Every search counts its steps against an `effort`, so no result depends on the machine's speed.

mod atoms;
mod check;
mod classify;
mod closed_sets;
mod closure;
mod completeness;
mod construction;
mod effort;
mod gap;
mod hunt;
mod pairs;
mod preflight;
mod proof;
mod redundancy;
mod search;
mod solver;
mod soundness;
mod structure;
mod synthesize;
mod wording;

pub(crate) use check::{Check, check};
pub(crate) use classify::{Classification, classify, majority, semilattices};
pub(crate) use completeness::{Halt, MAX_VARIABLES, Reach};
pub(crate) use effort::Effort;
pub(crate) use preflight::{INCOMPLETE, preflight};
pub(crate) use proof::is_proven_complete;
pub(crate) use redundancy::pruned;
pub(crate) use synthesize::{Synthesis, construct, synthesize};
