//! Reasoning in the description logic EL, by running `programs/el.dl`.
//!
//! A `terminology` holds the axioms, `facts` turns them into the program's input, and a `saturation`
//! is its output. `taxonomy` reads the subsumptions off that, and `exclusions` the disjoint pairs.
//! `question` answers for single axioms, with the axioms that give them or a model against them.

mod exclusions;
mod facts;
mod question;
mod saturation;
mod taxonomy;
mod terminology;

pub(crate) use question::{Answer, Countermodel};
pub(crate) use taxonomy::Taxonomy;
pub(crate) use terminology::{Axiom, BOTTOM, Concept, Role, TOP, Terminology};
