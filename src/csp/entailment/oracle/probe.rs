//! The questions that every oracle answers.

use fixedbitset::FixedBitSet;

use crate::csp::{Element, entailment::Lit};

/// What is known of a satisfiable formula, shared between threads.
pub(crate) trait Oracle: Sync {
    fn probe(&self) -> Box<dyn Probe + '_>;
}

/// One thread's access to an oracle.
pub(crate) trait Probe {
    /// Removes from `row` each variable that has `value` in some solution that satisfies `cube`.
    /// `row` has a bit for each variable, and no Boolean occurs twice in `cube`.
    fn keep_excluded(&mut self, cube: &[Lit], value: Element, row: &mut FixedBitSet);
}
