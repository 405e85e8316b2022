//! A Datalog engine, specialised into a densifier of constraint problems.

mod base;
mod cli;
mod csp;
mod densify;
mod engine;
mod explain;
mod formats;
mod ground;
pub mod implications;
mod plan;
mod program;
mod reason;
mod regress;
mod rules;
mod sparsify;
mod syntax;
mod workbench;

pub use base::{Error, ErrorKind, Result};
#[doc(hidden)]
pub use cli::main as command_line;
