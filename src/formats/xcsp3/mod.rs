//! XCSP3's satisfaction instances.
//!
//! `tree` holds the XML, `declarations` and `constraints` read its two halves into a `network`, and
//! `encode` writes each constraint over a Boolean for each value.

mod constraints;
mod declarations;
mod document;
mod encode;
mod expression;
mod instance;
mod network;
mod tree;
mod write;

pub(crate) use instance::{Xcsp, read};
pub(crate) use write::Minimal;
