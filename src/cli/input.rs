//! Loads a constraint problem in any format, with its program or template.

use std::path::Path;

use super::Context;
use crate::{
    base::{Result, Source},
    formats::document::Document,
    rules::Rules,
};

/// `--program`, `--template`, `--format`, `--exclusive-siblings` and `--unchecked`.
#[derive(Debug, clap::Args)]
pub(super) struct InputArgs {}

/// What a file turned out to hold.
pub(super) enum Input {
    Problem(Problem),
    /// A `.fd` or Metanome file, not yet parsed.
    Dependencies(Source),
}

pub(super) struct Problem {
    pub document: Box<dyn Document>,
    /// The rules of `--program`, which passed the quick check unless `--unchecked` was given.
    pub rules: Option<Rules>,
}

impl InputArgs {
    /// Reads a file of any format, and prints its warnings.
    pub(super) fn load(&self, _path: &Path, _context: &Context) -> Result<Input> {
        todo!()
    }

    /// The same for commands that take no dependency files.
    pub(super) fn load_problem(&self, _path: &Path, _context: &Context) -> Result<Problem> {
        todo!()
    }

    /// The rules of `--program`, or the template of `--template` with no rules.
    pub(super) fn rules(&self, _context: &Context) -> Result<Option<Rules>> {
        todo!()
    }

    /// Whether `--program` was given.
    pub(super) fn has_program(&self) -> bool {
        todo!()
    }
}
