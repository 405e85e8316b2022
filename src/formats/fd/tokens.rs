//! Splits a line of a `.fd` file into names, arrows and punctuation.

use std::borrow::Cow;

use crate::base::{Error, Result, Source};

#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) enum Kind<'a> {
    Bare,
    Quoted(Cow<'a, str>),
    Arrow { forward: bool, backward: bool },
    Comma,
    Semicolon,
    Open,
    Close,
}

#[derive(Clone, Debug)]
pub(super) struct Token<'a> {
    pub kind: Kind<'a>,
    /// A slice of the source's text.
    pub text: &'a str,
}

impl Token<'_> {
    pub(super) fn is_arrow(&self) -> bool {
        matches!(self.kind, Kind::Arrow { .. })
    }

    /// Whether this is one of `words`, unquoted and in any case.
    pub(super) fn is_one_of(&self, words: &[&str]) -> bool {
        self.kind == Kind::Bare && words.iter().any(|it| it.eq_ignore_ascii_case(self.text))
    }

    /// Whether `next` follows with no blank between.
    pub(super) fn touches(&self, next: &Self) -> bool {
        self.text.as_bytes().as_ptr_range().end == next.text.as_ptr()
    }
}

/// Every arrow has one of these.
const ARROW_TIPS: &str = "<>→⇒⟶⟹➔↠↔⇔⟷⟺←⟵";
const PUNCTUATION: &str = ",;{}[]()\"“”";

/// The tokens of a line, less its comments. A comment starts only where a name could.
pub(super) fn tokens<'a>(source: &Source, line: &'a str) -> Result<Vec<Token<'a>>> {
    // Few lines have more, so the list seldom grows.
    let mut tokens = Vec::with_capacity(8);
    let mut rest = line.trim_start_matches(is_blank);
    while let Some(first) = rest.chars().next() {
        if matches!(first, '#' | '/' | '%' | '-') {
            if let Some((_, after)) = rest.strip_prefix("/*").and_then(|it| it.split_once("*/")) {
                rest = after.trim_start_matches(is_blank);
                continue;
            } else if starts_comment(rest) || starts_remark(rest, tokens.last()) {
                break;
            }
        }
        let (kind, length) = match first {
            'a'..='z' | 'A'..='Z' => (Kind::Bare, bare_length(rest)),
            ',' => (Kind::Comma, 1),
            ';' => (Kind::Semicolon, 1),
            '{' | '[' | '(' => (Kind::Open, 1),
            '}' | ']' | ')' => (Kind::Close, 1),
            '"' | '“' | '”' => quoted(rest, first).ok_or_else(|| {
                Error::input("this quoted name has no end")
                    .at(&source.span_of(rest))
                    .help("close it with `\"`")
            })?,
            _ => arrow(rest).unwrap_or_else(|| (Kind::Bare, bare_length(rest))),
        };
        let (text, after) = rest.split_at(length);
        let fault = match kind {
            Kind::Arrow { .. } if text == "↠" || after.starts_with(['>', '→']) => Some((
                "this is a multivalued dependency",
                "only functional dependencies, `A -> B`, are supported",
            )),
            Kind::Bare if text.starts_with(['\'', '‘', '`']) => Some((
                "a name cannot be quoted like this",
                "use double quotes, as in \"first name\"",
            )),
            Kind::Bare if after.starts_with('"') => {
                Some(("this name runs into a quote", "put the whole name in double quotes"))
            }
            _ => None,
        };
        if let Some((message, advice)) = fault {
            return Err(Error::input(message).at(&source.span_of(text)).help(advice));
        }
        tokens.push(Token { kind, text });
        rest = after.trim_start_matches(is_blank);
    }
    Ok(tokens)
}

/// Whether `name` reads back without quotes, wherever it stands.
pub(super) fn is_bare(name: &str) -> bool {
    !name.is_empty()
        && bare_length(name) == name.len()
        && !name.starts_with(['.', '\'', '‘', '`', '∅'])
        && !name.ends_with(['.', '='])
        && !is_operator(name)
        && !starts_comment(name)
        && !name.starts_with("/*")
        && !has_remark_sign(name)
}

/// White space, and the invisible characters that come with pasted or joined text.
pub(super) fn is_blank(letter: char) -> bool {
    letter.is_whitespace() || matches!(letter, '\u{feff}' | '\u{200b}')
}

