//! Collects the warnings of one program, each place once.

use ahash::AHashSet;

use crate::base::{Error, Result, Span, Warning, counted};

/// The most warnings shown for one program.
const MAX_WARNINGS: usize = 20;

#[derive(Default)]
pub(super) struct Warnings {
    is_strict: bool,
    shown: Vec<Warning>,
    /// The file and offset of each; a rule with several heads is looked at more than once.
    places: AHashSet<(String, usize)>,
}

impl Warnings {
    pub(super) fn new(is_strict: bool) -> Self {
        Self { is_strict, ..Self::default() }
    }

    pub(super) fn add(&mut self, span: &Span, warning: impl FnOnce() -> Error) {
        let written = span.written();
        let new = self.places.insert((written.source.name().to_owned(), written.range.start));
        if new && self.shown.len() < MAX_WARNINGS {
            self.shown.push(warning().at(span).into_warning());
        }
    }

    /// A warning about something that Soufflé lets pass; in a strict reading, an error.
    pub(super) fn tolerate(&mut self, span: &Span, fault: Error) -> Result<()> {
        if self.is_strict {
            return Err(fault.at(span));
        }
        self.add(span, || fault);
        Ok(())
    }

    pub(super) fn finish(mut self) -> Vec<Warning> {
        let hidden = self.places.len() - self.shown.len();
        if hidden > 0 {
            let message = format!("{} not shown", counted(hidden, "more warning"));
            self.shown.push(Error::input(message).into_warning());
        }
        self.shown
    }
}
