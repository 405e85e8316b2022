//! The full check of a program: soundness, redundancy and completeness.

mod findings;
mod report;

pub(crate) use findings::{Check, check};
