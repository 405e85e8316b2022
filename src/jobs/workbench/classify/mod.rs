//! A template's polymorphisms, and what they mean for densification.

mod classification;
mod cores;
mod loops;
mod operation;
mod polymorphisms;
mod prospects;
mod report;

pub(crate) use classification::{Classification, classify};
pub(super) use cores::maximal_violations;
pub(crate) use operation::Operation;
pub(crate) use polymorphisms::{majority, semilattices};
pub(super) use prospects::Prospects;
