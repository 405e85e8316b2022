//! The `regress` command.

use std::{
    fs,
    io::{self, Write},
    path::PathBuf,
    sync::atomic::{AtomicUsize, Ordering},
    time::Duration,
};

use clap::ValueEnum;
use rayon::prelude::*;

use crate::{
    base::{Error, Result, Staged, limits, scratch_folder},
    cli::{Context, Outcome, context::seconds, output},
    datalog::engine::Engine,
    jobs::regress::{self, Blessing, Case, Finding, Runner, Status},
};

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
    let cases = chosen_cases(args, context)?;
    let runner = runner(args, context, cases.len())?;
    let done = AtomicUsize::new(0);
    let test = |case: &Case| {
        let (done_before, all) = (done.load(Ordering::Relaxed), cases.len());
        limits::working_on(format!("running {} ({done_before} of {all} done)", case.name));
        let mut finding = runner.test(case);
        if let Status::Blessed(blessing) = &finding.status
            && let Err(error) = apply(blessing)
        {
            finding.status = Status::Broken(error.to_string());
        }
        done.fetch_add(1, Ordering::Relaxed);
        context.detail(|| format!("{:>9.3} s  {}", finding.elapsed.as_secs_f64(), case.name));
        finding
    };
    let findings: Vec<_> = cases.par_iter().with_max_len(1).map(test).collect();
    let all_well = context.write(|out| Ok(report(out, &findings)?))?;
    if let Some(path) = &args.junit {
        let suite = args.folder.display().to_string();
        output::write_to(Some(path), |out| Ok(regress::write_junit(out, &suite, &findings)?))?;
    }
    Ok(if all_well { Outcome::Done } else { Outcome::No })
}

fn chosen_cases(args: &Args, context: &Context) -> Result<Vec<Case>> {
    let mut cases = regress::discover(&args.folder, context.decoder)?;
    let found = cases.len();
    if let Some(list) = &args.list {
        cases = regress::listed(cases, &context.read(list)?)?;
    }
    if !args.filter.is_empty() {
        cases.retain(|case| args.filter.iter().any(|text| case.name.contains(text)));
    }
    if cases.is_empty() {
        let folder = args.folder.display();
        return Err(Error::input(format!("no case is chosen, of the {found} below {folder}"))
            .help("`--filter` and `--list` go by a case's path from that folder"));
    }
    Ok(cases)
}

fn runner(args: &Args, context: &Context, cases: usize) -> Result<Runner> {
    let is_built = |engine: &Engine| cfg!(feature = "cluster") || *engine != Engine::Dataflow;
    let engines: Vec<_> = if args.all_engines {
        Engine::value_variants().iter().copied().filter(is_built).collect()
    } else {
        args.engine.into_iter().collect()
    };
    // The cases that run side by side share the threads and the memory.
    let threads = rayon::current_num_threads();
    let abreast = threads.min(cases);
    let mut flags: Vec<(&[&str], _)> = vec![
        (&["-j", "--jobs"], (threads / abreast).to_string()),
        (&["--max-memory"], (limits::memory_limit() / abreast as u64).to_string()),
    ];
    if let Some(encoding) = &context.common.encoding {
        flags.push((&["--encoding"], encoding.clone()));
    }
    let names = engines.iter().filter_map(|it| Some(it.to_possible_value()?.get_name().to_owned()));
    Ok(Runner {
        binary: std::env::current_exe()
            .map_err(|cause| Error::input(format!("cannot find the densify binary: {cause}")))?,
        scratch: scratch_folder()?,
        engines: names.collect(),
        time_limit: args.case_timeout,
        flags,
        decoder: context.decoder,
        bless: args.bless,
    })
}

fn apply(blessing: &Blessing) -> Result<()> {
    let mut staged = Vec::new();
    for (path, contents) in blessing {
        if let Some(contents) = contents {
            staged.push(Staged::write(path, |out| Ok(out.write_all(contents)?))?.0);
        }
    }
    Staged::commit(staged)?;
    for (path, _) in blessing.iter().filter(|(_, contents)| contents.is_none()) {
        fs::remove_file(path).map_err(|cause| Error::output(path.display(), &cause))?;
    }
    Ok(())
}

/// Prints each case that did not simply pass, and a summary. Returns whether none failed.
fn report(out: &mut dyn Write, findings: &[Finding]) -> io::Result<bool> {
    let (mut failed, mut blessed) = (0, 0);
    for Finding { name, status, .. } in findings {
        match status {
            Status::Passed => {}
            Status::Failed(report) | Status::Broken(report) => {
                failed += 1;
                writeln!(out, "FAIL {name}")?;
                let mut lines = report.lines().filter(|line| !line.is_empty());
                lines.try_for_each(|line| writeln!(out, "    {line}"))?;
            }
            Status::Blessed(blessing) => {
                blessed += 1;
                writeln!(out, "BLESS {name}")?;
                for (path, contents) in blessing {
                    let verb = if contents.is_some() { "wrote" } else { "removed" };
                    writeln!(out, "    {verb} {}", path.display())?;
                }
            }
        }
    }
    let (all, passed) = (findings.len(), findings.len() - failed - blessed);
    let noun = if all == 1 { "case" } else { "cases" };
    let blessed = if blessed > 0 { format!(", {blessed} blessed") } else { String::new() };
    writeln!(out, "{all} {noun}: {passed} passed, {failed} failed{blessed}")?;
    Ok(failed == 0)
}
