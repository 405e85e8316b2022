//! The `classify` command.

use std::path::PathBuf;

use densify::Result;

use crate::cli::context::{Context, Outcome, output_format};

/// Find a template's polymorphisms, and say what they mean for densification
#[derive(Debug, clap::Args)]
#[command(after_help = "Example:\n  densify classify 2sat.dl")]
pub(super) struct Args {
    /// A template, a rule file, or the name of a built-in program
    template: PathBuf,
    /// Print the findings as JSON, with every witness in full
    #[arg(long)]
    json: bool,
}

pub(super) fn run(args: &Args, context: &Context) -> Result<Outcome> {
    let template = context.densifier(&args.template)?;
    let found = template.classify()?;
    context.write(|out| found.write(out, output_format(false, args.json)))?;
    Ok(if found.is_decided() { Outcome::Done } else { Outcome::Limited })
}
