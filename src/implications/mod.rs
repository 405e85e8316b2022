//! Implicational systems, also known as functional dependencies or pure Horn clauses.
//!
//! A [`System`] is a list of implications over numbered attributes. It gives closures, all minimal
//! keys, minimal and smallest covers, and projections. Every result is deterministic.
//!
//! ```
//! use densify::implications::System;
//!
//! let [street, city, zip] = [0, 1, 2];
//! let mut system = System::new(3)?;
//! system.add(&[street, city], &[zip])?;
//! system.add(&[zip], &[city])?;
//! system.add(&[street, zip], &[city])?;
//!
//! assert_eq!(system.closure(&[zip])?, [city, zip]);
//! assert_eq!(system.keys().collect::<Vec<_>>(), [[street, city], [street, zip]]);
//! assert_eq!(system.minimal_cover().len(), 2);
//! assert!(system.closure(&[7]).is_err());
//! # Ok::<(), densify::Error>(())
//! ```

mod closure;
mod cover;
mod keys;
mod project;
mod subsets;
#[cfg(test)]
mod tests;

pub use keys::Keys;

use crate::base::{Error, Result};
use closure::Closer;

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
    attributes: usize,
    /// Premises and conclusions in turn, end to end.
    members: Vec<Attribute>,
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

    /// Every attribute that follows from `start`, ascending. Takes time linear in the system.
    ///
    /// # Errors
    /// If an attribute is not one of the system's.
    pub fn closure(&self, start: &[Attribute]) -> Result<Vec<Attribute>> {
        self.check(start)?;
        let mut closure = Closer::of(self).close(start.iter().copied()).to_vec();
        closure.sort_unstable();
        Ok(closure)
    }

    /// Streams every minimal set of attributes whose closure is all of them, each once.
    ///
    /// There may be exponentially many. The iterator holds those that it has found.
    pub fn keys(&self) -> Keys {
        Keys::new(self)
    }

    /// An equivalent system with one attribute on each right side, no spare attribute on a left
    /// side and no redundant implication. What stays keeps its order.
    pub fn minimal_cover(&self) -> Self {
        cover::minimal(self)
    }

    /// An equivalent system with the fewest implications, and no spare attribute on any side.
    pub fn smallest_cover(&self) -> Self {
        cover::smallest(self)
    }

    /// A minimal cover of all that this system implies among the attributes `onto`. Attribute `i`
    /// of the result is `onto[i]`. The result can be exponentially larger than the system.
    ///
    /// # Errors
    /// If an attribute is repeated or not one of the system's, or the work outgrows the memory.
    pub fn project(&self, onto: &[Attribute]) -> Result<Self> {
        self.check(onto)?;
        project::project(self, onto)
    }

    /// One implication for each attribute of a right side that its left side lacks.
    pub(crate) fn split(&self) -> Self {
        cover::split(self)
    }

    /// The same as [`Self::split`], with no spare attribute on a left side.
    pub(crate) fn left_reduced(&self) -> Self {
        cover::left_reduced(&self.split(), &self.minimal_cover())
    }

    pub(crate) fn get(&self, index: usize) -> Implication<'_> {
        let side = |at: usize| &self.members[self.bounds[at]..self.bounds[at + 1]];
        Implication { premise: side(2 * index), conclusion: side(2 * index + 1) }
    }

    fn empty(attributes: usize) -> Self {
        Self { attributes, members: Vec::new(), bounds: vec![0] }
    }

    /// A system over the same attributes with these implications.
    fn with<'a>(&self, implications: impl IntoIterator<Item = Implication<'a>>) -> Self {
        let mut system = Self::empty(self.attributes);
        implications.into_iter().for_each(|it| system.push(it.premise, it.conclusion));
        system
    }

    fn push(&mut self, premise: &[Attribute], conclusion: &[Attribute]) {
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

    fn check(&self, attributes: &[Attribute]) -> Result<()> {
        match attributes.iter().find(|&&attribute| attribute as usize >= self.attributes) {
            None => Ok(()),
            Some(stray) => Err(Error::input(format!(
                "there is no attribute {stray}: the system has {}, numbered from 0",
                self.attributes
            ))),
        }
    }
}
