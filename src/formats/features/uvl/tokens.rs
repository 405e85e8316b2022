//! UVL's tokens, and its lines with their indentation. A line goes on while a bracket is open.

use std::{borrow::Cow, ops::Range};

use crate::base::{Error, Result, Source, Span, limits};

/// A tab goes on to a multiple of this column, as in UVL's own parser.
const TAB: usize = 8;
/// The longer ones come first.
const SIGNS: [&str; 25] = [
    "<=>", "=>", "==", "!=", "<=", ">=", "..", "!", "&", "|", "(", ")", "[", "]", "{", "}", ",",
    ".", "<", ">", "+", "-", "*", "/", "=",
];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Kind {
    Word,
    /// In double quotes: a name, or the value of an attribute.
    Quoted,
    /// In single quotes.
    String,
    Number,
    Sign,
    /// Of a line.
    End,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Token<'a> {
    pub kind: Kind,
    pub text: &'a str,
}

impl<'a> Token<'a> {
    pub(super) fn is_name(self) -> bool {
        matches!(self.kind, Kind::Word | Kind::Quoted)
    }

    fn name(self) -> &'a str {
        if self.kind == Kind::Quoted { &self.text[1..self.text.len() - 1] } else { self.text }
    }
}

fn is_in_word(letter: char) -> bool {
    letter.is_alphanumeric() || "_#§%?\\';".contains(letter)
}

fn starts_word(letter: char) -> bool {
    letter.is_alphabetic() || letter == '_'
}

/// A name as UVL writes it. The dots of an imported one stay outside quotes.
pub(crate) fn quote(name: &str) -> Cow<'_, str> {
    let is_word = |part: &str| part.starts_with(starts_word) && part.chars().all(is_in_word);
    if name.split('.').all(is_word) { name.into() } else { format!("\"{name}\"").into() }
}

pub(super) struct Tokens<'a> {
    pub source: &'a Source,
    /// The next token.
    pub token: Token<'a>,
    /// Where the last token ends.
    pub end: usize,
    /// The blanks before the present line.
    pub margin: &'a str,
    /// What follows the next token.
    rest: &'a str,
    brackets: Vec<&'a str>,
}

impl<'a> Tokens<'a> {
    /// Starts before the first line.
    pub(super) fn new(source: &'a Source) -> Self {
        let rest = source.text();
        let token = Token { kind: Kind::End, text: &rest[..0] };
        Self { source, token, end: 0, margin: "", rest, brackets: Vec::new() }
    }

    /// Where the next token starts.
    pub(super) fn start(&self) -> usize {
        self.token.text.as_ptr().addr() - self.source.text().as_ptr().addr()
    }

    /// What has been taken since `start`.
    pub(super) fn since(&self, start: usize) -> Span {
        self.source.span(start..self.end.max(start))
    }

    /// An error at the next token.
    pub(super) fn fault(&self, message: impl Into<String>) -> Error {
        Error::input(message).at(&self.source.span_of(self.token.text))
    }

    pub(super) fn expected(&self, what: &str) -> Error {
        let is_near_name =
            self.token.kind == Kind::Number || matches!(self.token.text, "-" | "+" | "/");
        let advice = "a name with spaces or signs, or with a digit first, stands in double quotes";
        self.fault(format!("expected {what}"))
            .maybe_help((is_near_name || self.token.is_name()).then(|| advice.to_owned()))
    }

    /// Goes from the end of a line to the next that has a token, and gives its indentation.
    pub(super) fn next_line(&mut self) -> Result<Option<usize>> {
        if self.token.kind != Kind::End {
            return Err(self.expected("the end of the line"));
        }
        while self.token.kind == Kind::End {
            if self.rest.is_empty() {
                return Ok(None);
            }
            let line = self.rest.trim_start_matches(['\r', '\n']);
            self.rest = line.trim_start_matches([' ', '\t']);
            self.margin = &line[..line.len() - self.rest.len()];
            self.token = self.scan()?;
        }
        let step = |column: usize, blank| {
            if blank == b'\t' { (column / TAB + 1) * TAB } else { column + 1 }
        };
        Ok(Some(self.margin.bytes().fold(0, step)))
    }

