//! Runs a corpus of cases against their expected outputs.
//!
//! [`discover`] finds the cases below a folder. [`Runner::test`] runs one as a child process, so
//! that a crash or an endless loop costs only that case, and compares what it gave with the files
//! beside it. Nothing here writes to a case's folder: a [`Blessing`] says what should change.

mod arguments;
mod case;
mod compare;
mod discover;
mod judge;
mod junit;
mod process;
mod template;

pub(crate) use case::Case;
pub(crate) use discover::{discover, listed};
pub(crate) use judge::{Blessing, Finding, Status};
pub(crate) use junit::write_junit;
pub(crate) use process::Runner;
