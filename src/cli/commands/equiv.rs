//! The `equiv` command.

use densify::{Problem, Result};

use super::implies::Comparison;
use crate::cli::context::{Context, Outcome};

/// Tell whether A and B have the same solutions
#[derive(Debug, clap::Args)]
#[command(after_help = "Example:\n  densify equiv before.obo after.obo")]
pub(super) struct Args {
    #[command(flatten)]
    comparison: Comparison,
}

pub(super) fn run(args: &Args, context: &Context) -> Result<Outcome> {
    args.comparison.run(Problem::equiv, context)
}
