//! The values of string and number literals.

use super::{Kind, Node, Prefix};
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

/// A number literal, with the minus sign before it.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Number<'a> {
    negative: bool,
    digits: &'a str,
}

impl Node {
    /// The number that this node spells, if it spells one.
    pub(crate) fn number(&self) -> Option<Number<'_>> {
        match &self.kind {
            Kind::Number => Some(Number { negative: false, digits: self.span.text() }),
            Kind::Prefix(Prefix::Negate, inner) if matches!(inner.kind, Kind::Number) => {
                Some(Number { negative: true, digits: inner.span.text() })
            }
            _ => None,
        }
    }
}

impl Number<'_> {
    /// Whether it has a decimal point.
    pub(crate) fn is_float(self) -> bool {
        self.digits.matches('.').count() == 1
    }

    /// Whether it ends in `u`.
    pub(crate) fn is_unsigned(self) -> bool {
        self.digits.ends_with('u')
    }

    /// The value, unless it is no integer or far too large. An IPv4 address is a signed 32-bit one.
    pub(crate) fn integer(self) -> Option<i64> {
        let digits = self.digits.trim_end_matches('u');
        let size = if let Some(digits) = digits.strip_prefix("0x") {
            i64::from_str_radix(digits, 16).ok()?
        } else if let Some(digits) = digits.strip_prefix("0b") {
            i64::from_str_radix(digits, 2).ok()?
        } else if digits.contains('.') {
            let bytes: Option<Vec<u8>> = digits.split('.').map(|part| part.parse().ok()).collect();
            i32::from_be_bytes(bytes?.try_into().ok()?).into()
        } else {
            digits.parse().ok()?
        };
        Some(if self.negative { -size } else { size })
    }

    /// The nearest float, unless the number is too large.
    pub(crate) fn float(self) -> Option<f32> {
        match self.digits.parse::<f32>() {
            Ok(size) => size.is_finite().then_some(if self.negative { -size } else { size }),
            Err(_) => self.integer().map(|value| value as f32),
        }
    }
}
