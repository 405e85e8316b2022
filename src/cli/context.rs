//! The flags that every command takes, and the services that follow from them.

use std::{
    io::Write,
    num::NonZeroUsize,
    path::{Path, PathBuf},
    time::Duration,
};

use bytesize::ByteSize;

use densify::{
    Budget, Decoder, Densifier, Destination, Error, ErrorKind, OutputFormat, Result, Warning,
};

use super::terminal;

/// The most threads that `-j` takes.
const MAX_THREADS: usize = 1024;

#[derive(Clone, Debug, clap::Args)]
#[command(next_help_heading = "Common options")]
pub(super) struct Common {
    /// Write the result to FILE, which changes only once the result is whole
    #[arg(short, long, global = true, value_name = "FILE")]
    pub output: Option<PathBuf>,
    /// Use N threads [default: all cores]
    #[arg(short, long, global = true, value_name = "N", value_parser = threads)]
    pub jobs: Option<usize>,
    /// Say which method is used, and why
    #[arg(short, long, global = true)]
    pub verbose: bool,
    /// The code page of input that is not UTF-8 or UTF-16, such as windows-1252
    #[arg(long, global = true, value_name = "NAME")]
    pub encoding: Option<String>,
    /// Stop with exit 3 at this much memory, such as 2G [default: 85% of what is free]
    #[arg(long, global = true, value_name = "SIZE")]
    pub max_memory: Option<ByteSize>,
    /// Stop with exit 3 after this long
    #[arg(long, global = true, value_name = "SECONDS", value_parser = seconds)]
    pub timeout: Option<Duration>,
}

impl Common {
    pub(super) fn budget(&self) -> Budget {
        let mut budget = Budget::default().threads(self.jobs.unwrap_or_else(all_cores));
        if let Some(timeout) = self.timeout {
            budget = budget.timeout(timeout);
        }
        if let Some(size) = self.max_memory {
            budget = budget.max_memory(size.as_u64());
        }
        if self.verbose { budget.on_note(terminal::say) } else { budget }
    }
}

fn all_cores() -> usize {
    std::thread::available_parallelism().map_or(1, NonZeroUsize::get)
}

fn threads(text: &str) -> Result<usize, String> {
    match text.parse() {
        _ if text == "auto" => Ok(all_cores()),
        Ok(count @ 1..=MAX_THREADS) => Ok(count),
        _ => Err(format!("give a number from 1 to {MAX_THREADS}, or `auto`")),
    }
}

/// Parses a positive number of seconds.
pub(super) fn seconds(text: &str) -> Result<Duration, String> {
    match text.parse::<f64>() {
        Ok(seconds) if seconds > 0.0 => Ok(Duration::from_secs_f64(seconds.min(1e9))),
        _ => Err("give a positive number of seconds".to_owned()),
    }
}

/// What a command may ask of its surroundings.
pub(super) struct Context {
    pub common: Common,
    pub decoder: Decoder,
    /// What starts the command, if that is not this process's executable.
    pub script: Option<PathBuf>,
    /// Whether `--output` was spelt `-o`.
    pub has_short_output: bool,
}

impl Context {
    pub(super) fn new(common: Common) -> Result<Self> {
        let decoder = common.encoding.as_deref().map(Decoder::with_fallback).transpose()?;
        Ok(Self {
            decoder: decoder.unwrap_or_default(),
            common,
            script: None,
            has_short_output: false,
        })
    }

    /// Reads a rule file or a built-in program.
    pub(super) fn densifier(&self, path: &Path) -> Result<Densifier> {
        Densifier::load(path, self.decoder)
    }

    /// The file that `-o` names, if it is not standard output.
    pub(super) fn output_file(&self) -> Option<&Path> {
        self.common.output.as_deref().filter(|&path| path != Path::new("-"))
    }

    /// Gives `visit` the destination of results.
    pub(super) fn with_destination<T>(&self, visit: impl FnOnce(Destination) -> T) -> T {
        with_destination(self.output_file(), visit)
    }

    /// Runs `write` on the destination of results.
    pub(super) fn write<T>(&self, write: impl FnOnce(&mut dyn Write) -> Result<T>) -> Result<T> {
        write_to(self.output_file(), write)
    }

    pub(super) fn warn(&self, warnings: &[Warning]) {
        warnings.iter().for_each(terminal::warn);
    }
}

/// Runs `write` on a file or, for `None` and `-`, on standard output.
pub(super) fn write_to<T>(
    target: Option<&Path>,
    write: impl FnOnce(&mut dyn Write) -> Result<T>,
) -> Result<T> {
    with_destination(target, |destination| destination.write(write))
}

fn with_destination<T>(target: Option<&Path>, visit: impl FnOnce(Destination) -> T) -> T {
    match target.filter(|&path| path != Path::new("-")) {
        Some(path) => visit(Destination::File(path)),
        None => visit(Destination::Stream(&mut terminal::Stdout::default())),
    }
}

/// What `--count` and `--json` ask for.
pub(super) fn output_format(count: bool, json: bool) -> OutputFormat {
    match (count, json) {
        (false, false) => OutputFormat::Text,
        (false, true) => OutputFormat::Json,
        (true, false) => OutputFormat::Counts,
        (true, true) => OutputFormat::JsonCounts,
    }
}

/// An error in the command's arguments.
pub(super) fn usage(message: impl Into<String>) -> Error {
    Error::new(ErrorKind::Input, message)
}

/// How a command that ran to its end came out.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Outcome {
    Done,
    /// The answer is no.
    No,
    /// A limit struck, and the command gave what it had.
    Limited,
    /// The answer depends on axioms that were ignored.
    Undecided,
}

impl Outcome {
    /// The outcome of a question whose answer is yes or no.
    pub(super) fn of(is_yes: bool) -> Self {
        if is_yes { Self::Done } else { Self::No }
    }
}
