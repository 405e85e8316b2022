//! The list of implications that every algorithm here reads.

use crate::base::{Error, Result};

/// The number of an attribute, counted from 0.
pub type Attribute = u32;

/// "Whatever holds all of `premise` holds all of `conclusion`". Both ascend, without repeats.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Implication<'a> {
    /// The left side.
    pub premise: &'a [Attribute],
    /// The right side.
    pub conclusion: &'a [Attribute],
}

/// A list of implications over a fixed number of attributes.
///
/// `==` compares the lists, not what they imply.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct System {
    pub(super) attributes: usize,
    /// Premises and conclusions in turn, end to end.
    pub(super) members: Vec<Attribute>,
    /// Where each side starts in `members`, and where the last one ends.
    bounds: Vec<usize>,
}

impl System {
    /// The most attributes in a system.
    pub const MAX_ATTRIBUTES: usize = 1 << 26;

    /// A system with no implications, over the attributes `0..attributes`.
    ///
    /// # Errors
    /// If there are more than [`Self::MAX_ATTRIBUTES`].
    pub fn new(attributes: usize) -> Result<Self> {
        if attributes > Self::MAX_ATTRIBUTES {
            let limit = Self::MAX_ATTRIBUTES;
            return Err(Error::limit(format!(
                "{attributes} attributes are too many; the limit is {limit}"
            )));
        }
        Ok(Self::empty(attributes))
    }

    /// Appends an implication. Either side may be empty, in any order and with repeats.
    ///
    /// # Errors
    /// If an attribute is not one of the system's. The system then stays as it was.
    pub fn add(&mut self, premise: &[Attribute], conclusion: &[Attribute]) -> Result<()> {
        self.check(premise)?;
        self.check(conclusion)?;
        self.push(premise, conclusion);
        Ok(())
    }

    /// The number of attributes.
    pub fn attributes(&self) -> usize {
        self.attributes
    }

    /// The number of implications.
    pub fn len(&self) -> usize {
        self.bounds.len() / 2
    }

    /// Whether there is no implication.
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// The implications, in the order in which they were added.
    pub fn iter(&self) -> impl ExactSizeIterator<Item = Implication<'_>> + Clone {
        (0..self.len()).map(|index| self.get(index))
    }

    pub(crate) fn get(&self, index: usize) -> Implication<'_> {
        let side = |at: usize| &self.members[self.bounds[at]..self.bounds[at + 1]];
        Implication { premise: side(2 * index), conclusion: side(2 * index + 1) }
    }

    pub(super) fn empty(attributes: usize) -> Self {
        Self { attributes, members: Vec::new(), bounds: vec![0] }
    }

    /// A system over the same attributes with these implications.
    pub(super) fn with<'a>(&self, implications: impl IntoIterator<Item = Implication<'a>>) -> Self {
        let mut system = Self::empty(self.attributes);
        implications.into_iter().for_each(|it| system.push(it.premise, it.conclusion));
        system
    }

    pub(super) fn push(&mut self, premise: &[Attribute], conclusion: &[Attribute]) {
        for side in [premise, conclusion] {
            if side.is_sorted_by(|a, b| a < b) {
                self.members.extend_from_slice(side);
            } else {
                let mut side = side.to_vec();
                side.sort_unstable();
                side.dedup();
                self.members.append(&mut side);
            }
            self.bounds.push(self.members.len());
        }
    }

    pub(super) fn check(&self, attributes: &[Attribute]) -> Result<()> {
        match attributes.iter().find(|&&attribute| attribute as usize >= self.attributes) {
            None => Ok(()),
            Some(stray) => Err(Error::input(format!(
                "there is no attribute {stray}: the system has {}, numbered from 0",
                self.attributes
            ))),
        }
    }
}
