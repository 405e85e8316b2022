//! The `run` command.

mod outputs;
mod proof;

use std::path::{Path, PathBuf};

use crate::{
    base::{Error, Result},
    cli::{Context, Outcome, cluster::ClusterArgs},
    datalog::{
        engine::{self, Engine, Settings},
        program,
        syntax::Includes,
    },
    formats::facts,
};
use outputs::{Form, Outputs};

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
    let settings = args.settings()?;
    let warn = |warnings| context.warn(if args.no_warn { Vec::new() } else { warnings });
    let includes = Includes { folders: &args.include_dir, builtin: None };
    let mut compiled = program::compile(&context.read(&args.program)?, includes)?;
    warn(std::mem::take(&mut compiled.warnings));
    let program = &compiled.program;
    let goal = args.explain.as_deref().map(|fact| proof::Goal::read(program, fact)).transpose()?;
    let mut outputs = Outputs::new(&compiled, args.form())?;
    args.cluster.take_part(context, |member| {
        member.agree("programs, or flags for the output", || format!("{:?}", outputs.shown()))?;
        let (mut tables, warnings) = facts::load(&compiled, &args.fact_dir, context.decoder)?;
        warn(warnings);

        let evaluates = goal.is_none() || args.output_dir.is_some() || args.plan || args.profile;
        let (mut epilogue, mut outcome) = (Vec::new(), Outcome::Done);
        if let Some(goal) = goal {
            let tables = if evaluates { tables.clone() } else { std::mem::take(&mut tables) };
            outcome = goal.prove(program, tables, args.json, &mut epilogue)?;
        }
        if !evaluates {
            warn(program.symbols.take_warnings());
            return context.write(|out| Ok(out.write_all(&epilogue)?)).map(|()| outcome);
        }
        outputs.prepare(member, context)?;
        let model = engine::run(program, tables, &member.settings(settings, outputs.shown()))?;
        warn(program.symbols.take_warnings());
        if args.plan {
            epilogue.extend(model.report.plan().bytes());
        }
        if args.profile {
            epilogue.extend(model.report.profile().bytes());
        }
        outputs.write(model, &epilogue, member)?;
        warn(program.symbols.take_warnings());
        Ok(outcome)
    })
}

impl Args {
    fn settings(&self) -> Result<Settings> {
        let engine = self.cluster.engine(self.engine)?;
        self.cluster.refuse(self.explain.is_some(), "`--explain`")?;
        if self.profile && engine == Engine::Dataflow {
            return Err(Error::input("`--profile` cannot time the rules of a dataflow one by one")
                .help("profile a smaller input with `--engine datafrog`; `--plan` works on both"));
        }
        Ok(Settings { engine, report: self.plan || self.profile, ..Settings::default() })
    }

    fn form(&self) -> Form<'_> {
        match self.output_dir.as_deref() {
            None if self.explain.is_some() => Form::Nothing,
            None if self.json => Form::Json { rows: !self.count },
            None if self.count => Form::Sizes,
            Some(folder) if folder == Path::new("-") => Form::Tables,
            folder => Form::Files(folder.unwrap_or(Path::new("."))),
        }
    }
}
