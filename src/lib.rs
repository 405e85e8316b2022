//! A Datalog engine, specialised into a densifier of constraint problems.
//!
//! *Densifying* an instance adds every constraint that all its solutions satisfy. *Sparsifying*
//! removes every redundant one. Neither changes the solutions.
//!
//! ```
//! use densify::{Densifier, Options};
//!
//! let horn = Densifier::builtin("horn.dl")?;
//! let instance = horn.parse_instance("one(a). imp(a, b, c). imp(c, c, d).")?;
//! let dense = horn.densify(&instance, &Options::default())?;
//! assert!(dense.contains("imp", &["b", "b", "d"])?);
//! assert!(!dense.contains("one", &["d"])?);
//! # Ok::<(), densify::Error>(())
//! ```
//!
//! - [`Densifier`], [`Instance`] and [`Dense`] densify and sparsify.
//! - [`datalog`] runs plain Datalog programs.
//! - [`implications`] finds closures, keys, covers and projections of implicational systems.
//!
//! The library neither prints nor exits. Bad input is an [`Error`] that names its place.

mod api;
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

pub use api::{Dense, Densifier, Instance, Options, datalog};
pub use base::{Error, ErrorKind, Result};
#[doc(hidden)]
pub use cli::main as command_line;
pub use engine::Engine;
