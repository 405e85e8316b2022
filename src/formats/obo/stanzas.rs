//! The syntax of OBO: stanzas of `tag: value {qualifiers} ! comment` lines.

use std::borrow::Cow;

use itertools::Itertools;

use super::tags;
use crate::base::{Error, Result, Source, limits};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Kind {
    /// The lines above the first heading.
    Header,
    Term,
    Typedef,
    Instance,
    Unknown,
}

/// A stanza, whose lines may come in any order.
pub(super) struct Stanza<'a> {
    pub kind: Kind,
    pub heading: &'a str,
    /// Without those that only describe it.
    pub lines: Vec<Line<'a>>,
}

pub(super) struct Line<'a> {
    pub text: &'a str,
    /// In lower case.
    pub tag: Cow<'a, str>,
    /// All after the tag's colon.
    pub rest: &'a str,
}

/// What a line says.
pub(super) struct Value<'a> {
    /// Without escapes, qualifiers and comment.
    pub text: Cow<'a, str>,
    /// The text from the brace on, if the line has qualifiers.
    qualifiers: Option<&'a str>,
}

/// The header, and then each stanza.
pub(super) fn read(source: &Source) -> Result<Vec<Stanza<'_>>> {
    let mut stanzas = Vec::new();
    let mut current = Stanza { kind: Kind::Header, heading: "", lines: Vec::new() };
    for text in logical_lines(source) {
        let tagged = memchr::memchr(b':', text.as_bytes()).map(|at| (&text[..at], &text[at + 1..]));
        // Most lines end here.
        if tagged.is_some_and(|(tag, _)| tags::is_annotation(tag)) {
            continue;
        }
        let trimmed = text.trim();
        let fault = |message: &str| Error::input(message).at(&source.span_of(trimmed));
        if let Some(rest) = trimmed.strip_prefix('[') {
            limits::checkpoint();
            let (name, _) = rest.split_once(']').ok_or_else(|| fault("this heading has no `]`"))?;
            let next =
                Stanza { kind: Kind::named(name.trim()), heading: trimmed, lines: Vec::new() };
            stanzas.push(std::mem::replace(&mut current, next));
            continue;
        }
        match tagged.map(|(tag, rest)| (tag.trim(), rest)) {
            None if trimmed.is_empty() => {}
            _ if trimmed.starts_with('!') => {}
            Some(("is_a", _)) if current.kind == Kind::Header => {
                return Err(fault("this link belongs to no term").help(START_TERM));
            }
            Some((tag, rest)) if tag.bytes().all(|it| it > b' ') => {
                let is_lower = !tag.bytes().any(|it| it.is_ascii_uppercase());
                let tag = if is_lower { tag.into() } else { tag.to_ascii_lowercase().into() };
                current.lines.push(Line { text, tag, rest });
            }
            _ if current.kind == Kind::Term => {
                return Err(fault("this line has no tag").help("write it as in `is_a: GO:0008150`"));
            }
            _ => {}
        }
    }
    if stanzas.is_empty() && !source.text().contains("format-version:") {
        return Err(
            Error::input(format!("{} has no `[Term]` stanza", source.name())).help(START_TERM)
        );
    }
    stanzas.push(current);
    Ok(stanzas)
}

const START_TERM: &str = "start each term with a line `[Term]`";

/// The lines, each joined with the next if it ends in a backslash.
fn logical_lines(source: &Source) -> impl Iterator<Item = &str> {
    let mut lines = source.lines().peekable();
    let continues = |line: &str| line.bytes().rev().take_while(|&b| b == b'\\').count() % 2 == 1;
    // A stray backslash at the end of a remark must not swallow the axiom or the term after it.
    let starts_anew = |line: &str| {
        let tag = line.split_once(':').map(|it| it.0);
        line.starts_with('[') || tag.is_some_and(|tag| tag == "id" || tags::OF_TERM.contains(&tag))
    };
    std::iter::from_fn(move || {
        let (start, mut last) = lines.next()?;
        let mut end = start + last.len();
        while let Some((at, next)) = lines.next_if(|it| continues(last) && !starts_anew(it.1)) {
            (last, end) = (next, at + next.len());
        }
        Some(&source.text()[start..end])
    })
}

impl Kind {
    fn named(name: &str) -> Self {
        let kinds =
            [("term", Self::Term), ("typedef", Self::Typedef), ("instance", Self::Instance)];
        kinds
            .into_iter()
            .find(|it| it.0.eq_ignore_ascii_case(name))
            .map_or(Self::Unknown, |it| it.1)
    }
}

