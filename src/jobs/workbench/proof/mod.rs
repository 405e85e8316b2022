//! Proves that sound rules are complete on instances of every size.
//!
//! A set of facts is *closed* if no rule adds to it and no stop rule fires. Rules are complete when
//! every closed set has a solution and, for each constraint that it lacks, one that violates that.
//!
//! `local` shows this by building the solution, with a few SAT calls on small closed sets. The other
//! arguments show that the rules derive all that some complete algorithm does: `paths` for path
//! consistency, and `containment` for a construction. Both run on `saturation`, and their failure
//! may point to a real gap. Failing all of them proves nothing.
//!
//! Below, r is the largest arity and D the domain. A *seed* is an assignment to the variables of an
//! absent constraint that violates it, and no constraint of the set.
//!
//! | argument | what is shown | by |
//! | --- | --- | --- |
//! | `extension` | Every absent constraint has a seed, and every partial solution extends to one more variable. | SAT, on closed sets of up to \|D\|(r − 1) + 1 variables |
//! | `first value` | Every absent constraint has a seed. Giving each other variable the first value that the seed allows is a solution. | SAT, on closed sets of up to 2r variables |
//! | `majority` | The rules derive all that path consistency does. | containment |
//! | `semilattice`, `bounded width` | The rules derive all that the construction does. | containment |
//!
//! Containment is plain if the program holds the construction's rules. Otherwise `check` looks for
//! finitely many small instances that stand for all derivations of the construction, and runs the
//! program on each. So it also proves programs with no helpers, or with helpers of their own.
//! Comments play no part. The first two arguments take `x != y` exactly; containment leaves out the
//! rules that use it.

mod containment;
mod local;
mod paths;
mod prover;
mod saturation;
mod witness;

pub(crate) use prover::{Argument, is_proven_complete};
pub(super) use prover::{Attempt, Prover};
