//! Proves that sound rules are complete on instances of every size.
//!
//! A set of facts is *closed* if no rule adds to it and no stop rule fires. Rules are complete when
//! every closed set has a solution and, for each constraint that it lacks, one that violates that.
//!
//! `local` shows this by building the solution, with a few SAT calls on small closed sets. The other
//! arguments show that the rules derive all that some complete algorithm does: `paths` for path
//! consistency, and `containment` for a construction. Both run on `saturation`, and their failure
//! may point to a real gap. Failing all of them proves nothing.

mod containment;
mod local;
mod paths;
mod prover;
mod saturation;
mod witness;

pub(crate) use prover::{Argument, is_proven_complete};
pub(super) use prover::{Attempt, Prover};
