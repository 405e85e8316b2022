//! How a file writes each of its names, which tells what the writer meant by them.

use super::tokens::{Kind, Token};
use crate::implications::Attribute;

/// How one name is written.
#[derive(Clone, Default)]
pub(super) struct Usage<'a> {
    /// Where it first appears.
    pub first: &'a str,
    pub count: usize,
    pub quoted: bool,
    /// Whether a schema or a directive lists it.
    pub listed: bool,
    /// Whether it ever comes right after an arrow, a comma or a bracket, where no comment starts.
    pub expected: bool,
    /// How often only a space parts it from the name before.
    pub trailing: usize,
    /// The first name that only a space parts from it, and how often that one does.
    pub follower: Option<(Attribute, usize)>,
    /// Whether it has been on a left side, and on a right one.
    pub sides: [bool; 2],
}

/// How a whole file is written.
#[derive(Default)]
pub(super) struct Habits<'a> {
    /// For each attribute.
    pub usages: Vec<Usage<'a>>,
    pub uses_commas: bool,
    /// The first bare name that only a space parts from the bare one before it.
    pub first_space: Option<&'a str>,
    /// The first such name in a dependency that makes little sense if it is an attribute.
    pub stray_word: Option<&'a str>,
    /// The names from which a final full stop was taken, with that stop.
    pub stopped: Vec<&'a str>,
}

impl Habits<'_> {
    /// Notes where a bare name stands. Only a space parts it from `before`, if that is given.
    pub(super) fn note_place(
        &mut self,
        attribute: Attribute,
        before: Option<Attribute>,
        starts_line: bool,
    ) {
        let usages = &mut self.usages;
        let Some(before) = before else {
            usages[attribute as usize].expected |= !starts_line;
            return;
        };
        usages[attribute as usize].trailing += 1;
        let (follower, count) = usages[before as usize].follower.get_or_insert((attribute, 0));
        *count += usize::from(*follower == attribute);
    }
}

/// Whether a name could be one word of several, as a letter or `x1` could not.
pub(super) fn is_word(name: &str) -> bool {
    name.chars().nth(1).is_some() && name.chars().all(char::is_alphabetic)
}

/// A word that shows that names hold spaces: one on both sides, as in `Student ID -> Student Name`,
/// or a second one on the right of `[a b] -> c d`, which is how Desbordante writes one attribute.
pub(super) fn stray_word<'a>(left: &[Token<'a>], right: &[Token<'a>]) -> Option<&'a str> {
    /// Longer lists are not compared, which would take quadratic time.
    const MAX_WORDS: usize = 16;
    let is_phrase = |side: &[Token]| {
        (2..MAX_WORDS).contains(&side.len()) && side.iter().all(|it| it.kind == Kind::Bare)
    };
    let mut words = right.iter().map(|it| it.text).filter(|it| is_word(it));
    match left.first().filter(|_| is_phrase(right))?.text {
        "[" => words.nth(1),
        _ if is_phrase(left) => words.find(|word| left.iter().any(|it| it.text == *word)),
        _ => None,
    }
}
