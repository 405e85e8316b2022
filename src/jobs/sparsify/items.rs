//! What the searches for keys ask of a pool of constraints.

use std::time::Instant;

use super::{choices::Choices, nearby::nearby_cuts};
use crate::{base::Result, csp::entailment::Theory};

/// Numbered constraints, with some way to decide which of them imply which.
pub(crate) trait Items {
    /// Marks one key. It has the items that `spared` marks, which may be a shorter list.
    fn irredundant(&self, spared: &[bool]) -> Result<Vec<bool>>;

    /// `key` marks a key. Gives `None` once the deadline has passed.
    fn choices(
        &self,
        spared: &[bool],
        key: &[bool],
        deadline: Option<Instant>,
    ) -> Result<Option<Choices>>;

    /// Some cuts of these items' `choices` that are quick to find, and small.
    fn small_cuts(&self, choices: &Choices) -> Result<Vec<Vec<usize>>>;
}

/// Implication by the meaning of the conditions.
impl Items for Theory {
    fn irredundant(&self, spared: &[bool]) -> Result<Vec<bool>> {
        self.irredundant(spared)
    }

    fn choices(
        &self,
        spared: &[bool],
        key: &[bool],
        deadline: Option<Instant>,
    ) -> Result<Option<Choices>> {
        Choices::new(self, spared, key, deadline)
    }

    fn small_cuts(&self, choices: &Choices) -> Result<Vec<Vec<usize>>> {
        nearby_cuts(choices)
    }
}
