//! Readers and writers, one module for each file format.

pub(crate) mod csp;
pub(crate) mod dimacs;
pub(crate) mod document;
pub(crate) mod dot;
pub(crate) mod edges;
pub(crate) mod facts;
pub(crate) mod fd;
pub(crate) mod features;
pub(crate) mod json;
pub(crate) mod obo;
pub(crate) mod spelling;
pub(crate) mod xcsp3;
mod xml;
