//! Instance files (`.csp`).

mod lexer;
mod lines;
mod read;
mod write;

pub(crate) use read::{read, read_constraint};
pub(crate) use write::{View, quote, show, write, write_dense};
