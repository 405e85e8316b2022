//! The `closure` command.

use std::path::PathBuf;

use densify::Result;
use serde_json::json;

use crate::cli::{
    context::{Context, Outcome},
    input::load_dependencies,
};

/// Print every attribute that some attributes determine
#[derive(Debug, clap::Args)]
#[command(after_help = "Example:\n  densify closure address.fd street zip")]
pub(super) struct Args {
    /// A .fd file or a Metanome result; `-` is standard input
    file: PathBuf,
    /// The attributes to start from; with none, what holds unconditionally
    #[arg(value_name = "ATTRIBUTE")]
    attributes: Vec<String>,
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
    let dependencies = load_dependencies(&args.file, args.letters, context)?;
    let closure = dependencies.closure(&args.attributes)?;
    let text = match (args.count, args.json) {
        (true, false) => closure.names().len().to_string(),
        (true, true) => json!({"count": closure.names().len()}).to_string(),
        (false, true) => json!({"closure": closure.names()}).to_string(),
        (false, false) => closure.to_string(),
    };
    context.write(|out| Ok(writeln!(out, "{text}")?))?;
    Ok(Outcome::Done)
}
