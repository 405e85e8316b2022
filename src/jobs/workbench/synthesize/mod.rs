//! Writes a program for a template.
//!
//! It closes the gaps of the empty program, which gives short rules with no helpers. Where those
//! cannot be proven complete on all sizes, it takes a construction instead.
//!
//! 1. A template that has no program is refused with the reason.
//! 2. `synthesize` starts from no rules and closes gaps as `check` finds them. If that ends in a
//!    proof, with at most 30 rules and none very long, it writes each symmetry of a relation as a
//!    rule, removes redundant rules and comments the rest.
//! 3. Otherwise it writes a construction, which has helpers.
//! 4. If that is beyond the limits, it writes the rules that it has, marks the file `BEST EFFORT`,
//!    warns, and exits with 3.

mod comment;
mod file;
mod program;
mod symmetry;

pub(crate) use program::{Synthesis, construct, synthesize};
