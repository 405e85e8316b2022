//! Writes a program for a template.
//!
//! It closes the gaps of the empty program, which gives short rules with no helpers. Where those
//! cannot be proven complete on all sizes, it takes a construction instead.

mod comment;
mod file;
mod program;
mod symmetry;

pub(crate) use program::{Synthesis, construct, synthesize};
