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
//! - A [`Problem`] is a file of any format. It densifies, sparsifies, explains, compares and grounds.
//! - A [`Densifier`] is a template with its rules. It checks, synthesizes and classifies, and with
//!   [`Instance`] and [`Dense`] it serves instances that are built in memory.
//! - [`datalog`] runs plain Datalog programs.
//! - [`implications`] finds closures, keys, covers and projections of implicational systems.
//! - A [`Budget`] limits time, memory and threads, shows progress and cancels.
//!
//! The library neither prints nor exits. Bad input is an [`Error`] that names its place.

// The command names the library as any other program does. `tests/layout` compiles it from outside.
#[cfg(feature = "cli")]
extern crate self as densify;

mod api;
mod base;
#[cfg(feature = "cli")]
mod cli;
mod csp;
mod el;
mod formats;
pub mod implications;
mod jobs;
#[cfg(test)]
#[path = "../tests/support/seeded.rs"]
mod seeded;

/// Plain Datalog, in Soufflé's language.
///
/// ```
/// use densify::datalog::{Program, Value};
///
/// let mut program = Program::parse(
///     ".decl edge(from: symbol, to: symbol)
///      .decl path(from: symbol, to: symbol)
///      .output path
///      path(x, y) :- edge(x, y).
///      path(x, z) :- path(x, y), edge(y, z).",
/// )?;
/// program.insert("edge", &["a".into(), "b".into()])?;
/// program.insert("edge", &["b".into(), "c".into()])?;
/// let output = program.run(&Default::default())?;
/// assert_eq!(output.count("path")?, 3);
/// assert_eq!(output.tuples("path")?[1], [Value::Symbol("a"), Value::Symbol("c")]);
/// # Ok::<(), densify::Error>(())
/// ```
pub mod datalog {
    pub(crate) mod engine;
    pub(crate) mod plan;
    pub(crate) mod program;
    pub(crate) mod syntax;

    pub use crate::{
        api::{
            datalog::{OpenOptions, Output, Program},
            value::{OwnedValue, Value},
        },
        datalog::program::WordSize,
        jobs::run::{RunOptions, RunSummary},
    };
}

pub use api::{
    Check, CheckOptions, Classification, Comparison, Counterexample, Dense, Densified, Densifier,
    Explanation, Instance, Options, Problem, ReadOptions, RegressOptions, Regression, Synthesis,
    regress,
};
pub use base::{Budget, Decoder, Destination, Error, ErrorKind, Progress, Result, Warning};
#[cfg(feature = "cli")]
#[doc(hidden)]
pub use cli::{main as command_line, main_with as command_line_with};
pub use datalog::engine::Engine;
pub use formats::document::Format;
pub use jobs::{
    cluster::{Cluster, ClusterOptions},
    densify::DensifyOptions,
    diff::{Diff, Edit},
    explain::{Proof, Solution, Step},
    ground::{GroundOptions, GroundSystem},
    keys::{AttributeSet, CandidateKeys},
    output::OutputFormat,
    sparsify::{AllSparse, By, Pool, Sparse, SparsifyOptions},
};
