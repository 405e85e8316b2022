//! Runs a corpus of cases against their expected outputs.

use std::{
    fmt, fs,
    io::{self, Write},
    path::{Path, PathBuf},
    sync::atomic::{AtomicUsize, Ordering},
    time::Duration,
};

use crate::{
    base::{
        Decoder, Error, Result, Source, Staged, Warning, counted, limits, options, parallel,
        scratch_folder, setting,
    },
    datalog::engine::Engine,
    jobs::regress::{self as job, Blessing, Case, Finding, Runner, Status},
};

const DEFAULT_CASE_TIMEOUT: Duration = Duration::from_secs(60);

options! {
    /// Which cases [`regress`] runs, and how.
    pub struct RegressOptions {
        /// Makes the expected files say what the cases give now.
        bless: bool,
        /// Fails each case that densifies by rules, and does not give the template's own answer.
        against_template: bool,
        /// Runs only the cases whose name holds one of these texts.
        filter: Vec<String>,
        /// Runs only the cases and folders that this file names, one a line.
        list: Option<PathBuf>,
        /// Runs rules on each of these back ends. By default the command chooses.
        engines: Vec<Engine>,
        /// The time limit of each case on each back end. The default is a minute.
        case_timeout: Option<Duration>,
        /// The code page of files that are neither UTF-8 nor UTF-16.
        encoding: Option<String>,
    }
}

/// How the cases of a corpus came out.
pub struct Regression {
    folder: PathBuf,
    findings: Vec<Finding>,
    warnings: Vec<Warning>,
}

/// Runs each case below `folder` with the `densify` binary at `command`, in a process of its own.
pub fn regress(
    command: impl AsRef<Path>,
    folder: impl AsRef<Path>,
    options: &RegressOptions,
) -> Result<Regression> {
    let decoder =
        options.encoding.as_deref().map_or(Ok(Decoder::default()), Decoder::with_fallback)?;
    let cases = chosen_cases(folder.as_ref(), options, decoder)?;
    let runner = runner(command.as_ref(), options, decoder, cases.len())?;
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
        limits::note(|| format!("{:>9.3} s  {}", finding.elapsed.as_secs_f64(), case.name));
        finding
    };
    let findings = parallel::map(&cases, test);
    let warnings = findings.iter().filter_map(warning).collect();
    Ok(Regression { folder: folder.as_ref().to_owned(), findings, warnings })
}

fn warning(finding: &Finding) -> Option<Warning> {
    let Status::Blessed(Blessing { caveat: Some(caveat), .. }) = &finding.status else {
        return None;
    };
    let warning = Error::input(format!("{}: {caveat}", finding.name));
    Some(warning.help("`densify check` looks for every gap in the program").into_warning())
}

impl Regression {
    /// Whether every case passed or was blessed.
    pub fn passed(&self) -> bool {
        self.findings.iter().all(|it| matches!(it.status, Status::Passed | Status::Blessed(_)))
    }

    /// A warning for each blessed result that is wrong, or that an incomplete program gave.
    pub fn warnings(&self) -> &[Warning] {
        &self.warnings
    }

    /// Writes each case that did not simply pass, and a summary.
    pub fn write(&self, mut out: impl Write) -> Result<()> {
        Ok(report(&mut out, &self.findings)?)
    }

    /// Writes every case as JUnit XML.
    pub fn write_junit(&self, mut out: impl Write) -> Result<()> {
        Ok(job::write_junit(&mut out, &self.folder.display().to_string(), &self.findings)?)
    }
}

impl fmt::Debug for Regression {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Regression").field("passed", &self.passed()).finish_non_exhaustive()
    }
}

fn chosen_cases(folder: &Path, options: &RegressOptions, decoder: Decoder) -> Result<Vec<Case>> {
    let mut cases = job::discover(folder, decoder)?;
    let found = cases.len();
    if let Some(list) = &options.list {
        cases = job::listed(cases, &Source::read(list, decoder)?)?;
    }
    if !options.filter.is_empty() {
        cases.retain(|case| options.filter.iter().any(|text| case.name.contains(text)));
    }
    if cases.is_empty() {
        let (folder, [filter, list]) = (folder.display(), ["filter", "list"].map(setting));
        return Err(Error::input(format!("no case is chosen, of the {found} below {folder}"))
            .help(format!("{filter} and {list} go by a case's path from that folder")));
    }
    Ok(cases)
}

fn runner(
    command: &Path,
    options: &RegressOptions,
    decoder: Decoder,
    cases: usize,
) -> Result<Runner> {
    // The cases that run side by side share the threads and the memory.
    let threads = rayon::current_num_threads();
    let abreast = threads.min(cases);
    let mut flags: Vec<(&[&str], _)> = vec![
        (&["-j", "--jobs"], (threads / abreast).to_string()),
        (&["--max-memory"], (limits::memory_limit() / abreast as u64).to_string()),
    ];
    if let Some(encoding) = &options.encoding {
        flags.push((&["--encoding"], encoding.clone()));
    }
    Ok(Runner {
        // Each case runs in its own folder, from where a relative path would lead astray.
        binary: fs::canonicalize(command).unwrap_or_else(|_| command.to_owned()),
        scratch: scratch_folder()?,
        engines: options.engines.iter().map(|it| format!("{it:?}").to_lowercase()).collect(),
        time_limit: options.case_timeout.unwrap_or(DEFAULT_CASE_TIMEOUT),
        flags,
        decoder,
        bless: options.bless,
        against_template: options.against_template,
    })
}

fn apply(blessing: &Blessing) -> Result<()> {
    let mut staged = Vec::new();
    for (path, contents) in &blessing.changes {
        if let Some(contents) = contents {
            staged.push(Staged::write(path, |out| Ok(out.write_all(contents)?))?.0);
        }
    }
    Staged::commit(staged)?;
    for (path, _) in blessing.changes.iter().filter(|(_, contents)| contents.is_none()) {
        fs::remove_file(path).map_err(|cause| Error::output(path.display(), &cause))?;
    }
    Ok(())
}

/// Prints each case that did not simply pass, and a summary.
fn report(out: &mut dyn Write, findings: &[Finding]) -> io::Result<()> {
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
                for (path, contents) in &blessing.changes {
                    let verb = if contents.is_some() { "wrote" } else { "removed" };
                    writeln!(out, "    {verb} {}", path.display())?;
                }
            }
        }
    }
    let (all, passed) = (findings.len(), findings.len() - failed - blessed);
    let blessed = if blessed > 0 { format!(", {blessed} blessed") } else { String::new() };
    writeln!(out, "{}: {passed} passed, {failed} failed{blessed}", counted(all, "case"))
}
