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
//!
//! Keys come from Lucchesi and Osborn's algorithm with a trie for the subset test, the smallest
//! cover from Maier's, and projection from Gottlob's reduction by resolution.

mod candidates;
mod closure;
mod cover;
mod keys;
mod project;
mod subsets;
mod system;
#[cfg(test)]
mod tests;

pub use keys::Keys;

pub(crate) use candidates::Candidates;
pub use system::{Attribute, Implication, System};

use crate::base::Result;
use closure::Closer;

impl System {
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
}
