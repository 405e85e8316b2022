//! Stands in for the dataflow back end in a build without the feature `cluster`.

use std::time::Duration;

use super::{Model, Settings, Table};
use crate::{
    base::{Error, Result},
    datalog::program::Program,
};

fn absent() -> Error {
    Error::input("this build has no dataflow back end")
        .help("build it with `cargo install --path . --features cluster` in a checkout")
        .help("in a checkout, `cargo build --release --features cluster` builds it")
}

/// Whether this build has the back end.
pub(crate) fn check_built() -> Result<()> {
    Err(absent())
}

pub(super) fn run(_: &Program, _: Vec<Table>, _: &Settings) -> Result<Model> {
    Err(absent())
}

/// There is no value of this type.
#[derive(Debug)]
pub(crate) enum Cluster {}

impl Cluster {
    pub(crate) fn connect(_: &[String], _: usize, _: Duration) -> Result<Self> {
        Err(absent())
    }

    pub(crate) fn process(&self) -> usize {
        match *self {}
    }

    pub(crate) fn exchange(&self, _: Vec<u64>) -> Result<Vec<Vec<u64>>> {
        match *self {}
    }

    pub(crate) fn agree(&self, _: &str, _: &str) -> Result<()> {
        match *self {}
    }

    pub(crate) fn finish(&self) -> Result<()> {
        match *self {}
    }

    pub(crate) fn abort(&self, _: &Error) {
        match *self {}
    }
}
