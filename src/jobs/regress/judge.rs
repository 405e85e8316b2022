//! Judges what a case gave against what its files expect.

use std::{
    collections::BTreeSet,
    fs,
    path::{Path, PathBuf},
    time::{Duration, Instant},
};

use itertools::Itertools;

use super::{
    case::{Case, Job},
    compare::{self, Members},
    process::{Output, Runner},
};
use crate::{
    base::{Error, Result, Source},
    datalog::engine::REFUSAL,
};

const EXIT_NO: i32 = 1;
const EXIT_BAD_INPUT: i32 = 2;

/// How one case came out.
pub(crate) struct Finding {
    pub name: String,
    pub status: Status,
    pub elapsed: Duration,
}

pub(crate) enum Status {
    Passed,
    /// The case ran and gave something else.
    Failed(String),
    /// The case could not be read, crashed or ran out of time.
    Broken(String),
    Blessed(Blessing),
}

/// What makes a case's files expect what it gave.
pub(crate) struct Blessing {
    /// Files, each with its new contents, or `None` to remove it.
    pub changes: Vec<(PathBuf, Option<Vec<u8>>)>,
    /// Why what it gave may be wrong.
    pub caveat: Option<String>,
}

/// One expected file that does not hold.
struct Mismatch {
    report: String,
    /// `None` for what no blessing may accept.
    mend: Option<(PathBuf, Mend)>,
}

enum Mend {
    Copy(PathBuf),
    Write(String),
    Remove,
}

impl Runner {
    /// Runs a case on each back end.
    pub(crate) fn test(&self, case: &Case) -> Finding {
        let started = Instant::now();
        let status = case.job.as_ref().map_err(Error::clone).and_then(|job| self.status(job));
        let status = status.unwrap_or_else(|error| Status::Broken(error.to_string()));
        Finding { name: case.name.clone(), status, elapsed: started.elapsed() }
    }

    fn status(&self, job: &Job) -> Result<Status> {
        let mut engines = self.engines.iter().map(|engine| Some(engine.as_str())).collect_vec();
        if engines.is_empty() || !job.takes_engine() {
            engines = vec![None];
        }
        let mut runs = Vec::new();
        for engine in engines.clone() {
            let output = self.execute(job, engine).map_err(|error| {
                error.maybe_help(engine.map(|it| format!("this was with `--engine {it}`")))
            })?;
            // Among several back ends, one may lack a feature of the case.
            if !runs.is_empty() && output.code == EXIT_BAD_INPUT && output.stderr.contains(REFUSAL)
            {
                engines.retain(|&it| it != engine);
                continue;
            }
            let mut mismatches = self.mismatches(job, &output)?;
            // The other back ends are held to the same expected files as the first.
            if self.against_template && runs.is_empty() {
                let report = self.difference_from_template(job, &output)?;
                mismatches.extend(report.map(|report| Mismatch { report, mend: None }));
            }
            runs.push((output, mismatches));
        }
        if runs.iter().all(|(_, mismatches)| mismatches.is_empty()) {
            return Ok(Status::Passed);
        }
        let mendable = runs.iter().flat_map(|run| &run.1).all(|it| it.mend.is_some());
        if !(self.bless && mendable) {
            let reports = runs.iter().map(|run| run.1.iter().map(|it| &it.report).join("\n"));
            return Ok(Status::Failed(by_engine(&engines, &reports.collect_vec())));
        }
        for (engine, (output, _)) in engines.iter().zip(&runs).skip(1) {
            if let Some(difference) = self.disagreement(&runs[0].0, output)? {
                let [first, other] = [engines[0], *engine].map(Option::unwrap_or_default);
                let heading = format!("not blessed, since {other} disagrees with {first}");
                return Ok(Status::Failed(format!("{heading}\n{difference}")));
            }
        }
        let mends = runs[0].1.iter().filter_map(|mismatch| mismatch.mend.as_ref());
        let changes = mends.map(|(path, mend)| Ok((path.clone(), mend.contents()?)));
        let (changes, caveat) = (changes.collect::<Result<_>>()?, self.caveat(job, &runs[0].0));
        Ok(Status::Blessed(Blessing { changes, caveat }))
    }

