//! Runs a case as a child process, with its outputs in a scratch folder.

use std::{
    fs::{self, File},
    io,
    path::PathBuf,
    process::{Child, Command, ExitStatus, Stdio},
    time::{Duration, Instant},
};

use tempfile::TempDir;
use wait_timeout::ChildExt;
use walkdir::WalkDir;

use super::case::Job;
use crate::base::{Decoder, Error, Result, limits};

/// How long after its own time limit a child ends itself, should this process be gone by then.
const ORPHAN_GRACE: Duration = Duration::from_secs(2);

/// How often the wait for a child looks whether the run has stopped.
const POLL: Duration = Duration::from_millis(20);

/// How cases are run.
pub(crate) struct Runner {
    /// The `densify` binary.
    pub binary: PathBuf,
    /// Holds each case's own scratch folder.
    pub scratch: TempDir,
    /// The back ends for each case that runs rules; none leaves the choice to the command.
    pub engines: Vec<String>,
    /// The limit on each run.
    pub time_limit: Duration,
    /// Flags with their values, for each command that does not set them itself. The first of a
    /// flag's spellings is used.
    pub flags: Vec<(&'static [&'static str], String)>,
    /// Decodes expected files.
    pub decoder: Decoder,
    /// Whether a difference asks for new expected files, where it would fail.
    pub bless: bool,
    /// Whether a case that densifies by rules must also give the template's answer.
    pub against_template: bool,
}

/// What a finished process left.
pub(super) struct Output {
    pub code: i32,
    pub stderr: String,
    scratch: TempDir,
}

impl Output {
    pub(super) fn stdout(&self) -> PathBuf {
        self.scratch.path().join("stdout")
    }

    /// The folder that `-D` named.
    pub(super) fn folder(&self) -> PathBuf {
        self.scratch.path().join("tables")
    }

    /// The files that the process wrote, from [`Self::folder`].
    pub(super) fn files(&self) -> Vec<String> {
        let folder = self.folder();
        let entries = WalkDir::new(&folder).into_iter().flatten();
        let files = entries.filter(|entry| entry.file_type().is_file());
        files
            .filter_map(|it| Some(it.path().strip_prefix(&folder).ok()?.to_str()?.into()))
            .collect()
    }
}

impl Runner {
    /// Runs a job to its end. Running out of time, and death by a signal, are errors.
    pub(super) fn execute(&self, job: &Job, engine: Option<&str>) -> Result<Output> {
        let failed = |cause: io::Error| Error::input(format!("cannot run the case: {cause}"));
        let scratch = tempfile::tempdir_in(&self.scratch).map_err(failed)?;
        let stderr = scratch.path().join("stderr");
        let mut output = Output { code: 0, stderr: String::new(), scratch };
        let mut command = self.command(job, engine);
        if job.tables.is_some() {
            fs::create_dir(output.folder()).map_err(failed)?;
            command.arg("-D").arg(output.folder());
        }
        command.stdout(File::create(output.stdout()).map_err(failed)?);
        command.stderr(File::create(&stderr).map_err(failed)?);
        let mut child = command.spawn().map_err(failed)?;
        let Some(status) = wait(&mut child, self.time_limit).map_err(failed)? else {
            child.kill().and_then(|()| child.wait()).map_err(failed)?;
            limits::checkpoint();
            let seconds = self.time_limit.as_secs_f64();
            return Err(Error::limit(format!("the case ran out of time after {seconds} s"))
                .help("`--case-timeout` sets the limit"));
        };
        output.stderr = String::from_utf8_lossy(&fs::read(stderr).map_err(failed)?).into_owned();
        output.code =
            status.code().ok_or_else(|| Error::input(format!("the case crashed ({status})")))?;
        Ok(output)
    }

    fn command(&self, job: &Job, engine: Option<&str>) -> Command {
        let mut command = Command::new(&self.binary);
        command.args(&job.arguments).current_dir(&job.folder).stdin(Stdio::null());
        command.args(engine.into_iter().flat_map(|engine| ["--engine", engine]));
        let timeout =
            (&["--timeout"][..], (self.time_limit + ORPHAN_GRACE).as_secs_f64().to_string());
        for (spellings, value) in self.flags.iter().chain([&timeout]) {
            if !job.has_flag(spellings) {
                command.args([spellings[0], value]);
            }
        }
        command
    }
}

/// How a child ended; `None` if `patience` runs out or the run stops before it does.
fn wait(child: &mut Child, patience: Duration) -> io::Result<Option<ExitStatus>> {
    let started = Instant::now();
    loop {
        let left = patience.saturating_sub(started.elapsed());
        let status = child.wait_timeout(left.min(POLL))?;
        if status.is_some() || left <= POLL || limits::is_stopped() {
            return Ok(status);
        }
    }
}
