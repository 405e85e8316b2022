//! The command line: arguments, files, progress and exit codes.
//!
//! It uses only the public API, and holds no logic of any job.

mod cluster;
mod commands;
mod context;
mod input;
mod signals;
mod souffle;
mod terminal;

use std::{ffi::OsString, io, path::PathBuf, process::ExitCode, sync::atomic::Ordering};

use densify::{Error, ErrorKind};

use commands::Arguments;
use context::{Context, Outcome};

const EXIT_BAD_INPUT: u8 = 2;
const EXIT_LIMIT: u8 = 3;
const EXIT_UNDECIDED: u8 = 4;
/// What a shell reports for a program that SIGINT ended.
const EXIT_INTERRUPTED: u8 = 130;
/// What a shell reports for a program that SIGPIPE ended.
const EXIT_CLOSED_PIPE: u8 = 141;

/// Runs the `densify` command. This is the binary's entry point, and no part of the library's API.
pub fn main() -> ExitCode {
    main_with(std::env::args_os().collect(), None).into()
}

/// The same inside another program, such as Python. `script` starts the command anew.
pub fn main_with(words: Vec<OsString>, script: Option<PathBuf>) -> u8 {
    let has_short_output = words.iter().any(|word| word.as_encoded_bytes().starts_with(b"-o"));
    let arguments = Arguments::read(words);
    let (budget, is_interrupted) = (arguments.common.budget(), signals::interrupt_flag());
    let budget = budget.clone().on_progress(move |progress| {
        if is_interrupted.load(Ordering::Relaxed) {
            budget.cancel();
        }
        // The run may be blocked on a pipe, and the system frees memory faster than it could.
        if let Some(error) = &progress.stop {
            terminal::hide_progress();
            std::process::exit(fail(error).into());
        }
        terminal::show(progress);
    });
    let result = budget.run(|| {
        arguments.run(&Context {
            script,
            has_short_output,
            ..Context::new(arguments.common.clone())?
        })
    });
    terminal::hide_progress();
    match result {
        Ok(Outcome::Done) => 0,
        Ok(Outcome::No) => 1,
        Ok(Outcome::Limited) => EXIT_LIMIT,
        Ok(Outcome::Undecided) => EXIT_UNDECIDED,
        Err(error) => fail(&error),
    }
}

/// Reports an error and gives its exit code.
fn fail(error: &Error) -> u8 {
    use io::ErrorKind::{BrokenPipe, FileTooLarge, QuotaExceeded, StorageFull};
    error.report().into_iter().for_each(terminal::print_last);
    let code = match error.kind() {
        ErrorKind::Output(BrokenPipe) => return EXIT_CLOSED_PIPE,
        ErrorKind::Cancelled => return EXIT_INTERRUPTED,
        ErrorKind::Limit | ErrorKind::Output(StorageFull | QuotaExceeded | FileTooLarge) => {
            EXIT_LIMIT
        }
        _ => EXIT_BAD_INPUT,
    };
    terminal::report(error);
    code
}
