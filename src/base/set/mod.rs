//! Sets of numbers that take little room whether they are sparse, clustered or dense.
//!
//! A set is a list, runs or bits (`form`), and never changes, so a copy costs nothing. `algebra`
//! intersects and subtracts whole sets, and `union` unites many at once.
//!
//! These are millions of sets, most of them tiny. Roaring bitmaps, with two allocations for each and
//! no bitmap under 8 KB, are slower here, and larger for short rows.

mod algebra;
mod form;
#[cfg(test)]
mod tests;
mod union;

pub(crate) use form::Set;
pub(crate) use union::Union;