    /// Takes the next token, unless that ends the line.
    pub(super) fn take(&mut self) -> Result<Token<'a>> {
        let token = self.token;
        if token.kind != Kind::End {
            self.end = self.start() + token.text.len();
            self.token = self.scan()?;
        }
        Ok(token)
    }

    /// Takes the next token if it is spelt so.
    pub(super) fn take_if(&mut self, text: &str) -> Result<bool> {
        let fits = self.token.text == text;
        if fits {
            self.take()?;
        }
        Ok(fits)
    }

    pub(super) fn require(&mut self, text: &str) -> Result<()> {
        if self.take_if(text)? { Ok(()) } else { Err(self.expected(&format!("`{text}`"))) }
    }

    /// Names with dots between them.
    pub(super) fn reference(&mut self) -> Result<(Cow<'a, str>, Range<usize>)> {
        let (start, mut whole) = (self.start(), Cow::Borrowed(""));
        loop {
            if !self.token.is_name() || self.token.name().is_empty() {
                return Err(self.expected("a name"));
            }
            whole += self.take()?.name();
            if !self.take_if(".")? {
                return Ok((whole, start..self.end));
            }
            whole += ".";
        }
    }

    fn skip_blanks(&mut self) -> Result<()> {
        loop {
            let in_brackets = !self.brackets.is_empty();
            let is_blank =
                |it: char| it.is_whitespace() && (in_brackets || it != '\n' && it != '\r');
            self.rest = self.rest.trim_start_matches(is_blank);
            let length = if self.rest.starts_with("//") {
                self.rest.find(['\n', '\r']).unwrap_or(self.rest.len())
            } else if let Some(comment) = self.rest.strip_prefix("/*") {
                comment.find("*/").ok_or_else(|| self.unclosed(&self.rest[..2]))? + 4
            } else {
                return Ok(());
            };
            self.rest = &self.rest[length..];
        }
    }

    fn unclosed(&self, opening: &str) -> Error {
        Error::input(format!("this `{opening}` is never closed")).at(&self.source.span_of(opening))
    }

    fn scan(&mut self) -> Result<Token<'a>> {
        limits::checkpoint();
        self.skip_blanks()?;
        let rest = self.rest;
        let (kind, length) = match rest.chars().next() {
            None if let Some(open) = self.brackets.last() => return Err(self.unclosed(open)),
            None | Some('\n' | '\r') => (Kind::End, 0),
            Some(first) if starts_word(first) => {
                (Kind::Word, rest.find(|it| !is_in_word(it)).unwrap_or(rest.len()))
            }
            Some(mark @ ('"' | '\'')) => {
                // Exporters write descriptions of several lines as attributes.
                let in_braces = self.brackets.first() == Some(&"{");
                let end =
                    rest[1..].find(|it| it == mark || !in_braces && matches!(it, '\n' | '\r'));
                let end = end.filter(|&end| rest[1 + end..].starts_with(mark));
                let kind = if mark == '"' { Kind::Quoted } else { Kind::String };
                (kind, end.ok_or_else(|| self.unclosed(&rest[..1]))? + 2)
            }
            Some('0'..='9') => {
                (Kind::Number, rest.find(|it: char| !it.is_ascii_digit()).unwrap_or(rest.len()))
            }
            Some(other) => {
                let sign = SIGNS.iter().find(|sign| rest.starts_with(**sign)).ok_or_else(|| {
                    Error::input(format!("`{other}` means nothing in UVL"))
                        .at(&self.source.span_of(&rest[..other.len_utf8()]))
                        .help("a name that holds it stands in double quotes")
                })?;
                (Kind::Sign, sign.len())
            }
        };
        let text;
        (text, self.rest) = rest.split_at(length);
        match text {
            "(" | "[" | "{" => self.brackets.push(text),
            ")" | "]" | "}" => _ = self.brackets.pop(),
            _ => {}
        }
        Ok(Token { kind, text })
    }
}
