//! Looks for gaps by trying some instances, where trying all would take too long.
//!
//! `shapes` makes instances whose size follows the domain's, and `compare` holds what a program
//! derives from each against the template's own answer. `sample` is a quicker way for very small
//! instances. A miss is a real gap; none proves nothing.

mod compare;
mod sample;
mod shapes;

pub(super) use compare::{Hunter, Miss};
pub(super) use sample::sample;
