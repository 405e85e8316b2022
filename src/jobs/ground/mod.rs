//! Grounding: from rules to the implicational system whose attributes are constraints.
//!
//! [`Grounding`] streams a whole system, for `ground`. [`Slice`] holds in memory just the part that
//! bears on some given constraints, for `sparsify`.
//!
//! No implication is trivial or comes twice. A stop rule implies every attribute. To keep the file
//! short, only the first premise of a stop rule has all of them on its right side, and the other
//! premises imply that first one.
//!
//! From a template on two values, with n variables and arity k:
//!
//! | closed under | helper literals | size |
//! | --- | --- | --- |
//! | majority | `if1then0(x, y)`: x = 1 forces y = 0; likewise for the other values | O(n³ + nᵏ) |
//! | ∧ | `gives2(x, y, z)`: if x and y are 1, so is z. `clash2(x, y)`: they cannot both be 1. There is such a pair for each number of premises w in the relations' prime clauses. | O(nᵏ⁺ʷ) |
//! | ∨ | the same, with 0 for 1 | O(nᵏ⁺ʷ) |

mod basis;
mod binding;
mod estimate;
mod first;
mod grounding;
mod slice;
mod system;
#[cfg(test)]
mod tests;

pub(crate) use basis::basis;
pub(crate) use grounding::Grounding;
pub(crate) use slice::Slice;
pub(crate) use system::rules_for;
pub use system::{GroundOptions, GroundSystem};
