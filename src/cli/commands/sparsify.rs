//! The `sparsify` command.

use std::{num::NonZeroUsize, path::PathBuf};

use densify::{By, Format, OutputFormat, Pool, Result, SparsifyOptions};

use crate::cli::{
    context::{Context, Outcome, output_format, usage, write_to},
    input::{InputArgs, projected},
};

/// Remove every redundant constraint; for dependencies, give a minimal cover
#[derive(Debug, clap::Args)]
#[command(after_help = "Example:\n  densify sparsify --template hex.dl animals.csp\n  \
    densify sparsify ontology.obo --why -o pruned.obo\n  densify sparsify --smallest address.fd")]
pub(super) struct Args {
    /// A .csp or XCSP3 instance, a DIMACS formula, a feature model, an ontology, an edge list, a DOT graph or a .fd file
    instance: PathBuf,
    #[command(flatten)]
    input: InputArgs,
    /// How to decide that some constraints imply another [default: as by the template]
    #[arg(long, value_name = "METHOD", ignore_case = true)]
    by: Option<By>,
    /// Print every irredundant instance, with a line `---` between them
    #[arg(long, conflicts_with_all = ["smallest", "why"])]
    all: bool,
    /// Stop after N instances
    #[arg(long, value_name = "N", requires = "all", conflicts_with_all = ["smallest", "why"])]
    limit: Option<NonZeroUsize>,
    /// Print one with the fewest constraints; at --timeout, the best so far
    #[arg(long)]
    smallest: bool,
    /// The constraints to choose among
    #[arg(long, value_name = "SET", default_value = "input", ignore_case = true)]
    from: Pool,
    /// Print what implies each dropped constraint; the instance then goes only to -o
    #[arg(long, conflicts_with = "count")]
    why: bool,
    /// Keep the redundant lines of an ontology that carry qualifiers
    #[arg(long)]
    keep_annotated: bool,
    /// OBO: drop redundant `relationship:` lines too
    #[arg(long, conflicts_with_all = ["all", "smallest"])]
    relations: bool,
    /// Project dependencies onto these attributes, as in A,B,C
    #[arg(long, value_name = "ATTRIBUTES", conflicts_with = "why")]
    onto: Vec<String>,
    /// Print only sizes; with --all, the number of instances
    #[arg(long, conflicts_with = "to")]
    count: bool,
    /// The format of the output [default: the input's]
    #[arg(long, value_name = "F", ignore_case = true)]
    to: Option<Form>,
    /// The same as `--to json`
    #[arg(long, conflicts_with = "to")]
    json: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
enum Form {
    Csp,
    #[value(alias = "cnf")]
    Dimacs,
    Obo,
    #[value(aliases = ["csv", "tsv"])]
    Edges,
    Fd,
    Uvl,
    #[value(name = "featureide")]
    FeatureIde,
    Xcsp3,
    Json,
    Dot,
}

impl Args {
    fn output_format(&self) -> OutputFormat {
        match self.to {
            None => output_format(self.count, self.json),
            Some(Form::Csp) => OutputFormat::Problem(Format::Csp),
            Some(Form::Dimacs) => OutputFormat::Problem(Format::Dimacs),
            Some(Form::Obo) => OutputFormat::Problem(Format::Obo),
            Some(Form::Edges) => OutputFormat::Problem(Format::Edges),
            Some(Form::Fd) => OutputFormat::Problem(Format::Fd),
            Some(Form::Uvl) => OutputFormat::Problem(Format::Uvl),
            Some(Form::FeatureIde) => OutputFormat::Problem(Format::FeatureIde),
            Some(Form::Xcsp3) => OutputFormat::Problem(Format::Xcsp3),
            Some(Form::Json) => OutputFormat::Json,
            Some(Form::Dot) => OutputFormat::Dot,
        }
    }
}

pub(super) fn run(args: &Args, context: &Context) -> Result<Outcome> {
    let (to, writes_file) = (args.output_format(), context.output_file().is_some());
    let prints_reasons = args.why && to != OutputFormat::Json;
    if prints_reasons && args.to.is_some() && !writes_file {
        return Err(usage("`--why` prints reasons, so the result of `--to` needs a file")
            .help("add `-o FILE`"));
    }
    let problem = projected(args.input.load(&args.instance, context)?, &args.onto)?;
    let options = SparsifyOptions::default()
        .by(args.by)
        .from(args.from)
        .smallest(args.smallest)
        .why(args.why)
        .keep_annotated(args.keep_annotated)
        .relations(args.relations)
        .to(to);
    if args.all {
        let all = problem.sparsify_all(&options)?;
        context.warn(all.warnings());
        context.write(|out| all.write(out, to, args.limit))?;
        return Ok(Outcome::Done);
    }
    let sparse = problem.sparsify(&options)?;
    if !prints_reasons || writes_file {
        context.write(|out| sparse.write(out, to))?;
    }
    if prints_reasons {
        write_to(None, |out| sparse.write_reasons(out))?;
    }
    context.warn(sparse.warnings());
    Ok(if sparse.is_cut_short() { Outcome::Limited } else { Outcome::Done })
}
