//! The preprocessed text, with the origin of each of its parts.

use std::ops::Range;

use super::scan::{Token, in_word};
use crate::base::{Origin, Source, Span};

#[derive(Default)]
pub(super) struct Output {
    text: String,
    origins: Vec<Origin>,
}

impl Output {
    /// Appends a part of a file as it is.
    pub(super) fn copy(&mut self, source: &Source, range: Range<usize>) {
        if !range.is_empty() {
            let written = source.span(range);
            self.push(written.clone().text(), written, true, None);
        }
    }

    /// Appends what the use of a macro has given, so that it fuses with nothing around it.
    pub(super) fn tokens(&mut self, tokens: &[Token], next: &str) {
        for token in tokens {
            self.separate(token.is_spaced, token.text());
            let definition = token.used_at.is_some().then(|| token.span.clone());
            self.push(token.text(), token.place().clone(), definition.is_none(), definition);
        }
        self.separate(false, next);
    }

    /// Ends the line, so that a comment at the end of an included file stays there.
    pub(super) fn end_line(&mut self) {
        self.text.push('\n');
    }

    fn separate(&mut self, is_spaced: bool, next: &str) {
        let would_fuse = self.text.ends_with(in_word) && next.starts_with(in_word)
            || self.text.ends_with('/') && next.starts_with(['/', '*']);
        self.text.extend((is_spaced || would_fuse).then_some(' '));
    }

    fn push(&mut self, text: &str, written: Span, is_copy: bool, definition: Option<Span>) {
        self.origins.push(Origin { start: self.text.len(), written, is_copy, definition });
        self.text.push_str(text);
    }

    /// The text, which stands for `main`.
    pub(super) fn finish(self, main: &Source) -> Source {
        let is_all_of_main =
            |only: &Origin| only.written.source.is(main) && self.text == main.text();
        match &self.origins[..] {
            [only] if is_all_of_main(only) => main.clone(),
            _ => main.rewritten(self.text, self.origins),
        }
    }
}
