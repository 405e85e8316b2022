//! The `ground` command.

use std::path::PathBuf;

use densify::{By, GroundOptions, Result};

use crate::cli::{
    context::{Context, Outcome, output_format, usage},
    input::InputArgs,
};

/// The most variables that `--vars` takes.
const MAX_VARIABLES: i64 = 10_000_000;

/// Print the implicational system of a program or template, as a .fd file
#[derive(Debug, clap::Args)]
#[command(after_help = "Example:\n  densify ground --program 2sat.dl --vars 3")]
pub(super) struct Args {
    /// Print only the part inside this instance's closure
    #[arg(required_unless_present = "vars")]
    instance: Option<PathBuf>,
    /// Print the whole system over the variables v0 to vN-1
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(..=MAX_VARIABLES))]
    #[arg(conflicts_with_all = ["instance", "format", "exclusive_siblings"])]
    vars: Option<u32>,
    #[command(flatten)]
    input: InputArgs,
    /// Refuse a system that is estimated at more than N implications [default: 1e9]
    #[arg(long, value_name = "N", value_parser = size)]
    max_size: Option<f64>,
    /// Print only the number of implications
    #[arg(long)]
    count: bool,
    /// Print JSON
    #[arg(long)]
    json: bool,
}

fn size(text: &str) -> Result<f64, &'static str> {
    text.parse().ok().filter(|&size| size > 0.0).ok_or("give a positive number, such as 1e10")
}

pub(super) fn run(args: &Args, context: &Context) -> Result<Outcome> {
    let options = GroundOptions::default().max_size(args.max_size);
    let system = match &args.instance {
        Some(path) => args.input.load(path, context)?.ground(&options)?,
        None => {
            let densifier = args.input.checked_densifier(context)?.ok_or_else(|| {
                usage("`ground --vars` needs rules or a template")
                    .help("add `--program P` or `--template T`, as in `--program 2sat.dl`")
            })?;
            let by = if args.input.has_program() { By::Rules } else { By::Template };
            densifier.ground(args.vars.unwrap_or(0) as usize, by, &options)?
        }
    };
    context.write(|out| system.write(out, output_format(args.count, args.json)))?;
    Ok(Outcome::Done)
}
