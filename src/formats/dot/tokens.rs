//! The tokens of the DOT language.

use std::{borrow::Cow, ops::Range};

use crate::base::{Error, Result, Source};

const KEYWORDS: [&str; 6] = ["strict", "graph", "digraph", "subgraph", "node", "edge"];

#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) enum Token<'a> {
    /// Without its quotes.
    Name(Cow<'a, str>),
    Keyword(&'static str),
    Arrow,
    /// `--`
    Dashes,
    Sign(u8),
    End,
}

pub(super) struct Tokens<'a> {
    source: &'a Source,
    text: &'a str,
    pub next: Token<'a>,
    /// Where that is.
    pub range: Range<usize>,
    /// Where the token before it ends.
    pub done: usize,
    pub comments: Vec<Range<usize>>,
}

impl<'a> Tokens<'a> {
    pub(super) fn new(source: &'a Source) -> Result<Self> {
        let (text, comments) = (source.text(), Vec::new());
        let mut tokens = Self { source, text, next: Token::End, range: 0..0, done: 0, comments };
        tokens.advance().map(|_| tokens)
    }

    pub(super) fn fault(&self, message: impl Into<String>) -> Error {
        Error::input(message).at(&self.source.span(self.range.clone()))
    }

    pub(super) fn advance(&mut self) -> Result<()> {
        self.done = self.range.end;
        self.skip_blanks()?;
        let (start, rest) = (self.range.end, &self.text[self.range.end..]);
        let (token, length) = match rest.as_bytes() {
            [] => (Token::End, 0),
            [b'-', b'>', ..] => (Token::Arrow, 2),
            [b'-', b'-', ..] => (Token::Dashes, 2),
            [sign @ (b'{' | b'}' | b'[' | b']' | b';' | b',' | b':' | b'=' | b'+'), ..] => {
                (Token::Sign(*sign), 1)
            }
            [b'"', ..] => self.closed(quoted(rest), "quote")?,
            [b'<', ..] => self.closed(html(rest), "`<`")?,
            _ => self.word(rest)?,
        };
        self.range = start..start + length;
        self.next = token;
        Ok(())
    }

    fn closed(
        &mut self,
        found: Option<(Cow<'a, str>, usize)>,
        what: &str,
    ) -> Result<(Token<'a>, usize)> {
        self.range = self.range.end..self.range.end + 1;
        let (name, length) =
            found.ok_or_else(|| self.fault(format!("this {what} is not closed")))?;
        Ok((Token::Name(name), length))
    }

    fn word(&mut self, rest: &'a str) -> Result<(Token<'a>, usize)> {
        let is_letter = |it: u8| it.is_ascii_alphabetic() || it == b'_' || it >= 0x80;
        let (bytes, sign) = (rest.as_bytes(), usize::from(rest.starts_with('-')));
        let is_number = !is_letter(bytes[0]);
        let is_part = |&&it: &&u8| is_letter(it) || it.is_ascii_digit() || is_number && it == b'.';
        let word = &rest[..sign + bytes[sign..].iter().take_while(is_part).count()];
        // Graphviz would cut `1a` or `1.2.3` in two, which nobody means.
        if is_number && (word.bytes().any(is_letter) || word.parse::<f64>().is_err()) {
            self.range = self.range.end..self.range.end + word.len().max(1);
            return Err(self
                .fault("this is neither a name nor a number")
                .help("put such a name in double quotes"));
        }
        if let Some((at, blank)) = word.char_indices().find(|it| it.1.is_whitespace()) {
            self.range = self.range.end + at..self.range.end + at + blank.len_utf8();
            let fault = self.fault("to Graphviz, this unusual space is part of a name");
            return Err(fault.help("type a plain space, or put the name in double quotes"));
        }
        let keyword = KEYWORDS.into_iter().find(|it| it.eq_ignore_ascii_case(word));
        Ok((keyword.map_or(Token::Name(word.into()), Token::Keyword), word.len()))
    }

    fn skip_blanks(&mut self) -> Result<()> {
        loop {
            let rest = self.text[self.range.end..].trim_ascii_start();
            let start = self.text.len() - rest.len();
            self.range = start..start;
            let length = match rest.as_bytes() {
                [b'/', b'/', ..] | [b'#', ..] => rest.find(['\n', '\r']).unwrap_or(rest.len()),
                [b'/', b'*', ..] => {
                    4 + rest[2..]
                        .find("*/")
                        .ok_or_else(|| self.fault("this comment is not closed"))?
                }
                _ => return Ok(()),
            };
            self.range.end += length;
            self.comments.push(self.range.clone());
        }
    }
}

/// The name in the quotes that `text` starts with, and their length.
fn quoted(text: &str) -> Option<(Cow<'_, str>, usize)> {
    let (mut name, mut at) = (Cow::Borrowed(""), 1);
    loop {
        let stop = at + memchr::memchr2(b'"', b'\\', &text.as_bytes()[at..])?;
        name += &text[at..stop];
        let (meaning, length) = match &text.as_bytes()[stop..] {
            [b'"', ..] => return Some((name, stop + 1)),
            [_, b'"', ..] => ("\"", 2),
            [_, b'\\', ..] => ("\\\\", 2),
            [_, b'\n', ..] => ("", 2),
            [_, b'\r', b'\n', ..] => ("", 3),
            _ => ("\\", 1),
        };
        name += meaning;
        at = stop + length;
    }
}

/// The same for angle brackets, which nest.
fn html(text: &str) -> Option<(Cow<'_, str>, usize)> {
    let mut depth = 0;
    let end = text.bytes().position(|it| {
        depth += i64::from(it == b'<') - i64::from(it == b'>');
        depth == 0
    })?;
    Some((text[1..end].into(), end + 1))
}
