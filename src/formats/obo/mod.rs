//! Ontologies in the OBO flat format: a term's `is_a` is `imp`, and its `disjoint_from` is `nand`.

mod axioms;
mod interpret;
mod lints;
mod read;
mod stanzas;
mod tags;
mod write;

pub(crate) use read::read;
pub(crate) use write::{write_extended, write_new};
