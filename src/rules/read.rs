//! Reads a densifier program.

use super::Rules;
use crate::base::{Result, Source};

impl Rules {
    pub(crate) fn parse(_source: &Source) -> Result<Self> {
        todo!()
    }
}
