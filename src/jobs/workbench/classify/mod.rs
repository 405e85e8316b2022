//! A template's polymorphisms, and what they mean for densification.
//!
//! A constraint R(y₁, …) is implied when no solution gives its variables a tuple b outside R.
//! Endomorphisms take such tuples to one another, and only the *maximal* ones matter: those that
//! can be reached back from every tuple outside R that they reach. The core of the template with
//! such a b held fixed is a *pointed core*. Deciding implication is just as hard as solving
//! instances of these, since any such instance can be glued to a copy of the template at b.
//!
//! A semilattice or majority polymorphism ensures that a complete program exists, and a Maltsev
//! polymorphism that densifying is polynomial. A core is its own only pointed core. On two values a
//! program exists under ∧, ∨ or majority; minority alone is polynomial with no program; the rest is
//! NP-hard. A trivial core can hide a harder template: x + y = z modulo 3 is solved by zeros, and has
//! no program.
//!
//! Colouring with any number of colours is settled without a search, by the loop lemma of Barto,
//! Kozik and Niven. A search that meets its limit is reported as undecided, unless its answer
//! follows from the others.

mod classification;
mod cores;
mod loops;
mod operation;
mod polymorphisms;
mod prospects;
mod report;

pub(crate) use classification::{Classification, classify};
pub(super) use cores::maximal_violations;
pub(crate) use operation::Operation;
pub(crate) use polymorphisms::{majority, semilattices};
pub(super) use prospects::Prospects;
