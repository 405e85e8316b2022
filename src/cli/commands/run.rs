//! The `run` command.

use std::path::PathBuf;

use densify::{
    Engine, OutputFormat, Result, Warning,
    datalog::{OpenOptions, Program, RunOptions},
};

use crate::cli::{
    cluster::ClusterArgs,
    context::{Context, Outcome, output_format},
};

/// Run a Datalog program in Soufflé's language
#[derive(Debug, clap::Args)]
#[command(after_help = "Example:\n  densify run paths.dl -F facts -D results\n  \
                        densify run paths.dl -F facts --explain 'path(1, 5)'")]
pub(super) struct Args {
    /// The program; `-` is standard input
    program: PathBuf,
    /// Read each `.input` relation from DIR/NAME.facts
    #[arg(short = 'F', long, value_name = "DIR", default_value = ".")]
    fact_dir: PathBuf,
    /// Write each `.output` relation to DIR/NAME.csv; `-` prints them [default: .]
    #[arg(short = 'D', long, value_name = "DIR")]
    output_dir: Option<PathBuf>,
    /// Look for included files in DIR too; may be repeated
    #[arg(short = 'I', long, value_name = "DIR")]
    include_dir: Vec<PathBuf>,
    /// Print no warnings
    #[arg(short = 'w', long)]
    no_warn: bool,
    /// The back end; the result is the same for each
    #[arg(long, value_enum, default_value_t)]
    engine: Engine,
    /// Print the size of each output relation, and write no files
    #[arg(long, conflicts_with_all = ["output_dir", "explain"])]
    count: bool,
    /// Print the output relations, their sizes or the proof as JSON, and write no files
    #[arg(long, conflicts_with_all = ["output_dir", "plan", "profile"])]
    json: bool,
    /// Write the files as CSV with headings, in which a symbol such as =1+1 stays text
    #[arg(long, conflicts_with_all = ["count", "json", "explain"])]
    spreadsheet: bool,
    /// After the run, print its strata, back ends and join orders
    #[arg(long)]
    plan: bool,
    /// After the run, print the time and the tuples of each rule
    #[arg(long)]
    profile: bool,
    /// Print a proof of FACT, or exit with 1 if it is false; files are written only with -D
    #[arg(long, value_name = "FACT")]
    explain: Option<String>,
    #[command(flatten)]
    cluster: ClusterArgs,
}

pub(super) fn run(args: &Args, context: &Context) -> Result<Outcome> {
    let options = RunOptions::default()
        .engine(args.cluster.engine(args.engine)?)
        .output_dir(args.output_dir.clone())
        .to(if args.spreadsheet { OutputFormat::Csv } else { output_format(args.count, args.json) })
        .plan(args.plan)
        .profile(args.profile)
        .explain(args.explain.clone());
    args.cluster.refuse(args.explain.is_some(), "`--explain`")?;
    args.cluster.refuse(args.profile, "`--profile`")?;
    let warn = |warnings: &[Warning]| context.warn(if args.no_warn { &[] } else { warnings });
    let reading =
        OpenOptions::default().include_dirs(args.include_dir.clone()).decoder(context.decoder);
    let mut program = Program::open_with(&args.program, &reading)?;
    let shown = program.warnings().len();
    warn(program.warnings());
    args.cluster.take_part(context, |cluster| {
        program.load_inputs(&args.fact_dir)?;
        warn(&program.warnings()[shown..]);
        let options = options.cluster(cluster.clone());
        let summary = context.with_destination(|place| program.run_to(&options, place))?;
        warn(&summary.warnings);
        Ok(Outcome::of(summary.holds != Some(false)))
    })
}
