//! The flags that spread a run over several processes.

use std::{path::PathBuf, time::Duration};

use densify::{Cluster, ClusterOptions, Engine, Result};

use super::context::{self, Context, usage};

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
                Cluster::check_available().map(|()| Engine::Dataflow)
            }
            (_, Some(_)) => Err(usage("only `--engine dataflow` runs on several processes")
                .help("leave out `--engine` or `--hosts`")),
            (_, None) => Ok(chosen),
        }
    }

    /// Refuses `what` with `--hosts`, if it `is_asked`.
    pub(super) fn refuse(&self, is_asked: bool, what: &str) -> Result<()> {
        if is_asked && self.hosts.is_some() {
            return Err(usage(format!("{what} cannot run on several processes"))
                .help("leave out `--hosts` and `--process`"));
        }
        Ok(())
    }

    /// Refuses `flag`, if it `is_asked`, unless one process will have the whole result.
    pub(super) fn refuse_in_shares(&self, is_asked: bool, flag: &str) -> Result<()> {
        if is_asked && self.hosts.is_some() && !self.gather {
            return Err(usage(format!("`{flag}` needs the whole result in one process"))
                .help("add `--gather`"));
        }
        Ok(())
    }

    /// Runs `work` as one of the processes, or alone. If it fails, the others are told why.
    pub(super) fn take_part<T>(
        &self,
        context: &Context,
        work: impl FnOnce(&Cluster) -> Result<T>,
    ) -> Result<T> {
        let Some((hosts, process)) = self.hosts.as_ref().zip(self.process) else {
            return work(&Cluster::default());
        };
        let options = ClusterOptions::default()
            .gather(self.gather)
            .peer_timeout(self.peer_timeout)
            .decoder(context.decoder);
        let cluster = Cluster::join(hosts, process, &options)?;
        work(&cluster).inspect_err(|error| cluster.abort(error))
    }
}
