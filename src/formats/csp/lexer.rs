//! The words and marks of an instance file.

use std::borrow::Cow;

use crate::base::{Error, Result, Source, Span};

/// Whether a name may hold this character without quotes.
pub(super) fn is_bare(character: char) -> bool {
    // Combining accents are not alphanumeric, yet belong to the letter before them.
    character.is_alphanumeric() || matches!(character, '_' | '\u{300}'..='\u{36f}')
}

pub(super) struct Lexer<'a> {
    source: &'a Source,
    rest: &'a str,
}

impl<'a> Lexer<'a> {
    pub(super) fn new(source: &'a Source) -> Self {
        Self { source, rest: source.text() }
    }

    pub(super) fn offset(&self) -> usize {
        self.source.text().len() - self.rest.len()
    }

    /// The place of all that was read from `start` on.
    pub(super) fn since(&self, start: usize) -> Span {
        self.source.span(start..self.offset())
    }

    pub(super) fn peek(&self) -> Option<char> {
        self.rest.chars().next()
    }

    /// Moves past spaces and comments, and past line ends if `lines` says so.
    pub(super) fn skip(&mut self, lines: bool) -> Result<()> {
        // Files that were joined end to end have byte-order marks inside.
        let is_space = |it: char| {
            (it.is_whitespace() || it == '\u{feff}') && (lines || !matches!(it, '\n' | '\r'))
        };
        loop {
            self.rest = self.rest.trim_start_matches(is_space);
            if self.rest.starts_with("//") {
                self.rest = self.rest.trim_start_matches(|it| !matches!(it, '\n' | '\r'));
            } else if let Some(comment) = self.rest.strip_prefix("/*") {
                let unclosed = || {
                    Error::input("this comment is never closed")
                        .at(&self.source.span_of(&self.rest[..2]))
                };
                self.rest =
                    comment.split_once("*/").ok_or_else(|| unclosed().help("end it with `*/`"))?.1;
            } else {
                return Ok(());
            }
        }
    }

    /// Moves past `mark` if it comes next.
    pub(super) fn takes(&mut self, mark: char) -> bool {
        self.rest.strip_prefix(mark).map(|rest| self.rest = rest).is_some()
    }

    /// An error at the next character.
    pub(super) fn expected(&self, what: &str) -> Error {
        let found = match self.peek() {
            None => "the end of the input".to_owned(),
            Some('\n' | '\r') => "the end of the line".to_owned(),
            Some(other) => format!("`{}`", other.escape_debug()),
        };
        let length = self.peek().map_or(0, char::len_utf8);
        Error::input(format!("expected {what}, found {found}"))
            .at(&self.source.span_of(&self.rest[..length]))
    }

    /// A bare word, which is empty if none comes next.
    pub(super) fn word(&mut self) -> &'a str {
        let word;
        (word, self.rest) =
            self.rest.split_at(self.rest.find(|it| !is_bare(it)).unwrap_or(self.rest.len()));
        word
    }

    /// A variable's name, bare or quoted.
    pub(super) fn name(&mut self) -> Result<Cow<'a, str>> {
        let start = self.offset();
        if !self.takes('"') {
            return match self.word() {
                "" => Err(self.expected("a variable").help(QUOTING)),
                word => Ok(word.into()),
            };
        }
        let mut name = Cow::Borrowed("");
        loop {
            let plain;
            (plain, self.rest) = self
                .rest
                .split_at(self.rest.find(['"', '\\', '\n', '\r']).unwrap_or(self.rest.len()));
            name += plain;
            if self.takes('"') {
                return Ok(name);
            } else if self.takes('\\') {
                name.to_mut().push(self.escape()?);
            } else {
                return Err(Error::input("this name's quotes are never closed")
                    .at(&self.since(start))
                    .help("end it with `\"`"));
            }
        }
    }

    /// The character that the text after a backslash stands for.
    fn escape(&mut self) -> Result<char> {
        let simple = [('"', '"'), ('\\', '\\'), ('n', '\n'), ('r', '\r'), ('t', '\t')];
        if let Some((_, meaning)) = simple.into_iter().find(|&(letter, _)| self.takes(letter)) {
            return Ok(meaning);
        }
        let code = self.rest.strip_prefix('u').and_then(|rest| rest.split_at_checked(4));
        let code = code.filter(|(digits, _)| digits.bytes().all(|it| it.is_ascii_hexdigit()));
        let decoded = code.and_then(|(digits, rest)| {
            Some((char::from_u32(u32::from_str_radix(digits, 16).ok()?)?, rest))
        });
        let unknown =
            || self.expected(r#"one of `"`, `\`, `n`, `r`, `t` and `uXXXX` after a backslash"#);
        let (meaning, rest) =
            decoded.ok_or_else(|| unknown().help(r"write a backslash itself as `\\`"))?;
        self.rest = rest;
        Ok(meaning)
    }
}

pub(super) const QUOTING: &str =
    "a name with anything but letters, digits and `_` goes in straight double quotes";
