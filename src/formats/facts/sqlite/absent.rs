//! What stands for SQLite in a build without it: a refusal.

use std::{convert::Infallible, path::Path};

use super::Sorted;
use crate::{
    base::{Error, Result},
    datalog::{
        engine::Table,
        program::{Dictionary, Relation, Stream},
    },
};

/// Refuses a stream with `IO=sqlite`, unless this build has SQLite.
pub(crate) fn check_built(stream: &Stream) -> Result<()> {
    Err(absent().at(&stream.span))
}

fn absent() -> Error {
    Error::input("`IO=sqlite` needs a build with the feature `sqlite`")
        .help("install with `cargo install --path . --features sqlite`")
}

pub(super) fn table(_: &Path, _: &str, _: &Relation, _: &Dictionary) -> Result<Table> {
    Err(absent())
}

pub(crate) struct Database(Infallible);

impl Database {
    pub(crate) fn begin(_: &Path) -> Result<Self> {
        Err(absent())
    }

    pub(crate) fn write(&self, _: &str, _: &mut Sorted) -> Result<()> {
        match self.0 {}
    }

    pub(crate) fn commit(self) -> Result<()> {
        match self.0 {}
    }
}
