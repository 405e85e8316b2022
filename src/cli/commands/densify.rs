//! The main command: adds every implied constraint to a problem in any format.

use std::path::PathBuf;

use densify::{DensifyOptions, Engine, Format, OutputFormat, ReadOptions, Result};

use crate::cli::{
    cluster::ClusterArgs,
    context::{Context, Outcome, output_format, usage},
    input::InputArgs,
};

/// The most literals that `--width` allows.
const MAX_WIDTH: i64 = 4096;

#[derive(Debug, clap::Args)]
#[command(after_help = "Examples:
  densify --program horn.dl instance.csp
  densify --template my-template.dl instance.csp --count
  densify model.uvl --assume Camera,-GPS
  densify model.dimacs --to csv
  densify ontology.obo --prime")]
pub(super) struct Args {
    /// A .csp or XCSP3 instance, a DIMACS formula, a feature model, an OBO ontology, an edge list or a DOT graph; `-` is standard input
    #[arg(required = true, value_name = "INSTANCE")]
    instance: Option<PathBuf>,
    #[command(flatten)]
    input: InputArgs,
    /// The output's format [default: the input's for DIMACS and XCSP3, a summary for a feature model, else csp]
    #[arg(long, value_name = "F", ignore_case = true)]
    to: Option<Target>,
    /// Print JSON: the same as --to json
    #[arg(long, conflicts_with = "to")]
    json: bool,
    /// Print sizes only
    #[arg(long)]
    count: bool,
    /// Leave out tautologies, mirror images and constraints that one other implies
    #[arg(long)]
    prime: bool,
    /// Force a back end for the rules of --program
    #[arg(long, requires = "program", conflicts_with = "template")]
    engine: Option<Engine>,
    /// DIMACS and feature models: list the prime implicates of at most K literals [default: 2]. XCSP3: 2 adds the minimal network
    #[arg(long, value_name = "K", value_parser = clap::value_parser!(u16).range(..=MAX_WIDTH))]
    width: Option<u16>,
    /// DIMACS and feature models: list only the implicates among these variables, as in Wifi,7 or 'USB_*' or @FILE
    #[arg(long, value_name = "NAMES")]
    only: Vec<String>,
    /// DIMACS and feature models: list only the implicates that mention one of these variables
    #[arg(long, value_name = "NAMES")]
    about: Vec<String>,
    /// DIMACS and feature models: densify as if A were selected and B were not, or show the conflict
    #[arg(long, value_name = "A,-B", allow_hyphen_values = true)]
    assume: Vec<String>,
    /// DIMACS: leave out helper variables, and those with no name
    #[arg(long)]
    features: bool,
    /// DIMACS and feature models: list the features that are always equal, and those that are always opposite
    #[arg(long)]
    atomic_sets: bool,
    #[command(flatten)]
    cluster: ClusterArgs,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
enum Target {
    Csp,
    #[value(alias = "cnf")]
    Dimacs,
    Xcsp3,
    Obo,
    Csv,
    Json,
    Dot,
}

impl Args {
    fn output_format(&self) -> Result<OutputFormat> {
        Ok(match (self.to, self.count) {
            (Some(Target::Csv | Target::Dot | Target::Obo), true) => {
                return Err(usage("`--count` prints plain text or JSON").help("leave out `--to`"));
            }
            (Some(Target::Csp), false) => OutputFormat::Problem(Format::Csp),
            (Some(Target::Dimacs), false) => OutputFormat::Problem(Format::Dimacs),
            (Some(Target::Xcsp3), false) => OutputFormat::Problem(Format::Xcsp3),
            (Some(Target::Obo), false) => OutputFormat::Problem(Format::Obo),
            (Some(Target::Csv), false) => OutputFormat::Csv,
            (Some(Target::Dot), false) => OutputFormat::Dot,
            (to, count) => output_format(count, self.json || to == Some(Target::Json)),
        })
    }
}

pub(super) fn run(args: &Args, context: &Context) -> Result<Outcome> {
    let path = args.instance.as_deref().ok_or_else(|| usage("name a file to densify"))?;
    let to = args.output_format()?;
    let options = DensifyOptions::default()
        .engine(args.cluster.engine(args.engine.unwrap_or_default())?)
        .prime(args.prime)
        .width(args.width.map(usize::from))
        .only(args.only.clone())
        .about(args.about.clone())
        .assume(args.assume.clone())
        .atomic_sets(args.atomic_sets)
        .to(to);
    args.cluster.refuse_in_shares(args.prime, "--prime")?;
    args.cluster.refuse_in_shares(to == OutputFormat::Dot, "--to dot")?;
    let problem =
        args.input.load_with(path, ReadOptions::default().features(args.features), context)?;
    args.cluster.refuse(!args.input.has_program(), "densifying without `--program`")?;
    args.cluster.take_part(context, |cluster| {
        let dense = problem.densify(&options.cluster(cluster.clone()))?;
        context.warn(dense.warnings());
        context.with_destination(|place| cluster.publish(place, |out| dense.write(out, to)))
    })?;
    Ok(Outcome::Done)
}
