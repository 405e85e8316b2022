//! This process's place among several: meeting the others, agreeing with them, and ending together.
//!
//! Each pair of processes has two connections, both run by timely. The workers use one. The other
//! belongs to a heartbeat thread, which is never busy: so silence on it means a lost process, and
//! never a long join.

mod connect;
mod heartbeat;
mod link;

use std::{sync::Mutex, time::Duration};

use timely::communication::AllocatorBuilder;

use crate::{
    base::{Error, ErrorKind, Result, limits, setting},
    datalog::engine::digest::Digest,
};
use heartbeat::{Failure, Heartbeat};
use link::Link;

pub(crate) struct Cluster {
    process: usize,
    heartbeat: Heartbeat,
    /// The workers' connections, by process, until a run takes them.
    links: Mutex<Vec<Option<Link>>>,
}

impl std::fmt::Debug for Cluster {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "process {}", self.process)
    }
}

impl Cluster {
    /// Joins the processes at `addresses` as number `process`. `timeout` bounds the wait for them
    /// to arrive, and any later silence. A cluster serves one run.
    pub(crate) fn connect(addresses: &[String], process: usize, timeout: Duration) -> Result<Self> {
        limits::working_on("waiting for the other processes");
        let [control, data] = connect::all(addresses, process, timeout)?;
        let heartbeat = Heartbeat::start(addresses, process, control, timeout)?;
        let links = Mutex::new(heartbeat.watch(data));
        let cluster = Self { process, heartbeat, links };
        let agreed = cluster.agree("versions of densify", env!("CARGO_PKG_VERSION"));
        agreed.inspect_err(|error| cluster.abort(error))?;
        Ok(cluster)
    }

    pub(crate) fn process(&self) -> usize {
        self.process
    }

    /// Waits until every process has called this, and gives what each passed.
    pub(crate) fn exchange(&self, words: Vec<u64>) -> Result<Vec<Vec<u64>>> {
        self.heartbeat.exchange(words)
    }

    /// Fails unless every process passes the same `text`. `what` follows the word "different".
    pub(crate) fn agree(&self, what: &str, text: &str) -> Result<()> {
        self.compare(&[(what.to_owned(), Digest::default().text(text).finish())])
    }

    /// The same for a list of digests; the error names the first that differs.
    pub(super) fn compare(&self, digests: &[(String, u64)]) -> Result<()> {
        let all = self.exchange(digests.iter().map(|it| it.1).collect())?;
        for (at, (what, _)) in digests.iter().enumerate() {
            if let Some(other) = all.iter().position(|it| it.get(at) != all[0].get(at)) {
                return Err(Error::input(format!("processes 0 and {other} have different {what}"))
                    .help(format!(
                        "give each process the same files, and the same flags but {}",
                        setting("process")
                    )));
            }
        }
        Ok(())
    }

    /// Succeeds once every process has come this far. After that, this one may leave.
    pub(crate) fn finish(&self) -> Result<()> {
        limits::working_on("waiting for the other processes to finish");
        self.exchange(Vec::new())?;
        self.heartbeat.leave();
        Ok(())
    }

    /// Tells the other processes why this one stops.
    pub(crate) fn abort(&self, error: &Error) {
        let place = error.location().map(|(file, line, _)| format!(" ({file}:{line})"));
        let (process, cause, place) =
            (self.process, error.marked_message(), place.unwrap_or_default());
        self.heartbeat.abort(Failure {
            message: format!("process {process} stopped: {cause}{place}"),
            is_limit: error.kind() == ErrorKind::Limit,
        });
    }

    /// Fails if a process has stopped or is lost.
    pub(super) fn check(&self) -> Result<()> {
        self.heartbeat.check()
    }

    /// The channels of this process's workers. Every process has the same number of them.
    pub(super) fn channels(&self, threads: usize) -> Result<Vec<AllocatorBuilder>> {
        let links = self.links.lock().map(|mut links| std::mem::take(&mut *links));
        let links = links.ok().filter(|links| !links.is_empty());
        link::channels(links.expect("a cluster serves one run"), self.process, threads)
    }
}
