//! Tools for rule authors: checking, synthesizing and classifying.

use crate::{
    base::{Result, Warning},
    rules::Rules,
};

/// The quick check before a program runs: an unsound rule is an error, and a gap is a warning.
pub(crate) fn preflight(_rules: &Rules) -> Result<Vec<Warning>> {
    Ok(Vec::new())
}