    fn mismatches(&self, job: &Job, output: &Output) -> Result<Vec<Mismatch>> {
        let error = self.read(&job.err)?.filter(holds_error);
        let code = match self.read(&job.exit)? {
            Some(source) => source.text().trim().parse().map_err(|_| {
                Error::input("expected an exit code, such as 1").at(&source.span(0..0))
            })?,
            None if error.is_some() => EXIT_BAD_INPUT,
            None => 0,
        };
        let mut mismatches = Vec::new();
        if output.code != code {
            // An error never becomes the expected result by accident, nor stops being it.
            let are_answers = [code, output.code].iter().all(|it| (0..=EXIT_NO).contains(it));
            let mend = if output.code == 0 { Mend::Remove } else { Mend::Write("1\n".into()) };
            let stderr = compare::opening(&output.stderr);
            let report = format!("exit code {}, expected {code}\n{stderr}", output.code);
            let mend = are_answers.then(|| (job.exit.clone(), mend));
            mismatches.push(Mismatch { report: report.trim_end().to_owned(), mend });
            if !are_answers {
                return Ok(mismatches);
            }
        }
        mismatches.extend(error.and_then(|error| self.wrong_error(job, &error, output)));
        if output.code > EXIT_NO {
            return Ok(mismatches);
        }
        let silent = job.tables.is_some() && !job.out.exists();
        if !silent || fs::metadata(output.stdout())?.len() > 0 {
            mismatches.extend(self.wrong_file(&job.out, &output.stdout(), compare::printed)?);
        }
        if let Some(tables) = &job.tables {
            let names: BTreeSet<_> =
                output.files().into_iter().chain(tables.required.clone()).collect();
            for name in names {
                let (expected, actual) = (tables.folder.join(&name), output.folder().join(&name));
                mismatches.extend(self.wrong_file(&expected, &actual, compare::rows)?);
            }
        }
        Ok(mismatches)
    }

    /// Each expected line must be part of the message. Soufflé's wording only asks for a failure.
    fn wrong_error(&self, job: &Job, expected: &Source, output: &Output) -> Option<Mismatch> {
        let lines = || expected.lines().map(|(_, line)| line.trim());
        if lines().any(|line| line.starts_with("Error:")) {
            return None;
        }
        let is_placeholder = self.bless && expected.text().trim() == "error";
        let absent = lines().find(|line| is_placeholder || !output.stderr.contains(line))?;
        let stderr = compare::opening(&output.stderr);
        Some(Mismatch {
            report: format!("{}: the message lacks `{absent}`\n{stderr}", file_name(&job.err)),
            mend: Some((job.err.clone(), Mend::Write(output.stderr.clone()))),
        })
    }

    fn wrong_file(
        &self,
        expected: &Path,
        actual: &Path,
        members: Split,
    ) -> Result<Option<Mismatch>> {
        let mend = if actual.exists() { Mend::Copy(actual.to_owned()) } else { Mend::Remove };
        let report = self.difference(&file_name(expected), expected, actual, members)?;
        Ok(report.map(|report| Mismatch { report, mend: Some((expected.to_owned(), mend)) }))
    }

    /// The first difference between two runs of one case.
    fn disagreement(&self, first: &Output, other: &Output) -> Result<Option<String>> {
        if first.code != other.code {
            return Ok(Some(format!("exit code {}, not {}", other.code, first.code)));
        }
        let printed = self.difference("output", &first.stdout(), &other.stdout(), compare::printed);
        let names: BTreeSet<_> = first.files().into_iter().chain(other.files()).collect();
        let tables = names.iter().map(|name| {
            let [first, other] = [first, other].map(|output| output.folder().join(name));
            self.difference(name, &first, &other, compare::rows)
        });
        [printed].into_iter().chain(tables).find_map(Result::transpose).transpose()
    }

    fn difference(
        &self,
        name: &str,
        expected: &Path,
        actual: &Path,
        members: Split,
    ) -> Result<Option<String>> {
        Ok(match (self.read(expected)?, self.read(actual)?) {
            (Some(expected), Some(actual)) => {
                compare::difference(name, &members(&expected), &members(&actual))
            }
            (None, _) => Some(format!("{name}: there is no such file yet; `--bless` writes it")),
            (_, None) => Some(format!("{name}: the program did not write it")),
        })
    }

    fn read(&self, path: &Path) -> Result<Option<Source>> {
        path.exists().then(|| Source::read(path, self.decoder)).transpose()
    }
}

/// Splits a text into the members that are compared.
type Split = fn(&Source) -> Members<'_>;

impl Mend {
    fn contents(&self) -> Result<Option<Vec<u8>>> {
        Ok(match self {
            Self::Copy(path) => Some(fs::read(path)?),
            Self::Write(text) => Some(text.clone().into_bytes()),
            Self::Remove => None,
        })
    }
}

/// Whether a `.err` file expects a failure: it is not blank, and holds more than warnings.
fn holds_error(source: &Source) -> bool {
    let text = source.text().trim().to_lowercase();
    let only_warns = text.starts_with("warning") && !text.lines().any(|it| it.starts_with("error"));
    !text.is_empty() && !only_warns
}

/// The report that all back ends share, or else each failing one's under its name.
fn by_engine(engines: &[Option<&str>], reports: &[String]) -> String {
    if reports.iter().all_equal() {
        return reports[0].clone();
    }
    let failing = engines.iter().zip(reports).filter(|(_, report)| !report.is_empty());
    failing
        .map(|(engine, it)| format!("with --engine {}:\n{it}", engine.unwrap_or("auto")))
        .join("\n")
}

fn file_name(path: &Path) -> String {
    path.file_name().unwrap_or_default().to_string_lossy().into_owned()
}
