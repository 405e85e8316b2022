//! The `closure` command.

use crate::{
    base::Result,
    cli::{Context, Outcome},
};

#[derive(Debug, clap::Args)]
pub(super) struct Args {}

pub(super) fn run(_args: &Args, _context: &Context) -> Result<Outcome> {
    todo!()
}
