//! Runs a plain Datalog program, and writes what its directives ask for.

mod outputs;
mod proof;

use std::path::{Path, PathBuf};

pub(crate) use proof::prove;
use serde_json::json;

use super::{cluster::Cluster, output::OutputFormat};
use crate::{
    base::{Destination, Error, Result, Warning, limits, options, setting},
    datalog::{
        engine::{self, Engine, Report, Settings, Table},
        program::{Compiled, RelationId},
    },
};
use outputs::{Form, Outputs, REPORT_KEY};

options! {
    /// What [`Program::run_to`](crate::datalog::Program::run_to) runs and writes.
    pub struct RunOptions {
        /// Forces a back end.
        engine: Engine,
        /// The folder of the `.output` files, by default the one that a pragma names or the working one. With `-` they are printed.
        output_dir: Option<PathBuf>,
        /// Without an `output_dir`: prints the outputs as JSON or as sizes, and writes no file.
        /// With [`OutputFormat::Csv`], the files are CSV that is safe to open in a spreadsheet.
        to: OutputFormat,
        /// Also prints the strata, their back ends and the join orders. If the run is stopped, its error
        /// has them as its [`report`](Error::report).
        plan: bool,
        /// Also prints the time and the tuples of each rule, in the same way.
        profile: bool,
        /// Prints a proof of this fact. Files are then written only with an `output_dir`.
        explain: Option<String>,
        /// Runs on several processes.
        cluster: Cluster,
    }
}

/// How a run came out, beside what it wrote.
#[derive(Debug)]
#[non_exhaustive]
pub struct RunSummary {
    /// Whether the fact to explain holds, if there is one.
    pub holds: Option<bool>,
    /// The warnings that arose while the rules ran and the outputs were written.
    pub warnings: Vec<Warning>,
}

impl RunOptions {
    /// `pragma` is the folder that the program itself names.
    fn form<'a>(&'a self, pragma: Option<&'a Path>) -> Result<Form<'a>> {
        let writes_files =
            self.explain.is_none() && matches!(self.to, OutputFormat::Text | OutputFormat::Csv);
        Ok(match (self.output_dir.as_deref().or(pragma.filter(|_| writes_files)), self.to) {
            (None, _) if self.explain.is_some() => Form::Nothing,
            (None, to) if to.is_json() => Form::Json { rows: !to.is_counts() },
            (None, OutputFormat::Counts) => Form::Sizes,
            (Some(folder), OutputFormat::Text) if folder == Path::new("-") => Form::Tables,
            (folder, OutputFormat::Text) => Form::Files(folder.unwrap_or(Path::new("."))),
            (Some(folder), OutputFormat::Csv) if folder == Path::new("-") => {
                return Err(Error::input("CSV for a spreadsheet goes to files")
                    .help("name a folder for them"));
            }
            (folder, OutputFormat::Csv) => Form::Spreadsheets(folder.unwrap_or(Path::new("."))),
            (_, to) => return Err(to.unfit_for("the files of a run")),
        })
    }
}

/// Does all that comes before a run and needs no facts.
pub(crate) fn check(compiled: &Compiled) -> Result<()> {
    let folder = compiled.pragmas.output_dir.as_deref();
    Outputs::new(compiled, RunOptions::default().form(folder)?)?;
    limits::working_on("planning");
    engine::check(&compiled.program);
    Ok(())
}

pub(crate) fn run(
    compiled: &Compiled,
    mut facts: Vec<Table>,
    missing: &[(RelationId, Error)],
    options: &RunOptions,
    destination: Destination,
) -> Result<RunSummary> {
    let (program, cluster) = (&compiled.program, &options.cluster);
    let mut outputs =
        Outputs::new(compiled, options.form(compiled.pragmas.output_dir.as_deref())?)?;
    cluster.agree("programs, or flags for the output", || format!("{:?}", outputs.shown()))?;
    let report = (options.plan || options.profile).then(Report::default);
    let settings =
        Settings { engine: options.engine, report: report.clone(), ..Settings::default() };
    let settings = cluster.settings(settings, outputs.shown())?;
    if options.profile && settings.engine == Engine::Dataflow {
        let [profile, sorted, plan] = ["profile", "engine sorted", "plan"].map(setting);
        return Err(Error::input(format!(
            "{profile} cannot time the rules of a dataflow one by one"
        ))
        .help(format!("profile a smaller input with {sorted}; {plan} works on both")));
    }

    let evaluates = options.explain.is_none() || options.output_dir.is_some() || report.is_some();
    let (mut epilogue, mut holds) = (Vec::new(), None);
    if let Some(fact) = &options.explain {
        cluster.refuse(&setting("explain"))?;
        let facts = if evaluates { facts.clone() } else { std::mem::take(&mut facts) };
        let answer = prove(program, facts, missing, fact)?;
        answer.write(&mut epilogue, options.to.is_json())?;
        holds = Some(answer.proof.is_some());
    }
    if evaluates {
        outputs.prepare(cluster)?;
        let (has_plan, has_profile, is_json) =
            (options.plan, options.profile, options.to.is_json());
        if let Some(report) = report.clone() {
            limits::report_on_stop(move || match is_json {
                true => {
                    format!("{}\n", json!({ REPORT_KEY: report.to_json(has_plan, has_profile) }))
                }
                false => report.to_text(has_plan, has_profile),
            });
        }
        let model = engine::run(program, facts, &settings)?;
        match report {
            Some(report) if is_json => outputs.add_report(report.to_json(has_plan, has_profile)),
            Some(report) => epilogue.extend(report.to_text(has_plan, has_profile).bytes()),
            None => {}
        }
        outputs.write(model, &epilogue, cluster, destination)?;
    } else {
        destination.write(|out| Ok(out.write_all(&epilogue)?))?;
    }
    let warnings = Some(program.dictionary.take_warnings()).filter(|_| !compiled.pragmas.no_warn);
    Ok(RunSummary { holds, warnings: warnings.unwrap_or_default() })
}
