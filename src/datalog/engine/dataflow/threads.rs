//! The worker threads of this process.

use std::{
    ops::Range,
    panic::{AssertUnwindSafe, catch_unwind, resume_unwind},
    sync::{
        Arc, Mutex,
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
    Cluster,
    context::{Context, no_threads},
    rows::Block,
    task::Task,
    wire::Wire,
    worker::{self, Outcome},
};
use crate::base::{Error, Result, Run};

/// The most workers in a process: each exchange has a channel for every pair of workers.
const MAX_WORKERS: usize = 64;
/// How often the waiting thread looks for a failure.
const TICK: Duration = Duration::from_millis(50);

pub(super) struct Threads<'a> {
    cluster: Option<&'a Cluster>,
    channels: Vec<AllocatorBuilder>,
    /// The numbers of this process's workers.
    pub own: Range<usize>,
    /// The number of workers in all processes.
    pub workers: usize,
}

impl<'a> Threads<'a> {
    /// A worker for each thread of the current pool, or as many as the least process has.
    pub(super) fn new(cluster: Option<&'a Cluster>) -> Result<Self> {
        let threads = rayon::current_num_threads().min(MAX_WORKERS);
        let Some(joined) = cluster else {
            let (channels, _) =
                CommunicationConfig::Process(threads).try_build().map_err(Error::limit)?;
            return Ok(Self { cluster, channels, own: 0..threads, workers: threads });
        };
        let offers = joined.exchange(vec![threads as u64])?.concat();
        let threads = offers.iter().min().map_or(threads, |&least| least as usize);
        let first = joined.process() * threads;
        let channels = joined.channels(threads)?;
        Ok(Self { cluster, channels, own: first..first + threads, workers: offers.len() * threads })
    }

    /// Runs a worker on each list of facts. Succeeds only if all processes do.
    ///
    /// However it ends, the threads have been joined and their dataflows dropped.
    pub(super) fn run(
        self,
        task: &Arc<Task>,
        wire: Wire,
        facts: Vec<Vec<Block>>,
    ) -> Result<Vec<Outcome>> {
        let context = Context::new(wire);
        let (sender, receiver) = mpsc::channel();
        let (task, theirs, facts) = (task.clone(), context.clone(), Mutex::new(facts));
        let (first, is_networked, run) = (self.own.start, self.cluster.is_some(), Run::current());
        let work = move |channels| {
            run.iter().for_each(Run::adopt_this_thread);
            // A worker that has no clock spins while it waits, and starves those that it waits for.
            let mut worker = Worker::new(WorkerConfig::default(), channels, Some(Instant::now()));
            let own = facts.lock().map(|mut all| std::mem::take(&mut all[worker.index() - first]));
            let run = || worker::run(&mut worker, &task, &theirs, own.unwrap_or_default());
            // Nobody listens once the run has failed.
            let _ = sender.send(catch_unwind(AssertUnwindSafe(run)));
            if is_networked {
                worker.installed_dataflows().into_iter().for_each(|it| worker.drop_dataflow(it));
                // Dropping it would close links that the cluster still watches.
                std::mem::forget(worker);
            }
        };
        // Dropping this joins the workers, so any early return must abandon the run first.
        let threads = initialize_from(self.channels, Box::new(()), work).map_err(no_threads)?;
        let abandon = |_: &Error| context.abandon();

        let mut outcomes = Vec::new();
        while outcomes.len() < self.own.len() {
            match receiver.recv_timeout(TICK) {
                Ok(Ok(outcome)) => outcomes.push(outcome),
                // A worker has met the run's limit, or has panicked.
                Ok(Err(payload)) => {
                    context.abandon();
                    drop(threads);
                    resume_unwind(payload);
                }
                Err(RecvTimeoutError::Timeout) => {}
                Err(RecvTimeoutError::Disconnected) => return Err(no_threads("a worker is gone")),
            }
            if let Some(cluster) = self.cluster {
                context.check().and_then(|()| cluster.check()).inspect_err(abandon)?;
            }
        }
        drop(threads);
        context.check()?;
        self.cluster.map(|cluster| cluster.exchange(Vec::new())).transpose()?;
        Ok(outcomes)
    }
}
