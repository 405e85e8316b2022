//! The `keys` command.

use std::{num::NonZeroUsize, path::PathBuf};

use densify::Result;

use crate::cli::{
    context::{Context, Outcome, output_format},
    input::{load_dependencies, projected},
};

/// Print every candidate key of some functional dependencies, one a line
#[derive(Debug, clap::Args)]
#[command(after_help = "Example:\n  densify keys address.fd")]
pub(super) struct Args {
    /// A .fd file or a Metanome result; `-` is standard input
    file: PathBuf,
    /// The keys of a table that has only these attributes, as in A,B,C
    #[arg(long, value_name = "ATTRIBUTES")]
    onto: Vec<String>,
    /// Stop after N keys
    #[arg(long, value_name = "N")]
    limit: Option<NonZeroUsize>,
    /// Every letter is an attribute, as in AB -> C
    #[arg(long)]
    letters: bool,
    /// Print only how many there are
    #[arg(long)]
    count: bool,
    /// Print JSON
    #[arg(long)]
    json: bool,
}

pub(super) fn run(args: &Args, context: &Context) -> Result<Outcome> {
    let dependencies =
        projected(load_dependencies(&args.file, args.letters, context)?, &args.onto)?;
    let to = output_format(args.count, args.json);
    context.write(|out| dependencies.keys()?.write(out, to, args.limit))?;
    Ok(Outcome::Done)
}
