//! Cuts a file into the pieces that a C preprocessor tells apart.

use crate::{
    base::{Result, Source, Span},
    datalog::syntax::lexer::unclosed,
};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Piece {
    /// Spaces, or a comment.
    Blank,
    LineEnd,
    /// A backslash that ends a line, with that end.
    Continuation,
    /// A `//` comment that a backslash carries over to further lines.
    ContinuedComment,
    Word,
    Number,
    Text,
    /// `##`, `...`, or any other single character.
    Mark,
}

/// A word, a number, a string or a mark.
#[derive(Clone, Debug)]
pub(super) struct Token {
    pub kind: Piece,
    /// Where it is spelt.
    pub span: Span,
    /// Whether something blank stands before it.
    pub is_spaced: bool,
    /// If it comes from a macro's body: the outermost use of a macro that led to it.
    pub used_at: Option<Span>,
    /// It names a macro inside that macro's own expansion, and so is never replaced.
    pub is_final: bool,
}

impl Token {
    pub(super) fn text(&self) -> &str {
        self.span.text()
    }

    pub(super) fn is(&self, text: &str) -> bool {
        self.text() == text
    }

    /// Where the user's own text led to this token.
    pub(super) fn place(&self) -> &Span {
        self.used_at.as_ref().unwrap_or(&self.span)
    }

    /// Another token in this one's place.
    pub(super) fn respelt(&self, kind: Piece, text: String) -> Self {
        Self { kind, span: self.span.spelt(text), is_final: false, ..self.clone() }
    }
}

#[derive(Clone)]
pub(super) struct Scanner<'a> {
    pub source: &'a Source,
    pub at: usize,
    /// Whether a backslash carries a `//` comment over to the next line outside directives too.
    pub continues_comments: bool,
    /// Set in directives and in what a conditional leaves out, where a string ends with its line.
    pub is_line_wise: bool,
}

pub(super) fn in_word(letter: char) -> bool {
    letter.is_alphanumeric() || letter == '_'
}

fn line_end_length(text: &str) -> Option<usize> {
    text.starts_with(['\n', '\r']).then(|| 1 + usize::from(text.starts_with("\r\n")))
}

/// The length of the backslash, spaces and line end that `text` starts with.
pub(super) fn continuation_length(text: &str) -> Option<usize> {
    let end = text.strip_prefix('\\')?.trim_start_matches([' ', '\t']);
    Some(text.len() - end.len() + line_end_length(end)?)
}

impl<'a> Scanner<'a> {
    pub(super) fn new(source: &'a Source) -> Self {
        Self { source, at: 0, continues_comments: true, is_line_wise: false }
    }

    pub(super) fn rest(&self) -> &'a str {
        &self.source.text()[self.at..]
    }

    /// Moves past the next piece, and gives it with its text.
    pub(super) fn piece(&mut self) -> Result<Option<(Piece, &'a str)>> {
        let rest = self.rest();
        let Some(first) = rest.chars().next() else { return Ok(None) };
        let run = |fits: fn(char) -> bool| rest.find(|it| !fits(it)).unwrap_or(rest.len());
        let (piece, length) = match first {
            '\n' | '\r' => (Piece::LineEnd, line_end_length(rest).unwrap_or(1)),
            '0'..='9' => (Piece::Number, run(in_word)),
            '"' => self.string_length().map_or((Piece::Mark, 1), |length| (Piece::Text, length)),
            '\\' => {
                continuation_length(rest).map_or((Piece::Mark, 1), |it| (Piece::Continuation, it))
            }
            '/' if rest.starts_with("//") => self.line_comment(),
            '/' if rest.starts_with("/*") => {
                let opening = || self.source.span(self.at..self.at + 2);
                let inside =
                    rest[2..].find("*/").ok_or_else(|| unclosed("comment", "*/", &opening()))?;
                (Piece::Blank, inside + 4)
            }
            '#' if rest.starts_with("##") => (Piece::Mark, 2),
            '.' if rest.starts_with("...") => (Piece::Mark, 3),
            _ if in_word(first) => (Piece::Word, run(in_word)),
            _ if first.is_whitespace() => (Piece::Blank, first.len_utf8()),
            _ => (Piece::Mark, first.len_utf8()),
        };
        self.at += length;
        Ok(Some((piece, &rest[..length])))
    }

    fn line_comment(&self) -> (Piece, usize) {
        let (rest, mut piece, mut length) = (self.rest(), Piece::Blank, 0);
        loop {
            length += rest[length..].find(['\n', '\r']).unwrap_or(rest.len() - length);
            let goes_on = (self.continues_comments || self.is_line_wise)
                && rest[..length].trim_end_matches([' ', '\t']).ends_with('\\');
            match line_end_length(&rest[length..]).filter(|_| goes_on) {
                Some(end) => (piece, length) = (Piece::ContinuedComment, length + end),
                None => return (piece, length),
            }
        }
    }

    /// `None` if the string is not closed.
    fn string_length(&self) -> Option<usize> {
        let (rest, mut length) = (self.rest(), 1);
        loop {
            length += rest[length..].find(['"', '\\', '\n', '\r'])?;
            let tail = &rest[length..];
            length += match tail.as_bytes()[0] {
                b'"' => return Some(length + 1),
                b'\\' => continuation_length(tail).unwrap_or_else(|| tail.ceil_char_boundary(2)),
                _ if self.is_line_wise => return None,
                _ => 1,
            };
        }
    }

    /// The next token; if the scanner is line-wise, of this line only.
    pub(super) fn token(&mut self) -> Result<Option<Token>> {
        let mut is_spaced = false;
        loop {
            let start = self.at;
            let Some((kind, text)) = self.piece()? else { return Ok(None) };
            match kind {
                Piece::LineEnd if self.is_line_wise => {
                    self.at = start;
                    return Ok(None);
                }
                Piece::Blank | Piece::LineEnd | Piece::ContinuedComment => is_spaced = true,
                Piece::Continuation => {}
                Piece::Word | Piece::Number | Piece::Text | Piece::Mark => {
                    let mut span = self.source.span(start..self.at);
                    if let Some(joined) = without_continuations(text) {
                        span = span.spelt(joined);
                    }
                    return Ok(Some(Token {
                        kind,
                        span,
                        is_spaced,
                        used_at: None,
                        is_final: false,
                    }));
                }
            }
        }
    }

    /// The tokens up to the end of the line.
    pub(super) fn line(&mut self) -> Result<Vec<Token>> {
        let was = std::mem::replace(&mut self.is_line_wise, true);
        let tokens = std::iter::from_fn(|| self.token().transpose()).collect();
        self.is_line_wise = was;
        tokens
    }
}

/// A string's text with its continued lines joined, if it has any.
pub(super) fn without_continuations(text: &str) -> Option<String> {
    text.find(['\n', '\r'])?;
    let (mut joined, mut rest) = (String::new(), text);
    while let Some(at) = rest.find('\\') {
        let tail = &rest[at..];
        let (kept, skipped) =
            continuation_length(tail).map_or((tail.ceil_char_boundary(2), 0), |it| (0, it));
        joined.push_str(&rest[..at + kept]);
        rest = &tail[kept + skipped..];
    }
    Some(joined + rest).filter(|joined| joined.len() < text.len())
}
