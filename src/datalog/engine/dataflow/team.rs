//! The worker threads of this process.

use std::{
    mem::ManuallyDrop,
    ops::Range,
    panic::{AssertUnwindSafe, catch_unwind},
    sync::{
        Arc, Mutex, OnceLock,
        atomic::{AtomicBool, Ordering},
        mpsc::{self, RecvTimeoutError},
    },
    time::{Duration, Instant},
};

use timely::{
    CommunicationConfig, WorkerConfig,
    communication::{AllocatorBuilder, initialize_from},
    worker::Worker,
};

use super::{
    Cluster, Task,
    rows::Block,
    wire::Wire,
    worker::{self, Outcome},
};
use crate::base::{Error, Result, setting};

/// The most workers in a process: each exchange has a channel for every pair of workers.
const MAX_WORKERS: usize = 64;
/// How often the waiting thread looks for a failure.
const TICK: Duration = Duration::from_millis(50);

/// What the operators of this process share.
#[derive(Clone)]
pub(super) struct Site {
    pub wire: Wire,
    alarm: Arc<Alarm>,
}

#[derive(Default)]
struct Alarm {
    stopped: AtomicBool,
    error: OnceLock<Error>,
}

impl Site {
    /// Makes the operators drop their rows, so that the dataflow ends soon.
    pub(super) fn stop(&self) {
        self.alarm.stopped.store(true, Ordering::Relaxed);
    }

    pub(super) fn is_stopped(&self) -> bool {
        self.alarm.stopped.load(Ordering::Relaxed)
    }

    /// Stops, and ends the run with the first error given.
    pub(super) fn fail(&self, error: Error) {
        self.alarm.error.get_or_init(|| error);
        self.stop();
    }

    pub(super) fn has_failed(&self) -> bool {
        self.alarm.error.get().is_some()
    }

    fn check(&self) -> Result<()> {
        self.alarm.error.get().cloned().map_or(Ok(()), Err)
    }
}

pub(super) struct Team<'a> {
    cluster: Option<&'a Cluster>,
    channels: Vec<AllocatorBuilder>,
    /// The numbers of this process's workers.
    pub own: Range<usize>,
    /// The number of workers in all processes.
    pub workers: usize,
}

impl<'a> Team<'a> {
    /// A worker for each thread of the current pool, or as many as the least process has.
    pub(super) fn new(cluster: Option<&'a Cluster>) -> Result<Self> {
        let threads = rayon::current_num_threads().min(MAX_WORKERS);
        let Some(shared) = cluster else {
            let (channels, _) =
                CommunicationConfig::Process(threads).try_build().map_err(Error::limit)?;
            return Ok(Self { cluster, channels, own: 0..threads, workers: threads });
        };
        let offers = shared.exchange(vec![threads as u64])?.concat();
        let threads = offers.iter().min().map_or(threads, |&least| least as usize);
        let first = shared.process() * threads;
        let channels = shared.channels(threads)?;
        Ok(Self { cluster, channels, own: first..first + threads, workers: offers.len() * threads })
    }

    /// Runs a worker on each list of facts. Succeeds only if all processes do.
    pub(super) fn run(
        self,
        task: &Arc<Task>,
        wire: Wire,
        facts: Vec<Vec<Block>>,
    ) -> Result<Vec<Outcome>> {
        let site = Site { wire, alarm: Arc::default() };
        let (sender, receiver) = mpsc::channel();
        let (task, theirs, facts) = (task.clone(), site.clone(), Mutex::new(facts));
        let (first, is_networked) = (self.own.start, self.cluster.is_some());
        let work = move |channels| {
            // A worker that has no clock spins while it waits, and starves those that it waits for.
            let mut worker = Worker::new(WorkerConfig::default(), channels, Some(Instant::now()));
            let own = facts.lock().map(|mut all| std::mem::take(&mut all[worker.index() - first]));
            let run = || worker::run(&mut worker, &task, &theirs, own.unwrap_or_default());
            // Nobody listens once the run has failed.
            let _ = sender.send(catch_unwind(AssertUnwindSafe(run)));
            if is_networked {
                // Dropping it would close links that the cluster still watches.
                std::mem::forget(worker);
            }
        };
        // Dropping this joins the workers, which may never end if one of them is missing.
        let threads = initialize_from(self.channels, Box::new(()), work).map_err(no_threads)?;
        let threads = ManuallyDrop::new(threads);

        let mut outcomes = Vec::new();
        while outcomes.len() < self.own.len() {
            match receiver.recv_timeout(TICK) {
                Ok(Ok(outcome)) => outcomes.push(outcome),
                Ok(Err(panic)) => std::panic::resume_unwind(panic),
                Err(RecvTimeoutError::Timeout) => {}
                Err(RecvTimeoutError::Disconnected) => return Err(no_threads("a worker is gone")),
            }
            if let Some(cluster) = self.cluster {
                site.check().and_then(|()| cluster.check()).inspect_err(|_| site.stop())?;
            }
        }
        drop(ManuallyDrop::into_inner(threads));
        site.check()?;
        self.cluster.map(|cluster| cluster.exchange(Vec::new())).transpose()?;
        Ok(outcomes)
    }
}

pub(super) fn no_threads(cause: impl std::fmt::Display) -> Error {
    Error::limit(format!("cannot start threads: {cause}"))
        .help(format!("{} sets their number", setting("threads")))
}
