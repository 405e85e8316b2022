//! The values of string literals.

use crate::base::{Error, Result, Span};

/// Each letter that may follow a backslash, and what the pair stands for.
const ESCAPES: [(char, char); 10] = [
    ('"', '"'),
    ('\\', '\\'),
    ('n', '\n'),
    ('r', '\r'),
    ('t', '\t'),
    ('a', '\x07'),
    ('b', '\x08'),
    ('f', '\x0c'),
    ('v', '\x0b'),
    ('\'', '\''),
];

/// The contents of the string literal at `span`.
pub(super) fn unquote(span: &Span) -> Result<String> {
    let mut rest = &span.text()[1..span.text().len() - 1];
    let mut text = String::with_capacity(rest.len());
    while let Some(at) = rest.find(['\\', '\r']) {
        text.push_str(&rest[..at]);
        let (mark, after) = rest[at..].split_at(1);
        if mark == "\r" {
            text.push('\n');
            rest = after.strip_prefix('\n').unwrap_or(after);
            continue;
        }
        let letter = after.chars().next().unwrap_or('\\');
        let Some(escape) = ESCAPES.iter().find(|escape| escape.0 == letter) else {
            return Err(Error::input(format!("unknown escape `\\{letter}`"))
                .at(&span.source.span_of(&rest[at..=at + letter.len_utf8()]))
                .help("write `\\\\` for a backslash"));
        };
        text.push(escape.1);
        rest = after.get(1..).unwrap_or("");
    }
    Ok(text + rest)
}

/// The string literal that stands for `text`.
pub(crate) fn quote(text: &str) -> String {
    let mut literal = String::from('"');
    for letter in text.chars() {
        match ESCAPES.iter().find(|escape| escape.1 == letter && letter != '\'') {
            Some(escape) => literal.extend(['\\', escape.0]),
            None => literal.push(letter),
        }
    }
    literal + "\""
}
