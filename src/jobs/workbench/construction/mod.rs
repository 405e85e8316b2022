//! Writes programs, with helpers, that are complete on instances of every size.
//!
//! Each is a local consistency algorithm as Datalog. `arc` writes arc consistency under
//! suppositions, from the Horn clauses that `clauses` finds; `lookahead` chooses the suppositions
//! where no semilattice does; and `path` writes path consistency.
//!
//! | the template has | the rules run | variables in a helper | complete by |
//! | --- | --- | --- | --- |
//! | a semilattice polymorphism | arc consistency, under the premises of each Horn clause of a relation | one more than a clause has premises | the least solution |
//! | a majority polymorphism | path consistency | 2, or 3 where many sets of values can arise | Jeavons, Cohen and Cooper |
//! | any other with a program | singleton arc consistency, under each supposition that would violate a constraint | up to r + 2; often r, where a search proves that plain arc consistency is enough | Kozik |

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
