//! How a file writes each of its names, which tells what the writer meant by them.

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

/// Whether a name could be one word of several, as a letter or `x1` could not.
pub(super) fn is_word(name: &str) -> bool {
    name.chars().nth(1).is_some() && name.chars().all(char::is_alphabetic)
}
