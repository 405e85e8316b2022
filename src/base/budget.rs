//! Limits, cancellation and progress, as a caller sets them.

use std::{
    fmt,
    panic::{AssertUnwindSafe, catch_unwind, resume_unwind},
    sync::{
        Arc,
        atomic::{AtomicBool, Ordering},
        mpsc::{self, RecvTimeoutError},
    },
    time::Duration,
};

use super::{
    Error, ErrorKind, Result, limits, memory,
    run::{Listener, Run, Stopped, lock, thread_pool},
};

/// Short enough that memory cannot run far past the limit between two looks.
const TICK: Duration = Duration::from_millis(10);

/// The time, memory and threads that a run may take, and who hears of its progress.
///
/// It applies to every call of this library inside [`Budget::run`].
///
/// ```
/// use std::time::Duration;
/// use densify::{Budget, ErrorKind, datalog::Program};
///
/// let endless = Program::parse(".decl n(x: number) .output n n(0). n(x + 1) :- n(x).")?;
/// let budget = Budget::default().timeout(Duration::from_millis(50));
/// let error = budget.run(|| endless.run(&Default::default())).unwrap_err();
/// assert_eq!(error.kind(), ErrorKind::Limit);
/// # Ok::<(), densify::Error>(())
/// ```
#[derive(Clone, Default)]
#[must_use]
pub struct Budget {
    timeout: Option<Duration>,
    max_memory: Option<u64>,
    threads: usize,
    listener: Option<Listener>,
    observer: Option<Observer>,
    is_cancelled: Arc<AtomicBool>,
}

type Observer = Arc<dyn Fn(&Progress) + Send + Sync>;

/// The state of a run, as [`Budget::on_progress`] sees it.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Progress {
    /// The time since the run began.
    pub elapsed: Duration,
    /// What is being done, as in "deriving `path` (1200 tuples)".
    pub activity: String,
    /// The error with which the run is about to end. Its unfinished files are gone already.
    pub stop: Option<Error>,
}

impl Budget {
    /// Ends a run with [`ErrorKind::Limit`] after this long. The searches that can give their best
    /// so far do that, and have five seconds more for it.
    pub fn timeout(self, timeout: Duration) -> Self {
        Self { timeout: Some(timeout), ..self }
    }

    /// Ends a run with [`ErrorKind::Limit`] once it has taken this many bytes. By default it ends
    /// when the whole process holds 85% of what the machine and its control group had free.
    pub fn max_memory(self, bytes: u64) -> Self {
        Self { max_memory: Some(bytes), ..self }
    }

    /// Gives a run this many threads. The default, 0, is one for each core.
    pub fn threads(self, threads: usize) -> Self {
        Self { threads, ..self }
    }

    /// Passes `listener` a line about each method that a job chooses, and why.
    pub fn on_note(self, listener: impl Fn(&str) + Send + Sync + 'static) -> Self {
        Self { listener: Some(Arc::new(listener)), ..self }
    }

    /// Calls `observer` about every 10 ms, on the thread that waits in [`Self::run`].
    pub fn on_progress(self, observer: impl Fn(&Progress) + Send + Sync + 'static) -> Self {
        Self { observer: Some(Arc::new(observer)), ..self }
    }

    /// Ends every run of this budget and its clones, now and later, with [`ErrorKind::Cancelled`].
    pub fn cancel(&self) {
        self.is_cancelled.store(true, Ordering::Relaxed);
    }

    /// Runs `job` on threads of its own, and waits for it. Each call has the whole budget.
    ///
    /// At a limit or a cancellation, the library call under way unwinds through `job`, which frees
    /// its memory, and the error is returned here. Code of the caller's own and a blocked read or
    /// write are not interrupted. In a build with `panic = "abort"`, no call is.
    pub fn run<T: Send>(&self, job: impl FnOnce() -> Result<T> + Send) -> Result<T> {
        self.cancellation().map_or(Ok(()), Err)?;
        let run = Arc::new(Run::new(self.timeout, self.max_memory, self.listener.clone()));
        let pool = thread_pool(Some(run.clone()), self.threads)?;
        let (sender, receiver) = mpsc::channel();
        let outcome = pool.in_place_scope(|scope| {
            scope.spawn(move |_| drop(sender.send(catch_unwind(AssertUnwindSafe(job)))));
            loop {
                match receiver.recv_timeout(TICK) {
                    Ok(outcome) => return outcome,
                    Err(RecvTimeoutError::Timeout) => self.supervise(&run),
                    Err(RecvTimeoutError::Disconnected) => unreachable!("the job always answers"),
                }
            }
        });
        if run.stop.get().is_some() {
            memory::release_freed();
        }
        match (outcome, run.stop.get()) {
            (Ok(Err(error)), None)
                if error.kind() == ErrorKind::Limit && error.report().is_none() =>
            {
                Err(run.with_report(error))
            }
            (Ok(result), None) => result,
            (Ok(_), Some(error)) => Err(error.clone()),
            (Err(payload), Some(error)) if payload.is::<Stopped>() => Err(error.clone()),
            (Err(payload), _) => resume_unwind(payload),
        }
    }

    /// A run inside another ends with it.
    fn cancellation(&self) -> Option<Error> {
        (self.is_cancelled.load(Ordering::Relaxed) || limits::is_stopped())
            .then(|| Error::new(ErrorKind::Cancelled, "the run was cancelled"))
    }

    fn supervise(&self, run: &Run) {
        if run.stop.get().is_none()
            && let Some(error) = self.cancellation().or_else(|| run.broken_limit())
        {
            run.stop_with(error);
        }
        if let Some(observer) = &self.observer {
            let (elapsed, activity) = (run.started.elapsed(), lock(&run.activity).clone());
            observer(&Progress { elapsed, activity, stop: run.stop.get().cloned() });
        }
    }
}

impl fmt::Debug for Budget {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Budget")
            .field("timeout", &self.timeout)
            .field("max_memory", &self.max_memory)
            .field("threads", &self.threads)
            .finish_non_exhaustive()
    }
}
