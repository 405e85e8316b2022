//! The command line: arguments, files, progress and exit codes.

mod cluster;
mod commands;
mod context;
mod input;
mod output;
mod watchdog;

use std::{io, process::ExitCode};

use crate::base::{Error, ErrorKind};
use commands::Arguments;
use context::Context;

/// How a command that ran to its end came out.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Outcome {
    Done,
    /// The answer is no.
    No,
    /// A limit struck, and the command gave what it had.
    Limited,
}

const EXIT_BAD_INPUT: u8 = 2;
const EXIT_LIMIT: u8 = 3;
/// What a shell reports for a program that SIGPIPE ended.
const EXIT_CLOSED_PIPE: u8 = 141;

/// Runs the `densify` command. This is the binary's entry point, and no part of the library's API.
pub fn main() -> ExitCode {
    let arguments = Arguments::read();
    let result =
        Context::start(arguments.common.clone()).and_then(|context| arguments.run(&context));
    watchdog::stand_down();
    ExitCode::from(match result {
        Ok(Outcome::Done) => 0,
        Ok(Outcome::No) => 1,
        Ok(Outcome::Limited) => EXIT_LIMIT,
        Err(error) => fail(&error),
    })
}

/// Reports an error and gives its exit code.
fn fail(error: &Error) -> u8 {
    use io::ErrorKind::{BrokenPipe, FileTooLarge, QuotaExceeded, StorageFull};
    let code = match error.kind() {
        ErrorKind::Output(BrokenPipe) => return EXIT_CLOSED_PIPE,
        ErrorKind::Limit | ErrorKind::Output(StorageFull | QuotaExceeded | FileTooLarge) => {
            EXIT_LIMIT
        }
        ErrorKind::Input | ErrorKind::Output(_) => EXIT_BAD_INPUT,
    };
    watchdog::say(&error.render(annotate_snippets::Level::ERROR, context::colour()));
    code
}
