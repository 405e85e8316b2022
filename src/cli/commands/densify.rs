//! The main command: adds every implied constraint to a problem in any format.

use std::path::PathBuf;

use crate::{
    base::{Error, Result},
    cli::{Context, Outcome, input::InputArgs},
    densify,
    engine::{Engine, Settings},
    formats::csp::{self, View},
};

#[derive(Debug, clap::Args)]
pub(super) struct Args {
    /// A .csp instance, a DIMACS formula, an OBO ontology or an edge list; `-` is standard input
    #[arg(required = true, value_name = "INSTANCE")]
    instance: Option<PathBuf>,
    #[command(flatten)]
    input: InputArgs,
    /// Print sizes only
    #[arg(long)]
    count: bool,
    /// Leave out tautologies, mirror images and constraints that one other implies
    #[arg(long)]
    prime: bool,
    /// Print JSON
    #[arg(long)]
    json: bool,
    /// Force a back end for the rules of --program
    #[arg(long, requires = "program", conflicts_with = "template")]
    engine: Option<Engine>,
}

pub(super) fn run(args: &Args, context: &Context) -> Result<Outcome> {
    let path = args.instance.as_deref().ok_or_else(|| Error::input("name a file to densify"))?;
    let problem = args.input.load_problem(path, context)?;
    let instance = problem.document.instance().ok_or_else(|| Error::input("not an instance"))?;
    let settings = Settings { engine: args.engine.unwrap_or_default(), ..Settings::default() };
    let dense = match &problem.rules {
        Some(rules) => densify::by_rules(rules, instance, &settings)?,
        None => densify::by_template(instance)?,
    };
    let view = View { count: args.count, prime: args.prime, json: args.json };
    context.write(|out| csp::write_dense(out, &dense, view))?;
    Ok(Outcome::Done)
}
