//! Errors and warnings: a cause, a place and a way to mend it.

use std::{fmt, io};

use annotate_snippets::{AnnotationKind, Group, Level, Renderer, Snippet};

use super::source::{Excerpt, Span};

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
}

/// A failure, with its place in the input where it has one.
///
/// `Display` prints the full report: cause, file, line, source line and advice.
#[derive(Clone)]
pub struct Error(Box<Report>);

#[derive(Clone, Debug)]
struct Report {
    kind: ErrorKind,
    message: String,
    place: Option<Excerpt>,
    related: Vec<(String, Excerpt)>,
    help: Vec<String>,
}

impl Error {
    fn new(kind: ErrorKind, message: String) -> Self {
        Self(Box::new(Report { kind, message, place: None, related: vec![], help: vec![] }))
    }

    /// Bad input or usage. The message starts in lower case and has no final stop.
    pub(crate) fn input(message: impl Into<String>) -> Self {
        Self::new(ErrorKind::Input, message.into())
    }

    /// A job that is too large. The message names what grew.
    pub(crate) fn limit(message: impl Into<String>) -> Self {
        Self::new(ErrorKind::Limit, message.into())
    }

    /// A failure to write to `target`.
    pub(crate) fn output(target: impl fmt::Display, cause: &io::Error) -> Self {
        Self::new(ErrorKind::Output(cause.kind()), format!("cannot write {target}: {cause}"))
    }

    /// Sets the place of the fault.
    pub(crate) fn at(mut self, span: &Span) -> Self {
        self.0.place = Some(span.excerpt());
        self
    }

    /// Points at a second place, such as an earlier declaration.
    pub(crate) fn see(mut self, span: &Span, label: impl Into<String>) -> Self {
        self.0.related.push((label.into(), span.excerpt()));
        self
    }

    /// Adds advice on how to mend the fault.
    pub(crate) fn help(mut self, advice: impl Into<String>) -> Self {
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

    /// The file, line and column of the fault; lines and columns count from 1.
    pub fn location(&self) -> Option<(&str, usize, usize)> {
        self.0.place.as_ref().map(|place| (place.file.as_str(), place.line, place.column))
    }

    /// The full report under the heading of `level`.
    pub(crate) fn render(&self, level: Level<'static>, colour: bool) -> String {
        let report = &self.0;
        let mut group = Group::with_title(level.primary_title(report.message.as_str()));
        if let Some(place) = &report.place {
            group = group.element(snippet(place, AnnotationKind::Primary, None));
        }
        for (label, place) in &report.related {
            group = group.element(snippet(place, AnnotationKind::Context, Some(label)));
        }
        for advice in &report.help {
            group = group.element(Level::HELP.message(advice.as_str()));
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
        f.write_str(&self.render(Level::ERROR, false))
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

/// Something the user should know, which does not stop the job.
#[derive(Clone, Debug)]
pub(crate) struct Warning(Error);

impl Warning {
    pub(crate) fn render(&self, colour: bool) -> String {
        self.0.render(Level::WARNING, colour)
    }
}

/// Advice that names the known word nearest to a misspelt one, if any is near.
pub(crate) fn did_you_mean<'a>(
    word: &str,
    known: impl IntoIterator<Item = &'a str>,
) -> Option<String> {
    let word = word.to_lowercase();
    let reach = word.chars().count().div_ceil(3).min(3);
    known
        .into_iter()
        .filter(|name| word.len() <= 200 && name.len().abs_diff(word.len()) <= 4 * reach)
        .map(|name| (strsim::osa_distance(&word, &name.to_lowercase()), name))
        .filter(|&(distance, _)| distance <= reach)
        .min()
        .map(|(_, name)| format!("did you mean `{name}`?"))
}

/// "1 column", "2 columns".
pub(crate) fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}