fn starts_comment(text: &str) -> bool {
    text.starts_with('#') || text.starts_with("//")
}

/// Whether `text` starts as a comment of SQL or TeX does. So may a name, such as `%done`.
pub(super) fn has_remark_sign(text: &str) -> bool {
    text.starts_with('%') || text.starts_with("--")
}

/// Whether `%` or `--` starts a comment here: it stands by itself where no name is needed, or it
/// starts a line that has no arrow.
fn starts_remark(text: &str, previous: Option<&Token>) -> bool {
    if !has_remark_sign(text) || arrow(text).is_some() {
        return false;
    }
    let (word, after) = text.split_at(bare_length(text));
    if !word.chars().all(|it| matches!(it, '%' | '-')) {
        let has_arrow = || text.contains(|it| ARROW_TIPS.contains(it));
        return previous.is_none() && !has_arrow();
    }
    let after = after.trim_start_matches(is_blank);
    let needs_name =
        previous.is_some_and(|it| it.is_arrow() || matches!(it.kind, Kind::Comma | Kind::Open));
    let ends_list = after.is_empty() || after.starts_with([';', '}', ']', ')']);
    !(after.starts_with(',') || arrow(after).is_some() || needs_name && ends_list)
}

fn bare_length(text: &str) -> usize {
    let mut after_dash = false;
    for (at, letter) in text.char_indices() {
        // A run of dashes is looked at once, so that a long one takes linear time.
        let in_run = std::mem::replace(&mut after_dash, is_shaft(letter)) && is_shaft(letter);
        let plain = in_run || letter.is_ascii_alphanumeric();
        if !plain
            && (is_blank(letter) || PUNCTUATION.contains(letter) || arrow(&text[at..]).is_some())
        {
            return at;
        }
    }
    text.len()
}

fn is_shaft(letter: char) -> bool {
    matches!(letter, '-' | '=' | '–' | '—' | '−')
}

/// The arrow that `text` starts with, and its length.
pub(super) fn arrow(text: &str) -> Option<(Kind<'static>, usize)> {
    let first = text.chars().next()?;
    let (forward, backward, length) = match first {
        '→' | '⇒' | '⟶' | '⟹' | '➔' | '↠' => (true, false, first.len_utf8()),
        '↔' | '⇔' | '⟷' | '⟺' => (true, true, first.len_utf8()),
        '←' | '⟵' => (false, true, first.len_utf8()),
        _ => {
            let shaft = text.strip_prefix('<').unwrap_or(text);
            let tip = shaft.trim_start_matches(is_shaft);
            let forward = tip.starts_with('>');
            // `<=` alone is more often a comparison inside a name, as in `age<=30`.
            let backward = first == '<' && (forward || shaft.starts_with('-'));
            if tip.len() == shaft.len() || !(forward || backward) {
                return None;
            }
            (forward, backward, text.len() - tip.len() + usize::from(forward))
        }
    };
    Some((Kind::Arrow { forward, backward }, length))
}

/// The quoted name that `text` starts with, and its length. An unknown escape stands for itself.
fn quoted(text: &str, opening: char) -> Option<(Kind<'_>, usize)> {
    let start = opening.len_utf8();
    let closing = if opening == '"' { '"' } else { '”' };
    let plain = start
        + match closing {
            '"' => memchr::memchr2(b'"', b'\\', &text.as_bytes()[start..])?,
            _ => text[start..].find([closing, '\\'])?,
        };
    if text[plain..].starts_with(closing) {
        return Some((Kind::Quoted(text[start..plain].into()), plain + closing.len_utf8()));
    }
    let mut name = String::new();
    let mut letters = text.char_indices().skip(1);
    loop {
        match letters.next()? {
            (at, letter) if letter == closing => {
                return Some((Kind::Quoted(name.into()), at + closing.len_utf8()));
            }
            (_, '\\') => match letters.next()?.1 {
                'n' => name.push('\n'),
                'r' => name.push('\r'),
                't' => name.push('\t'),
                escaped @ ('"' | '\\') => name.push(escaped),
                other => name.extend(['\\', other]),
            },
            (_, letter) => name.push(letter),
        }
    }
}

/// Whether this is a sign that people put between names, and so is no name itself.
pub(super) fn is_operator(text: &str) -> bool {
    matches!(text, "&" | "+" | "∧" | "|")
}
