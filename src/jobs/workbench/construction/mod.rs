//! Writes programs, with helpers, that are complete on instances of every size.
//!
//! Each is a local consistency algorithm as Datalog. `arc` writes arc consistency under
//! suppositions, from the Horn clauses that `clauses` finds; `lookahead` chooses the suppositions
//! where no semilattice does; and `path` writes path consistency.

mod arc;
mod clauses;
mod lookahead;
mod path;
mod plan;
mod sets;
#[cfg(test)]
mod tests;
mod text;

pub(super) use plan::{Construction, Method, constructions};
