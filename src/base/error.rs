//! Errors and warnings: a cause, a place and a way to mend it.

use std::{fmt, io};

use annotate_snippets::{AnnotationKind, Group, Level, Renderer, Snippet};

use super::{
    source::{Excerpt, Span},
    wording::spell_settings,
};

/// The result of anything that can meet bad input or a limit.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// The broad cause of an [`Error`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ErrorKind {
    /// An input or an argument is wrong.
    Input,
    /// The job needs more memory, time or space than it may have.
    Limit,
    /// Writing a result failed.
    Output(io::ErrorKind),
    /// The run was ended by [`Budget::cancel`](crate::Budget::cancel).
    Cancelled,
}

/// A failure, with its place in the input where it has one.
///
/// `Display` prints the full report: cause, file, line, source line and advice.
#[derive(Clone)]
pub struct Error(Box<Report>);

#[derive(Clone, Debug)]
struct Report {
    kind: ErrorKind,
    /// The message with its settings spelt as in the library,
    message: String,
    /// and with them still marked.
    marked: String,
    place: Option<Excerpt>,
    related: Vec<(String, Excerpt)>,
    help: Vec<String>,
    /// See [`Error::report`].
    work_so_far: Option<String>,
}

impl Error {
    /// An error with no place. The message starts in lower case and has no final stop.
    pub fn new(kind: ErrorKind, message: impl Into<String>) -> Self {
        let marked = message.into();
        let message = spell_settings(&marked, &str::to_owned);
        Self(Box::new(Report {
            kind,
            message,
            marked,
            place: None,
            related: vec![],
            help: vec![],
            work_so_far: None,
        }))
    }

    /// Bad input or usage. The message starts in lower case and has no final stop.
    pub(crate) fn input(message: impl Into<String>) -> Self {
        Self::new(ErrorKind::Input, message)
    }

    /// A job that is too large. The message names what grew.
    pub(crate) fn limit(message: impl Into<String>) -> Self {
        Self::new(ErrorKind::Limit, message)
    }

    /// A failure to write to `target`.
    pub(crate) fn output(target: impl fmt::Display, cause: &io::Error) -> Self {
        Self::new(ErrorKind::Output(cause.kind()), format!("cannot write {target}: {cause}"))
    }

    /// Sets the place of the fault.
    pub(crate) fn at(mut self, span: &Span) -> Self {
        self.0.place = Some(span.excerpt());
        match span.definition() {
            Some(definition) => self.see(&definition, "in this macro"),
            None => self,
        }
    }

    /// Points at a second place, such as an earlier declaration.
    pub(crate) fn see(mut self, span: &Span, label: impl Into<String>) -> Self {
        self.0.related.push((label.into(), span.excerpt()));
        self
    }

    /// Adds advice on how to mend the fault.
    #[must_use]
    pub fn help(mut self, advice: impl Into<String>) -> Self {
        self.0.help.push(advice.into());
        self
    }

    /// Adds advice, if there is any.
    pub(crate) fn maybe_help(mut self, advice: Option<String>) -> Self {
        self.0.help.extend(advice);
        self
    }

    /// The same report, as something that does not stop the job.
    pub(crate) fn into_warning(self) -> Warning {
        Warning(self)
    }

    /// The broad cause.
    pub fn kind(&self) -> ErrorKind {
        self.0.kind
    }

    /// The cause in one line, without place or advice.
    pub fn message(&self) -> &str {
        &self.0.message
    }

    /// The same with its settings still marked, to be part of another message.
    #[cfg(feature = "cluster")]
    pub(crate) fn marked_message(&self) -> &str {
        &self.0.marked
    }

    /// If a run that was asked for its plan or its profile met a limit or was cancelled, what those showed
    /// at that moment.
    pub fn report(&self) -> Option<&str> {
        self.0.work_so_far.as_deref()
    }

    pub(super) fn with_report(mut self, report: Option<String>) -> Self {
        self.0.work_so_far = report;
        self
    }

    /// The file, line and column of the fault; lines and columns count from 1.
    pub fn location(&self) -> Option<(&str, usize, usize)> {
        self.0.place.as_ref().map(|place| (place.file.as_str(), place.line, place.column))
    }

    /// The full report, for a program that has its own names for this library's settings.
    ///
    /// `spell` gets each setting that the report mentions, maybe with a value after a space, as in
    /// `max_memory` or `encoding windows-1252`. `Display` leaves these as they are.
    pub fn render(&self, colour: bool, spell: &dyn Fn(&str) -> String) -> String {
        self.render_as(Level::ERROR, colour, spell)
    }

    fn render_as(
        &self,
        level: Level<'static>,
        colour: bool,
        spell: &dyn Fn(&str) -> String,
    ) -> String {
        let report = &self.0;
        let mut group =
            Group::with_title(level.primary_title(spell_settings(&report.marked, spell)));
        if let Some(place) = &report.place {
            group = group.element(snippet(place, AnnotationKind::Primary, None));
        }
        for (label, place) in &report.related {
            group = group.element(snippet(place, AnnotationKind::Context, Some(label)));
        }
        for advice in &report.help {
            group = group.element(Level::HELP.message(spell_settings(advice, spell)));
        }
        let renderer = if colour { Renderer::styled() } else { Renderer::plain() };
        renderer.render(&[group])
    }
}

fn snippet<'a>(
    place: &'a Excerpt,
    kind: AnnotationKind,
    label: Option<&'a str>,
) -> Snippet<'a, annotate_snippets::Annotation<'a>> {
    Snippet::source(place.text.as_str())
        .path(place.file.as_str())
        .line_start(place.line)
        .annotation(kind.span(place.range.clone()).label(label))
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.render(false, &str::to_owned))
    }
}

impl fmt::Debug for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

impl std::error::Error for Error {}

/// A failure to write a result. Readers report their own errors, with the name of the file.
impl From<io::Error> for Error {
    fn from(cause: io::Error) -> Self {
        Self::output("the output", &cause)
    }
}

/// Something the user should know, which does not stop the job. `Display` prints the full report.
#[derive(Clone, Debug)]
pub struct Warning(Error);

impl Warning {
    /// The cause in one line, without place or advice.
    pub fn message(&self) -> &str {
        self.0.message()
    }

    /// The file, line and column that it is about; lines and columns count from 1.
    pub fn location(&self) -> Option<(&str, usize, usize)> {
        self.0.location()
    }

    /// The full report, as [`Error::render`] gives it.
    pub fn render(&self, colour: bool, spell: &dyn Fn(&str) -> String) -> String {
        self.0.render_as(Level::WARNING, colour, spell)
    }
}

impl fmt::Display for Warning {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.render(false, &str::to_owned))
    }
}
