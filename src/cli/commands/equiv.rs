//! The `equiv` command.

use super::implies::Comparison;
use crate::{
    base::Result,
    cli::{Context, Outcome},
};

/// Tell whether A and B have the same solutions
#[derive(Debug, clap::Args)]
#[command(after_help = "Example:\n  densify equiv before.obo after.obo")]
pub(super) struct Args {
    #[command(flatten)]
    comparison: Comparison,
}

pub(super) fn run(args: &Args, context: &Context) -> Result<Outcome> {
    args.comparison.run(&[0, 1], context)
}
