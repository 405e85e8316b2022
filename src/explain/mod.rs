//! Why a constraint follows from an instance.

mod proof;

pub(crate) use proof::{Proof, Step};
