//! What other programs do to text: Unicode's normal forms, formulas in spreadsheets, code fences.

use std::borrow::Cow;

use ahash::AHashMap;
use unicode_normalization::{UnicodeNormalization, is_nfc};

use crate::base::{Error, Names, Span};

/// A name in normal form C, which all its equivalent spellings share.
pub(super) fn composed(name: &str) -> Cow<'_, str> {
    if name.is_ascii() || is_nfc(name) { name.into() } else { name.nfc().collect() }
}

/// A report on the first two of `names` that differ only in their normal form. `place` tells where
/// a name first stands.
pub(super) fn two_forms(names: &Names, place: impl Fn(u32) -> Option<Span>) -> Option<Error> {
    let mut seen = AHashMap::new();
    let mut accented = names.iter().zip(0..).filter(|(name, _)| !name.is_ascii());
    let (first, second) =
        accented.find_map(|(name, number)| Some((seen.insert(composed(name), number)?, number)))?;
    let name = names.name(second);
    let mut report = Error::input(format!(
        "`{name}` is spelt in two Unicode normal forms, which are kept apart"
    ))
    .help("convert the file to one form, such as NFC");
    if let Some((first, second)) = place(first).zip(place(second)) {
        report = report.at(&second).see(&first, "the other form");
    }
    Some(report)
}

/// What a spreadsheet shows as text and never runs: an apostrophe goes before a text that starts as
/// a formula does, and before one that starts with an apostrophe, so that removing it is never wrong.
pub(super) fn inert(text: &str) -> Cow<'_, str> {
    let is_formula = text.trim_start().starts_with(['=', '+', '-', '@']);
    if is_formula || text.starts_with(['\t', '\r', '\'']) {
        format!("'{text}").into()
    } else {
        text.into()
    }
}

/// Whether a line is one of Markdown's fences, which come with text that was copied from a page.
pub(super) fn is_fence(line: &str) -> bool {
    line.starts_with('`')
        && line
            .trim_end()
            .strip_prefix("```")
            .is_some_and(|it| it.chars().all(char::is_alphanumeric))
}

/// The parts of a text between its separators, save those in double quotes.
pub(crate) fn split_unquoted(
    text: &str,
    is_separator: impl Fn(char) -> bool,
) -> impl Iterator<Item = &str> {
    let mut quoted = false;
    text.split(move |letter| {
        quoted ^= letter == '"';
        !quoted && is_separator(letter)
    })
}

/// The parts of a line between its blanks, save those in quotes. The `{…}` in which NetworkX writes
/// the attributes of an edge after its two ends is left out.
pub(super) fn words(line: &str) -> Vec<&str> {
    let parts = split_unquoted(line, |letter| matches!(letter, ' ' | '\t'));
    let mut words: Vec<_> = parts.filter(|it| !it.is_empty()).collect();
    if words.get(2).is_some_and(|it| it.starts_with('{')) && line.trim_end().ends_with('}') {
        words.truncate(2);
    }
    words
}

/// A text as a field of CSV.
pub(crate) fn csv_field<'a>(text: impl Into<Cow<'a, str>>) -> Cow<'a, str> {
    let text = text.into();
    match text.contains([',', '"', ';', '\t', '\n', '\r'])
        || text.starts_with('#')
        || text.trim() != text
    {
        true => format!("\"{}\"", text.replace('"', "\"\"")).into(),
        false => text,
    }
}