impl<'a> Stanza<'a> {
    /// The id. Only a term must have one, and no stanza that is understood may have two.
    pub(super) fn id(&self, source: &Source) -> Result<Cow<'a, str>> {
        let mut ids = self.lines.iter().filter(|line| line.tag == "id");
        match (ids.next(), ids.next()) {
            (Some(first), Some(second)) if !matches!(self.kind, Kind::Header | Kind::Unknown) => {
                Err(Error::input("this stanza has a second id")
                    .at(&source.span_of(second.text.trim()))
                    .see(&source.span_of(first.text), "the first")
                    .help(START_TERM))
            }
            (Some(line), _) if self.kind == Kind::Term => Ok(line.named(source)?.text),
            (Some(line), _) => Ok(line.value().text),
            (None, _) if self.kind == Kind::Term => Err(Error::input("this term has no id")
                .at(&source.span_of(self.heading))
                .help("add a line such as `id: GO:0008150`")),
            (None, _) => Ok("".into()),
        }
    }

    /// Whether the last line with this tag says `true`.
    pub(super) fn is(&self, tag: &str) -> bool {
        let last = self.lines.iter().rfind(|line| line.tag == tag);
        last.is_some_and(|line| line.value().text.eq_ignore_ascii_case("true"))
    }
}

impl<'a> Line<'a> {
    pub(super) fn value(&self) -> Value<'a> {
        let rest = self.rest;
        let plain = memchr::memchr3(b'\\', b'{', b'!', rest.as_bytes()).unwrap_or(rest.len());
        let (text, after) = match rest.split_at(plain) {
            (_, escaped) if escaped.starts_with('\\') => unescaped(rest),
            (text, after) => (text.trim().into(), after),
        };
        Value { text, qualifiers: after.starts_with('{').then_some(after) }
    }

    /// The value, which must not be empty.
    pub(super) fn named(&self, source: &Source) -> Result<Value<'a>> {
        let fault = || {
            Error::input(format!("`{}` names no term", self.tag))
                .at(&source.span_of(self.text.trim()))
        };
        Some(self.value()).filter(|value| !value.text.is_empty()).ok_or_else(fault)
    }
}

/// A value that has escapes, and the text from its qualifiers or its comment on.
fn unescaped(text: &str) -> (Cow<'_, str>, &str) {
    let (mut value, mut characters) = (String::new(), text.char_indices());
    let end = loop {
        match characters.next() {
            Some((_, '\\')) => {
                value.extend(characters.next().and_then(|(_, escaped)| match escaped {
                    'W' => Some(' '),
                    't' => Some('\t'),
                    'n' => Some('\n'),
                    '\r' | '\n' => None,
                    other => Some(other),
                }))
            }
            Some((at, '{' | '!')) => break at,
            Some((_, other)) => value.push(other),
            None => break text.len(),
        }
    };
    (value.trim().to_owned().into(), &text[end..])
}

impl<'a> Value<'a> {
    pub(super) fn is_annotated(&self) -> bool {
        self.qualifiers.is_some()
    }

    /// Whether the line holds only for those members of its term that meet a condition.
    pub(super) fn is_conditional(&self) -> bool {
        self.is_annotated() && self.conditions().next().is_some()
    }

    pub(super) fn conditions(&self) -> impl Iterator<Item = (&'a str, &'a str)> + use<'a> {
        self.logical_qualifiers().filter(|(key, _)| is_condition(key))
    }

    /// The text, and after it the qualifiers that change its meaning, in one spelling.
    pub(super) fn meaning(&self) -> String {
        let is_tidy = self.text.bytes().filter(|&it| it <= b' ').eq([b' ']);
        let mut meaning =
            if is_tidy { self.text.to_string() } else { self.text.split_whitespace().join(" ") };
        if self.is_annotated() {
            self.logical_qualifiers()
                .sorted_unstable()
                .for_each(|(key, it)| meaning.extend([" ", key, "=", it]));
        }
        meaning
    }

    pub(super) fn logical_qualifiers(&self) -> impl Iterator<Item = (&'a str, &'a str)> + use<'a> {
        let (mut quoted, mut escaped, mut depth) = (false, false, 0);
        let parts = self.qualifiers.unwrap_or("").split(move |letter| {
            quoted ^= letter == '"' && !escaped;
            escaped = letter == '\\' && !escaped;
            match letter {
                _ if quoted || depth < 0 => return false,
                '{' => depth = 1,
                '}' => depth = 0,
                // A comment ends the line, though a second pair of braces may come before it.
                '!' if depth == 0 => depth = -1,
                _ => {}
            }
            matches!(letter, '{' | '}' | ',' | ';')
        });
        let pairs = parts.filter_map(|part| part.split_once('='));
        let pairs = pairs.map(|(key, value)| (key.trim(), value.trim().trim_matches('"')));
        pairs.filter(|(key, _)| is_condition(key) || tags::LOGICAL_QUALIFIERS.contains(key))
    }
}

/// `gci_relation` or `gci_filler`, in any spelling: a slip must not make a link unconditional.
fn is_condition(key: &str) -> bool {
    key.get(..3).is_some_and(|start| start.eq_ignore_ascii_case("gci"))
}
