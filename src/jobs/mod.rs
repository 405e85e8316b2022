//! The jobs. Each takes a problem or a program that has been read, and gives one result.

pub(crate) mod cluster;
pub(crate) mod densify;
pub(crate) mod diff;
pub(crate) mod explain;
pub(crate) mod ground;
pub(crate) mod keys;
pub(crate) mod output;
pub(crate) mod regress;
pub(crate) mod run;
pub(crate) mod sparsify;
pub(crate) mod workbench;
