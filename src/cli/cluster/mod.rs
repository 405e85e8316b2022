//! The flags that spread a run over several processes, and what they mean for its output.

mod hosts;
mod shares;

use std::{
    io::Write,
    path::{Path, PathBuf},
    sync::Arc,
    time::Duration,
};

use super::{Context, context};
use crate::{
    base::{Error, Result, Staged},
    datalog::{
        engine::{self, Cluster, Engine, Settings},
        program::RelationId,
    },
};

const DEFAULT_PATIENCE: Duration = Duration::from_secs(30);
/// A process shows several times in this span that it is alive.
const LEAST_PATIENCE: Duration = Duration::from_secs(1);

#[derive(Debug, clap::Args)]
#[command(next_help_heading = "Several processes (needs the cargo feature `cluster`)")]
pub(super) struct ClusterArgs {
    /// Run on the processes that FILE lists, one host:port a line; for trusted networks only
    #[arg(long, value_name = "FILE", requires = "process")]
    hosts: Option<PathBuf>,
    /// Be process I of the hosts, counting from 0, and write its share of the output
    #[arg(long, value_name = "I", requires = "hosts")]
    process: Option<usize>,
    /// Send the whole output to process 0
    #[arg(long, requires = "hosts")]
    gather: bool,
    /// Stop if a process does not arrive, or is silent, for this long [default: 30]
    #[arg(long, value_name = "SECONDS", requires = "hosts", value_parser = patience)]
    peer_timeout: Option<Duration>,
}

fn patience(text: &str) -> Result<Duration, String> {
    let patience = context::seconds(text).ok().filter(|&it| it >= LEAST_PATIENCE);
    patience.ok_or_else(|| "give at least 1 second".to_owned())
}

impl ClusterArgs {
    /// The back end to use, if this build has it. `--hosts` implies the dataflow one.
    pub(super) fn engine(&self, chosen: Engine) -> Result<Engine> {
        match (chosen, &self.hosts) {
            (Engine::Dataflow, _) | (Engine::Auto, Some(_)) => {
                engine::check_dataflow().map(|()| Engine::Dataflow)
            }
            (_, Some(_)) => Err(Error::input("only `--engine dataflow` runs on several processes")
                .help("leave out `--engine` or `--hosts`")),
            (_, None) => Ok(chosen),
        }
    }

    /// Refuses `what` with `--hosts`, if it `is_asked`.
    pub(super) fn refuse(&self, is_asked: bool, what: &str) -> Result<()> {
        if is_asked && self.hosts.is_some() {
            return Err(Error::input(format!("{what} cannot run on several processes"))
                .help("leave out `--hosts` and `--process`"));
        }
        Ok(())
    }

    /// Refuses `flag`, if it `is_asked`, unless one process will have the whole result.
    pub(super) fn refuse_in_shares(&self, is_asked: bool, flag: &str) -> Result<()> {
        if is_asked && self.hosts.is_some() && !self.gather {
            return Err(Error::input(format!("`{flag}` needs the whole result in one process"))
                .help("add `--gather`"));
        }
        Ok(())
    }

    /// Runs `work` as one of the processes, or alone. If it fails, the others are told why.
    pub(super) fn take_part<T>(
        &self,
        context: &Context,
        work: impl FnOnce(&Member) -> Result<T>,
    ) -> Result<T> {
        let mut member = Member { cluster: None, gathers: self.gather };
        if let (Some(path), Some(process)) = (&self.hosts, self.process) {
            let addresses = hosts::read(&context.read(path)?, process)?;
            if addresses.len() > 1 {
                let patience = self.peer_timeout.unwrap_or(DEFAULT_PATIENCE);
                member.cluster = Some(Arc::new(Cluster::connect(&addresses, process, patience)?));
                context.detail(|| format!("process {process} of {}", addresses.len()));
            }
        }
        let agreed = member.agree("`--gather` flags", || self.gather.to_string());
        let result = agreed.and_then(|()| work(&member));
        if let (Err(error), Some(cluster)) = (&result, &member.cluster) {
            cluster.abort(error);
        }
        result
    }
}

/// This process's part in a run. All processes call the same methods in the same order.
pub(super) struct Member {
    /// `None` if it is the only one.
    cluster: Option<Arc<Cluster>>,
    gathers: bool,
}

impl Member {
    /// Fails unless `text` is the same in every process. `what` follows the word "different".
    pub(super) fn agree(&self, what: &str, text: impl FnOnce() -> String) -> Result<()> {
        self.cluster.as_ref().map_or(Ok(()), |cluster| cluster.agree(what, &text()))
    }

    /// Adds the cluster to `settings`. The output shows the rows of `shown`, and else only sizes.
    pub(super) fn settings(&self, settings: Settings, shown: Vec<RelationId>) -> Settings {
        Settings {
            cluster: self.cluster.clone(),
            gather: self.gathers.then_some(shown),
            ..settings
        }
    }

    /// Whether another process writes all the output.
    pub(super) fn is_silent(&self) -> bool {
        self.gathers && self.cluster.as_ref().is_some_and(|cluster| cluster.process() > 0)
    }

    /// Renames each output file that another process would write too.
    pub(super) fn claim(&self, paths: &mut [&mut PathBuf]) -> Result<()> {
        match &self.cluster {
            Some(cluster) if !self.gathers => shares::claim(cluster, paths),
            _ => Ok(()),
        }
    }

    /// The file that `-o` names, if any, as [`Self::claim`] leaves it.
    pub(super) fn output_file(&self, context: &Context) -> Result<Option<PathBuf>> {
        let mut path = context.common.output.clone().filter(|path| path != Path::new("-"));
        self.claim(path.as_mut().as_mut_slice())?;
        Ok(path)
    }

    /// Waits until every process has written its files. No output may appear before.
    fn finish(&self) -> Result<()> {
        self.cluster.as_ref().map_or(Ok(()), |cluster| cluster.finish())
    }

    /// Finishes the run: `staged` appears, and `print` writes to `file` or standard output.
    pub(super) fn publish(
        &self,
        mut staged: Vec<Staged>,
        file: Option<&Path>,
        print: impl FnOnce(&mut dyn Write) -> Result<()>,
    ) -> Result<()> {
        if self.is_silent() {
            return self.finish();
        }
        let Some(path) = file else {
            self.finish()?;
            // A reader that stops early must not cost the files.
            Staged::commit(staged)?;
            return super::output::write_to(None, print);
        };
        staged.push(Staged::write(path, print)?.0);
        self.finish()?;
        Staged::commit(staged)
    }
}
