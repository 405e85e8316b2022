//! The `regress` command.

use std::{path::PathBuf, time::Duration};

use clap::ValueEnum;
use densify::{Cluster, Engine, RegressOptions, Result};

use crate::cli::context::{Context, Outcome, seconds, usage, write_to};

/// Run a corpus of cases against their expected outputs
///
/// A case is one of:
///   NAME/NAME.dl   plain Datalog, with facts/, RELATION.csv and NAME.out as in Soufflé's tests
///   NAME.csp       an instance beside its program (or a .cnf, .obo or .fd file), with NAME.dense
///                  or NAME.sparse
///   NAME.args      the arguments of any command, with NAME.out
/// NAME.err makes a case expect that error. Outputs are compared as sets of lines.
#[derive(Debug, clap::Args)]
#[command(verbatim_doc_comment)]
#[command(after_help = "Example:\n  densify regress tests/corpus --all-engines --junit report.xml")]
pub(super) struct Args {
    /// The folder that holds the cases, at any depth
    #[arg(value_name = "DIR")]
    folder: PathBuf,
    /// Make the expected files say what the cases give now
    #[arg(long)]
    bless: bool,
    /// Also compare each case that densifies by rules with the template's own answer
    #[arg(long)]
    against_template: bool,
    /// Run only the cases whose name holds TEXT; may be repeated
    #[arg(long, value_name = "TEXT")]
    filter: Vec<String>,
    /// Run only the cases and folders that FILE names, one a line, as paths from DIR
    #[arg(long, value_name = "FILE")]
    list: Option<PathBuf>,
    /// Also write the results as JUnit XML
    #[arg(long, value_name = "FILE")]
    junit: Option<PathBuf>,
    /// Run rules on this back end
    #[arg(long, value_enum)]
    engine: Option<Engine>,
    /// Run rules on every back end; each must give the expected result
    #[arg(long, conflicts_with = "engine")]
    all_engines: bool,
    /// The time limit of each case, on each back end
    #[arg(long, value_name = "SECONDS", default_value = "60", value_parser = seconds)]
    case_timeout: Duration,
}

pub(super) fn run(args: &Args, context: &Context) -> Result<Outcome> {
    let is_built =
        |engine: &Engine| *engine != Engine::Dataflow || Cluster::check_available().is_ok();
    let engines: Vec<_> = if args.all_engines {
        Engine::value_variants().iter().copied().filter(is_built).collect()
    } else {
        args.engine.into_iter().collect()
    };
    let options = RegressOptions::default()
        .bless(args.bless)
        .against_template(args.against_template)
        .filter(args.filter.clone())
        .list(args.list.clone())
        .engines(engines)
        .case_timeout(args.case_timeout)
        .encoding(context.common.encoding.clone());
    let command = context
        .script
        .clone()
        .map_or_else(std::env::current_exe, Ok)
        .map_err(|cause| usage(format!("cannot find the densify binary: {cause}")))?;
    let regression = densify::regress(command, &args.folder, &options)?;
    context.write(|out| regression.write(out))?;
    context.warn(regression.warnings());
    if let Some(path) = &args.junit {
        write_to(Some(path), |out| regression.write_junit(out))?;
    }
    Ok(Outcome::of(regression.passed()))
}
