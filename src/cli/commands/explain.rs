//! The `explain` command.

use std::path::PathBuf;

use densify::{OutputFormat, Result};

use crate::cli::{
    context::{Context, Outcome},
    input::InputArgs,
};

/// Show why a constraint follows, or a solution that violates it
#[derive(Debug, clap::Args)]
#[command(
    after_help = "Example:\n  densify explain --program hex.dl animals.csp 'nand(husky, cat)'"
)]
pub(super) struct Args {
    /// A .csp or XCSP3 instance, a DIMACS formula, a feature model, an ontology, an edge list, a DOT graph or a .fd file
    instance: PathBuf,
    /// Such as 'imp(a, c)', the clause '-3 7', 'dead(Fax)' or 'A, B -> C'; with none, why there is no solution
    #[arg(allow_hyphen_values = true, value_parser = not_a_flag)]
    constraint: Option<String>,
    #[command(flatten)]
    input: InputArgs,
    /// The form of the output
    #[arg(long, value_name = "F", ignore_case = true, default_value = "text")]
    to: Form,
    /// The same as `--to json`
    #[arg(long, conflicts_with = "to")]
    json: bool,
}

#[derive(Clone, Copy, Debug, clap::ValueEnum)]
enum Form {
    Text,
    Json,
    Dot,
}

/// A clause may start with one hyphen, so clap would take a misspelt flag for one.
fn not_a_flag(text: &str) -> Result<String, &'static str> {
    match text.strip_prefix("--") {
        Some(rest) if !rest.starts_with('>') => Err("there is no such flag"),
        _ => Ok(text.to_owned()),
    }
}

pub(super) fn run(args: &Args, context: &Context) -> Result<Outcome> {
    let problem = args.input.load(&args.instance, context)?;
    let explanation = problem.explain(args.constraint.as_deref())?;
    context.warn(explanation.warnings());
    let to = match if args.json { Form::Json } else { args.to } {
        Form::Text => OutputFormat::Text,
        Form::Json => OutputFormat::Json,
        Form::Dot => OutputFormat::Dot,
    };
    context.write(|out| explanation.write(out, to))?;
    Ok(if explanation.is_decided() { Outcome::of(explanation.holds()) } else { Outcome::Undecided })
}
