//! Stands in for the dataflow back end in a build without the feature `cluster`.

mod cluster;

pub(crate) use cluster::Cluster;

use super::{Model, Settings, Table};
use crate::{base::Result, datalog::program::Program};
use cluster::absent;

/// Whether this build has the back end.
pub(crate) fn check_built() -> Result<()> {
    Err(absent())
}

pub(super) fn run(_: &Program, _: Vec<Table>, _: &Settings) -> Result<Model> {
    Err(absent())
}
