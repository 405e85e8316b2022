//! The flags that every command takes, and the services that follow from them.

use std::{
    io::{IsTerminal, Write},
    num::NonZeroUsize,
    path::{Path, PathBuf},
    time::{Duration, Instant},
};

use bytesize::ByteSize;

use super::{output, terminal};
use crate::{
    base::{Decoder, Error, Result, Source, Warning, limits},
    csp::rules::{self, Rules},
};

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
    pub(super) fn budget(&self) -> crate::Budget {
        let mut budget = crate::Budget::default().threads(self.jobs.unwrap_or_else(all_cores));
        if let Some(timeout) = self.timeout {
            budget = budget.timeout(timeout);
        }
        if let Some(size) = self.max_memory {
            budget = budget.max_memory(size.as_u64());
        }
        if self.verbose { budget.on_note(terminal::say) } else { budget }
    }
}

/// The flag for a setting of the library, with the value that may follow its name.
pub(super) fn flag(setting: &str) -> String {
    let (name, value) = setting.split_at(setting.find(' ').unwrap_or(setting.len()));
    match name {
        "threads" => format!("-j{value}"),
        "fact_dir" => format!("-F{value}"),
        _ => format!("--{}{value}", name.replace('_', "-")),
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

/// Whether messages may be coloured.
pub(super) fn colour() -> bool {
    std::io::stderr().is_terminal() && std::env::var_os("NO_COLOR").is_none()
}

/// What a command may ask of its surroundings.
pub(super) struct Context {
    pub common: Common,
    pub decoder: Decoder,
}

impl Context {
    pub(super) fn new(common: Common) -> Result<Self> {
        let decoder = common.encoding.as_deref().map(Decoder::with_fallback).transpose()?;
        Ok(Self { decoder: decoder.unwrap_or_default(), common })
    }

    /// Reads a file; `-` is standard input.
    pub(super) fn read(&self, path: &Path) -> Result<Source> {
        limits::working_on(format!("reading {}", path.display()));
        Source::read(path, self.decoder)
    }

    /// Reads a rule file or, where no such file exists, the built-in program of that name.
    pub(super) fn program_source(&self, path: &Path) -> Result<Source> {
        if path.exists() || path == Path::new("-") {
            return self.read(path);
        }
        let name = path.to_string_lossy();
        rules::builtin(&name).ok_or_else(|| {
            let cause = format!("cannot read {name}: there is no such file or built-in program");
            rules::with_builtin_advice(Error::input(cause), &name)
        })
    }

    /// Reads a densifier program or a bare template.
    pub(super) fn rules(&self, path: &Path) -> Result<Rules> {
        Rules::parse(&self.program_source(path)?)
    }

    /// Gives `write` the buffered destination of results: standard output, or the `-o` file, which
    /// is replaced only if `write` succeeds.
    pub(super) fn write<T>(&self, write: impl FnOnce(&mut dyn Write) -> Result<T>) -> Result<T> {
        output::write_to(self.common.output.as_deref(), write)
    }

    pub(super) fn warn(&self, warnings: impl IntoIterator<Item = Warning>) {
        for warning in warnings {
            terminal::say(&warning.render(colour(), &flag));
        }
    }

    /// Prints a line to standard error.
    pub(super) fn say(&self, line: &str) {
        terminal::say(line);
    }

    /// Prints a line to standard error under `-v`.
    pub(super) fn detail(&self, line: impl FnOnce() -> String) {
        if self.common.verbose {
            terminal::say(&line());
        }
    }

    /// The moment at which `--timeout` strikes, for a command that then stops by itself with the
    /// best it has. The watchdog allows it a few seconds more.
    pub(super) fn take_deadline(&self) -> Option<Instant> {
        limits::take_deadline()
    }
}
