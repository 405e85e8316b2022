//! The forms in which a job's result is written, and the two that several jobs share: a number,
//! and a list that is written while it is being found.

use std::{
    fmt::Display,
    io::Write,
    num::NonZeroUsize,
    ops::ControlFlow,
    time::{Duration, Instant},
};

use crate::{
    base::{Error, Result},
    formats::{document::Format, json},
};

/// How long a result may wait in the buffer, if another one follows.
const FLUSH_INTERVAL: Duration = Duration::from_millis(50);

/// The form in which a result is written. A result refuses a form that cannot hold it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum OutputFormat {
    /// The result's own text: for a problem, the format that it came in.
    #[default]
    Text,
    /// A problem in this format.
    Problem(Format),
    /// Rows of comma-separated values.
    Csv,
    /// JSON.
    Json,
    /// A Graphviz drawing.
    Dot,
    /// Sizes only.
    Counts,
    /// Sizes only, as JSON.
    JsonCounts,
}

impl OutputFormat {
    pub(crate) fn is_json(self) -> bool {
        matches!(self, Self::Json | Self::JsonCounts)
    }

    pub(crate) fn is_counts(self) -> bool {
        matches!(self, Self::Counts | Self::JsonCounts)
    }

    /// The error for a result, called `noun`, that has no such form.
    pub(crate) fn unfit_for(self, noun: &str) -> Error {
        let form = match self {
            Self::Problem(format) => format.noun(),
            Self::Text => "text",
            Self::Csv => "CSV",
            Self::Json => "JSON",
            Self::Dot => "a drawing",
            Self::Counts | Self::JsonCounts => "sizes",
        };
        Error::input(format!("{noun} cannot be written as {form}"))
    }
}

/// Writes one number, bare or as JSON.
pub(crate) fn write_count(
    out: &mut dyn Write,
    count: impl Display,
    to: OutputFormat,
) -> Result<()> {
    Ok(if to.is_json() {
        writeln!(out, "{{\"count\":{count}}}")
    } else {
        writeln!(out, "{count}")
    }?)
}

/// Writes the sizes of a dense result, one a line or as JSON.
pub(crate) fn write_counts(
    out: &mut dyn Write,
    is_satisfiable: bool,
    mut counts: impl Iterator<Item = (String, usize)>,
    to: OutputFormat,
) -> Result<()> {
    if to.is_json() {
        return json::write_counts(out, is_satisfiable, counts);
    }
    Ok(counts.try_for_each(|(name, count)| writeln!(out, "{name}\t{count}"))?)
}

/// Writes one or more results as they are found, as text or as a list in a JSON object.
pub(crate) struct Stream {
    /// The name of the JSON list.
    list: Option<&'static str>,
    separator: &'static str,
    limit: usize,
    count: usize,
    /// When output was last flushed; `None` before the first item.
    flushed: Option<Instant>,
}

impl Stream {
    /// `separator` goes between items of text.
    pub(crate) fn new(
        list: Option<&'static str>,
        separator: &'static str,
        limit: Option<NonZeroUsize>,
    ) -> Self {
        let separator = if list.is_some() { ",\n" } else { separator };
        Self {
            list,
            separator,
            limit: limit.map_or(usize::MAX, NonZeroUsize::get),
            count: 0,
            flushed: None,
        }
    }

    /// Counts an item without writing it. Breaks at the limit.
    pub(crate) fn skip(&mut self) -> ControlFlow<()> {
        self.count += 1;
        if self.count < self.limit { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
    }

    /// Writes an item. Breaks at the limit.
    pub(crate) fn item(&mut self, out: &mut dyn Write, text: &[u8]) -> Result<ControlFlow<()>> {
        match (self.flushed, self.list) {
            (Some(_), _) => out.write_all(self.separator.as_bytes())?,
            (None, Some(list)) => writeln!(out, "{{\"{list}\":[")?,
            (None, None) => {}
        }
        out.write_all(text)?;
        if self.flushed.is_none_or(|moment| moment.elapsed() > FLUSH_INTERVAL) {
            self.flushed = Some(Instant::now());
            out.flush()?;
        }
        Ok(self.skip())
    }

    /// Ends the list or, if `to` asks for sizes, writes the number of items.
    pub(crate) fn finish(self, out: &mut dyn Write, to: OutputFormat) -> Result<()> {
        if to.is_counts() {
            return write_count(out, self.count, to);
        }
        Ok(out.write_all(if self.list.is_some() { b"\n]}\n" } else { b"" })?)
    }
}
