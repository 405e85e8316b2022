//! Ontologies in the OBO flat format: a term's `is_a` is `imp`, and its `disjoint_from` is `nand`.

mod axioms;
mod lints;
mod read;
mod stanzas;
mod tags;

pub(crate) use read::read;
