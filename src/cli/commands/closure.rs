//! The `closure` command.

use std::path::PathBuf;

use crate::{
    base::{Result, Source, limits},
    cli::{Context, Outcome},
    formats::fd::{self, Dependencies},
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
    /// Print only how many there are
    #[arg(long)]
    count: bool,
    /// Print JSON
    #[arg(long)]
    json: bool,
}

pub(super) fn run(args: &Args, context: &Context) -> Result<Outcome> {
    let dependencies = read_dependencies(&context.read(&args.file)?, &[], context)?;
    let closure = dependencies.system.closure(&dependencies.select(&args.attributes)?)?;
    let text = match (args.count, args.json) {
        (true, false) => closure.len().to_string(),
        (true, true) => serde_json::json!({"count": closure.len()}).to_string(),
        (false, true) => serde_json::json!({"closure": dependencies.names(&closure)}).to_string(),
        (false, false) => dependencies.show_set(&closure),
    };
    context.write(|out| Ok(writeln!(out, "{text}")?))?;
    Ok(Outcome::Done)
}

/// Reads dependencies and prints their warnings; projects them if `onto` names attributes.
pub(super) fn read_dependencies(
    source: &Source,
    onto: &[String],
    context: &Context,
) -> Result<Dependencies> {
    let (dependencies, warnings) = fd::read(source)?;
    context.warn(warnings);
    let size = dependencies.system.len();
    context.detail(|| {
        format!("{size} dependencies over {} attributes", dependencies.attributes.len())
    });
    if onto.is_empty() {
        limits::working_on(format!("working through {size} dependencies"));
        return Ok(dependencies);
    }
    limits::working_on(format!("projecting {size} dependencies"));
    dependencies.project(&dependencies.select(onto)?)
}
