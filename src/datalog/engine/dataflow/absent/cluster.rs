//! Stands in for a cluster, which this build cannot join.

use std::time::Duration;

use crate::base::{Error, Result};

pub(super) fn absent() -> Error {
    Error::input("this build has no dataflow back end")
        .help("build it with `cargo install --path . --features cluster` in a checkout")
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
