//! The `run` command.

use std::path::{Path, PathBuf};

use densify::{
    Engine, OutputFormat, Result, Warning,
    datalog::{OpenOptions, Program, RunOptions, WordSize},
};

use crate::cli::{
    cluster::ClusterArgs,
    context::{Context, Outcome, output_format},
    souffle::{self, SouffleArgs},
};

/// Run a Datalog program in Soufflé's language
#[derive(Debug, clap::Args)]
#[command(after_help = "Example:\n  densify run paths.dl -F facts -D results\n  \
                        densify run paths.dl -F facts --explain 'path(1, 5)'")]
pub(super) struct Args {
    /// The program; `-` is standard input
    program: PathBuf,
    /// Read each `.input` relation from DIR/NAME.facts [default: .]
    #[arg(short = 'F', long, value_name = "DIR")]
    fact_dir: Option<PathBuf>,
    /// Write each `.output` relation to DIR/NAME.csv; `-` prints them [default: .]
    #[arg(short = 'D', long, value_name = "DIR")]
    output_dir: Option<PathBuf>,
    /// Look for included files in DIR too; may be repeated
    #[arg(short = 'I', long, value_name = "DIR")]
    include_dir: Vec<PathBuf>,
    /// Define macros, as in -M 'DEBUG DEPTH=2'; may be repeated
    #[arg(short = 'M', long = "macro", value_name = "MACROS", conflicts_with = "no_preprocessor")]
    macros: Vec<String>,
    /// Follow includes, and no other directive of the preprocessor
    #[arg(long)]
    no_preprocessor: bool,
    /// The bits of a number
    #[arg(long, value_enum, default_value_t, value_name = "BITS")]
    word_size: WordSize,
    /// Take the program's functors from the C library libNAME.so; may be repeated [default: functors]
    #[arg(short = 'l', long, value_name = "NAME")]
    libraries: Vec<String>,
    /// Look for those libraries in DIR; may be repeated [default: .]
    #[arg(short = 'L', long, value_name = "DIR")]
    library_dir: Vec<PathBuf>,
    /// Read, check and plan the program; read no facts and write nothing
    #[arg(long, alias = "parse-errors", conflicts_with_all = ["count", "json", "explain", "plan", "profile"])]
    check: bool,
    /// Refuse the slips in options and facts that Soufflé lets pass
    #[arg(long)]
    strict: bool,
    /// Print no warnings
    #[arg(short = 'w', long)]
    no_warn: bool,
    /// The back end; the result is the same for each
    #[arg(long, value_enum, default_value_t)]
    engine: Engine,
    /// Print the size of each output relation, and write no files
    #[arg(long, conflicts_with_all = ["output_dir", "explain"])]
    count: bool,
    /// Print the output relations, their sizes, the proof, the plan or the profile as JSON, and write no files
    #[arg(long, conflicts_with = "output_dir")]
    json: bool,
    /// Write the files as CSV with headings, in which a symbol such as =1+1 stays text
    #[arg(long, conflicts_with_all = ["count", "json", "explain"])]
    spreadsheet: bool,
    /// Print the strata, back ends and join orders when the run ends or is stopped
    #[arg(long)]
    plan: bool,
    /// Print the time, the tuples and the rows read of each rule when the run ends or is stopped
    #[arg(long)]
    profile: bool,
    /// Print a proof of FACT, or exit with 1 if it is false; files are written only with -D
    #[arg(long, value_name = "FACT")]
    explain: Option<String>,
    #[command(flatten)]
    cluster: ClusterArgs,
    #[command(flatten)]
    souffle: SouffleArgs,
}

pub(super) fn run(args: &Args, context: &Context) -> Result<Outcome> {
    args.souffle.check()?;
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
    let macros = args.macros.iter().flat_map(|it| it.split_whitespace()).map(str::to_owned);
    let reading = OpenOptions::default()
        .include_dirs(args.include_dir.clone())
        .decoder(context.decoder)
        .macros(macros.collect::<Vec<_>>())
        .no_preprocessor(args.no_preprocessor)
        .word_size(args.word_size)
        .pragmas(args.souffle.pragmas())
        .strict(args.strict);
    let mut program = Program::open_with(&args.program, &reading)?;
    let shown = program.warnings().len();
    warn(program.warnings());
    if args.check {
        return program.check().map(|()| Outcome::Done);
    }
    let prints_tables = args.output_dir.as_deref() == Some(Path::new("-"));
    if !(prints_tables
        || args.count
        || args.json
        || args.plan
        || args.profile
        || args.explain.is_some())
    {
        souffle::check_output_flag(context.has_short_output, program.prints())?;
    }
    args.cluster.take_part(context, |cluster| {
        program.load_functors(&args.library_dir, &args.libraries)?;
        let facts =
            args.fact_dir.as_deref().or(program.fact_dir()).unwrap_or(Path::new(".")).to_owned();
        program.load_inputs(facts)?;
        warn(&program.warnings()[shown..]);
        let options = options.cluster(cluster.clone());
        let summary = context.with_destination(|place| program.run_to(&options, place))?;
        warn(&summary.warnings);
        Ok(Outcome::of(summary.holds != Some(false)))
    })
}
