//! What both readers fill in, line by line.

use crate::{base::Names, implications::Attribute};

/// Dependencies that are being read, whose number of attributes is not known yet.
#[derive(Default)]
pub(super) struct Draft {
    pub attributes: Names,
    pub implications: Vec<(Vec<Attribute>, Vec<Attribute>)>,
    pub declared: bool,
    /// Whether a word may stand for its letters.
    pub letters: bool,
    /// In any order, and maybe with repeats.
    pub helpers: Vec<Attribute>,
}
