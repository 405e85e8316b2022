//! Finds the gaps of sound rules, and closes them.
//!
//! `completion` decides completeness on all instances of up to N variables, by the SAT `formula`.
//! `settle` goes on from there towards a proof for all sizes.
//!
//! Gaps come from three searches, in this order:
//!
//! 1. All instances of 1, 2, … variables, with a SAT solver, as far as a few seconds' worth of
//!    steps reach and at most to 12. This is exact with helpers and `!=` too.
//! 2. The instance on which a proof by containment fails, which may have any size.
//! 3. Chains, cycles, cliques, trees and random instances with planted solutions, of up to 3|D| + 5
//!    variables, each held against the template's own answer.
//!
//! A gap of the first search has the fewest variables, and then the fewest constraints, of all on
//! which the program fails once the rules of the earlier gaps are added. Any other is shrunk until
//! no constraint can be left out, and is marked `there may be a smaller instance`. The rule is the
//! instance, with its variables split as far as it stays sound. The verdict says how complete the
//! program is with all these rules pasted in; a later one may make an earlier one redundant.

mod completion;
mod counter;
mod formula;
mod reach;
mod settle;

pub(super) use completion::Completion;
pub(crate) use reach::{Halt, MAX_VARIABLES, Reach};
pub(super) use settle::{Bounds, Ending};
