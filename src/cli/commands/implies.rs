//! The `implies` command, and the comparison that `equiv` runs both ways.

use std::path::{Path, PathBuf};

use densify::{Problem, ReadOptions, Result};

use crate::cli::{
    context::{Context, Outcome, output_format, usage},
    input::InputArgs,
};

/// Tell whether every solution of A is a solution of B
#[derive(Debug, clap::Args)]
#[command(after_help = "Example:\n  densify implies new.cnf old.cnf")]
pub(super) struct Args {
    #[command(flatten)]
    comparison: Comparison,
}

#[derive(Debug, clap::Args)]
pub(super) struct Comparison {
    /// A .csp or XCSP3 instance, a DIMACS formula, a feature model, an ontology, an edge list, a DOT graph or a .fd file
    a: PathBuf,
    /// Another; variables are matched by name
    b: PathBuf,
    #[command(flatten)]
    input: InputArgs,
    /// DIMACS: compare products; helpers are left out, and a feature that a file lacks is off
    #[arg(long)]
    features: bool,
    /// Print JSON
    #[arg(long)]
    json: bool,
}

pub(super) fn run(args: &Args, context: &Context) -> Result<Outcome> {
    args.comparison.run(Problem::implies, context)
}

impl Comparison {
    pub(super) fn run(
        &self,
        compare: fn(&Problem, &Problem) -> Result<densify::Comparison>,
        context: &Context,
    ) -> Result<Outcome> {
        if [&self.a, &self.b] == [Path::new("-"); 2] {
            return Err(usage("standard input can be only one of the two problems"));
        }
        let load = |path| {
            self.input.load_with(path, ReadOptions::default().features(self.features), context)
        };
        let answer = compare(&load(&self.a)?, &load(&self.b)?)?;
        context.warn(answer.warnings());
        context.write(|out| answer.write(out, output_format(false, self.json)))?;
        Ok(if answer.is_decided() { Outcome::of(answer.holds()) } else { Outcome::Undecided })
    }
}
