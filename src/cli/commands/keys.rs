//! The `keys` command.

use std::{
    io::Write,
    num::NonZeroUsize,
    path::PathBuf,
    time::{Duration, Instant},
};

use super::closure::read_dependencies;
use crate::{
    base::{Result, limits},
    cli::{Context, Outcome},
};

/// How many keys are found between two notes of progress.
const PROGRESS_STEP: usize = 1 << 10;
/// How long a result may wait in the buffer, if another one follows.
const FLUSH_INTERVAL: Duration = Duration::from_millis(50);

/// Print every candidate key of some functional dependencies, one a line
#[derive(Debug, clap::Args)]
#[command(after_help = "Example:\n  densify keys address.fd")]
pub(super) struct Args {
    /// A .fd file or a Metanome result; `-` is standard input
    file: PathBuf,
    /// The keys of a table that has only these attributes, as in A,B,C
    #[arg(long, value_name = "ATTRIBUTES")]
    onto: Vec<String>,
    /// Stop after N keys
    #[arg(long, value_name = "N")]
    limit: Option<NonZeroUsize>,
    /// Print only how many there are
    #[arg(long)]
    count: bool,
    /// Print JSON
    #[arg(long)]
    json: bool,
}

pub(super) fn run(args: &Args, context: &Context) -> Result<Outcome> {
    let dependencies = read_dependencies(&context.read(&args.file)?, &args.onto, context)?;
    let keys = dependencies.system.keys().take(args.limit.map_or(usize::MAX, NonZeroUsize::get));
    let keys = keys.enumerate().map(|(index, key)| {
        if index % PROGRESS_STEP == 0 {
            limits::working_on(format!("listing keys (at least {})", index + 1));
        }
        key
    });
    context.write(|out| {
        if args.count {
            return write_count(out, keys.count(), args.json);
        }
        let mut stream = Stream::new(args.json.then_some("keys"), "");
        for key in keys {
            stream.item(out, |out| match args.json {
                true => Ok(write!(out, "{}", serde_json::json!(dependencies.names(&key)))?),
                false => Ok(writeln!(out, "{}", dependencies.show_set(&key))?),
            })?;
        }
        stream.finish(out)
    })?;
    Ok(Outcome::Done)
}

/// Writes one number, bare or as JSON.
pub(super) fn write_count(
    out: &mut dyn Write,
    count: impl std::fmt::Display,
    json: bool,
) -> Result<()> {
    Ok(if json { writeln!(out, "{{\"count\":{count}}}") } else { writeln!(out, "{count}") }?)
}

/// Writes one or more results as they are found, as text or as a list in a JSON object.
pub(super) struct Stream {
    /// The name of the JSON list.
    list: Option<&'static str>,
    separator: &'static str,
    /// When output was last flushed; `None` before the first item.
    flushed: Option<Instant>,
}

impl Stream {
    /// `separator` goes between items of text.
    pub(super) fn new(list: Option<&'static str>, separator: &'static str) -> Self {
        Self { list, separator: if list.is_some() { ",\n" } else { separator }, flushed: None }
    }

    pub(super) fn item(
        &mut self,
        out: &mut dyn Write,
        write: impl FnOnce(&mut dyn Write) -> Result<()>,
    ) -> Result<()> {
        match (self.flushed, self.list) {
            (Some(_), _) => out.write_all(self.separator.as_bytes())?,
            (None, Some(list)) => writeln!(out, "{{\"{list}\":[")?,
            (None, None) => {}
        }
        write(out)?;
        if self.flushed.is_none_or(|moment| moment.elapsed() > FLUSH_INTERVAL) {
            self.flushed = Some(Instant::now());
            out.flush()?;
        }
        Ok(())
    }

    pub(super) fn finish(self, out: &mut dyn Write) -> Result<()> {
        Ok(out.write_all(if self.list.is_some() { b"\n]}\n" } else { b"" })?)
    }
}
