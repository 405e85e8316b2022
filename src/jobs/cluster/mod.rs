//! A run on several processes, and what that means for its output.

mod hosts;
mod shares;

use std::{
    io::Write,
    path::{Path, PathBuf},
    sync::Arc,
    time::Duration,
};

use crate::{
    base::{Decoder, Destination, Error, Result, Source, Staged, limits, options, setting},
    datalog::{
        engine::{self, Engine, Settings},
        program::RelationId,
    },
};

const DEFAULT_PATIENCE: Duration = Duration::from_secs(30);

options! {
    /// How to join a [`Cluster`].
    pub struct ClusterOptions {
        /// Sends the whole result to process 0. By default each process has its share.
        gather: bool,
        /// Stops if a process does not arrive, or is silent, for this long. The default is 30 s.
        peer_timeout: Option<Duration>,
        /// Decodes the file of hosts.
        decoder: Decoder,
    }
}

/// This process's part in one job on several processes, for trusted networks only. All processes
/// make the same calls in the same order. The default is a process on its own.
#[derive(Clone, Debug, Default)]
pub struct Cluster {
    /// `None` if this process is the only one.
    peers: Option<Arc<engine::Cluster>>,
    gathers: bool,
}

impl Cluster {
    /// Fails unless the crate was built with the feature `cluster`.
    pub fn check_available() -> Result<()> {
        engine::check_dataflow()
    }

    /// Meets the processes that the file `hosts` lists, one `host:port` a line. This one has the
    /// line `process`, counted from 0.
    pub fn join(hosts: impl AsRef<Path>, process: usize, options: &ClusterOptions) -> Result<Self> {
        let addresses = hosts::read(&Source::read(hosts.as_ref(), options.decoder)?, process)?;
        let mut cluster = Self { peers: None, gathers: options.gather };
        if addresses.len() > 1 {
            let patience = options.peer_timeout.unwrap_or(DEFAULT_PATIENCE);
            cluster.peers =
                Some(Arc::new(engine::Cluster::connect(&addresses, process, patience)?));
            limits::note(|| format!("process {process} of {}", addresses.len()));
        }
        let what = format!("{} flags", setting("gather"));
        cluster.agree(&what, || options.gather.to_string()).inspect_err(|it| cluster.abort(it))?;
        Ok(cluster)
    }

    /// Tells the other processes why this one stops.
    pub fn abort(&self, error: &Error) {
        self.peers.iter().for_each(|peers| peers.abort(error));
    }

    /// Ends the job: `write` gives this process's share of the result, which appears once all have
    /// written theirs. A file that two processes would both write gets each one's number.
    pub fn publish(
        &self,
        destination: Destination,
        write: impl FnOnce(&mut dyn Write) -> Result<()>,
    ) -> Result<()> {
        self.publish_with(Vec::new(), destination, write)
    }

    /// The same, and the files `staged` appear too.
    pub(super) fn publish_with(
        &self,
        mut staged: Vec<Staged>,
        destination: Destination,
        write: impl FnOnce(&mut dyn Write) -> Result<()>,
    ) -> Result<()> {
        if self.is_silent() {
            return self.finish();
        }
        let Destination::File(path) = destination else {
            self.claim(&mut [])?;
            self.finish()?;
            // A reader that stops early must not cost the files.
            Staged::commit(staged)?;
            return destination.write(write);
        };
        let mut path = path.to_owned();
        self.claim(&mut [&mut path])?;
        staged.push(Staged::write(&path, write)?.0);
        self.finish()?;
        Staged::commit(staged)
    }

    /// Fails unless `text` is the same in every process. `what` follows the word "different".
    pub(super) fn agree(&self, what: &str, text: impl FnOnce() -> String) -> Result<()> {
        self.peers.as_ref().map_or(Ok(()), |peers| peers.agree(what, &text()))
    }

    /// Refuses `what` on several processes.
    pub(super) fn refuse(&self, what: &str) -> Result<()> {
        match self.peers {
            Some(_) => Err(Error::input(format!("{what} cannot run on several processes"))),
            None => Ok(()),
        }
    }

    /// Refuses a view of the whole result, if this process holds only a share.
    pub(super) fn require_whole(&self) -> Result<()> {
        if self.peers.is_none() || self.gathers {
            return Ok(());
        }
        Err(Error::input("this view needs the whole result in one process")
            .help(format!("add {}", crate::base::setting("gather"))))
    }

    /// Adds the cluster to `settings`. The output shows the rows of `shown`, and else only sizes.
    pub(super) fn settings(&self, settings: Settings, shown: Vec<RelationId>) -> Result<Settings> {
        if !matches!(settings.engine, Engine::Auto | Engine::Dataflow) {
            self.refuse("this back end")?;
        }
        Ok(Settings {
            engine: if self.peers.is_some() { Engine::Dataflow } else { settings.engine },
            cluster: self.peers.clone(),
            gather: self.gathers.then_some(shown),
            ..settings
        })
    }

    /// Whether another process writes all the output.
    pub(super) fn is_silent(&self) -> bool {
        self.gathers && self.peers.as_ref().is_some_and(|peers| peers.process() > 0)
    }

    /// Renames each output file that another process would write too.
    pub(super) fn claim(&self, paths: &mut [&mut PathBuf]) -> Result<()> {
        match &self.peers {
            Some(peers) if !self.gathers => shares::claim(peers, paths),
            _ => Ok(()),
        }
    }

    /// Waits until every process has written its files. No output may appear before.
    fn finish(&self) -> Result<()> {
        self.peers.as_ref().map_or(Ok(()), |peers| peers.finish())
    }
}
