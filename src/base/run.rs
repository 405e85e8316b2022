//! One run: its limits, its progress and its unfinished files.
//!
//! Each thread works for at most one run, and finds it in a thread-local slot. So the jobs need no
//! parameter for it, and two runs share nothing.
//!
//! Every long loop reaches a checkpoint, which unwinds the thread once its run has met a limit or
//! is cancelled. datafrog's sorts and merges reach it when they compare two rows. The workers of a
//! dataflow reach it in their operators and between steps; they drop the dataflow unfinished, and
//! are joined. A run's spare bit buffers, the symbols that its rules make, its warnings and its
//! unfinished files are its own, and end with it.

use std::{
    cell::OnceCell,
    fs,
    path::PathBuf,
    sync::{
        Arc, Mutex, MutexGuard, OnceLock, PoisonError,
        atomic::{AtomicBool, AtomicU64, Ordering},
    },
    time::{Duration, Instant},
};

use bytesize::ByteSize;

use super::{
    Error, Result,
    memory::{self, Meter},
    setting,
};

/// The stack size of a worker thread. The limits on nesting and rule length keep well within it.
const STACK: usize = 16 << 20;
/// How long a job that gives its best at the time limit has for doing so.
const GRACE: Duration = Duration::from_secs(5);

thread_local! {
    static CURRENT: OnceCell<Arc<Run>> = const { OnceCell::new() };
}

/// Receives what a job says about its method.
pub(super) type Listener = Arc<dyn Fn(&str) + Send + Sync>;

pub(super) type Reporter = Box<dyn Fn() -> String + Send>;

/// The payload with which a stopped run's threads unwind.
pub(super) struct Stopped;

pub(crate) struct Run {
    pub(super) started: Instant,
    pub(super) timeout: Option<Duration>,
    pub(super) max_memory: Option<u64>,
    pub(super) listener: Option<Listener>,
    pub(super) has_grace: AtomicBool,
    /// Bytes that the job knows that it holds, which no other run can blur.
    pub(super) declared: AtomicU64,
    pub(super) activity: Mutex<String>,
    /// Why the run must end, once it must.
    pub(super) stop: OnceLock<Error>,
    /// Writes the report that the error of a stop carries.
    pub(super) reporter: Mutex<Option<Reporter>>,
    /// The temporary files and folders that a stop removes.
    pub(super) unfinished: Mutex<Vec<PathBuf>>,
    meter: Mutex<Meter>,
    process_limit: OnceLock<u64>,
}

/// The value behind a lock. A stopped run unwinds through locks, and leaves their values whole.
pub(crate) fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

impl Run {
    pub(super) fn new(
        timeout: Option<Duration>,
        max_memory: Option<u64>,
        listener: Option<Listener>,
    ) -> Self {
        Self {
            started: Instant::now(),
            timeout,
            max_memory,
            listener,
            has_grace: AtomicBool::new(false),
            declared: AtomicU64::new(0),
            activity: Mutex::default(),
            stop: OnceLock::new(),
            reporter: Mutex::default(),
            unfinished: Mutex::default(),
            meter: Mutex::new(Meter::new()),
            process_limit: OnceLock::new(),
        }
    }

    /// Calls `visit` on the run that this thread works for, if there is one.
    #[inline]
    pub(super) fn with<T>(visit: impl FnOnce(&Arc<Self>) -> T) -> Option<T> {
        CURRENT.try_with(|slot| slot.get().map(visit)).ok().flatten()
    }

    /// The run that this thread works for, to be passed to a thread that it starts.
    pub(crate) fn current() -> Option<Arc<Self>> {
        Self::with(Arc::clone)
    }

    /// Makes the calling thread, which is new, work for this run until it ends.
    pub(crate) fn adopt_this_thread(self: &Arc<Self>) {
        CURRENT.with(|slot| drop(slot.set(self.clone())));
        lock(&self.meter).add_this_thread();
    }

    /// The bytes in use and the most that may be: the run's own under a chosen limit, and
    /// otherwise those of the process.
    pub(super) fn memory(&self) -> (u64, u64) {
        match self.max_memory {
            Some(limit) => {
                (lock(&self.meter).used().max(self.declared.load(Ordering::Relaxed)), limit)
            }
            None => (memory::resident(), *self.process_limit.get_or_init(memory::process_limit)),
        }
    }

    /// The error for a limit that the run has passed.
    pub(super) fn broken_limit(&self) -> Option<Error> {
        let grace = if self.has_grace.load(Ordering::Relaxed) { GRACE } else { Duration::ZERO };
        let is_late = |timeout: &Duration| self.started.elapsed() > timeout.saturating_add(grace);
        let (limit, name) = match (self.timeout.filter(is_late), self.memory()) {
            (Some(timeout), _) => (format!("time limit of {} s", timeout.as_secs_f64()), "timeout"),
            (_, (used, limit)) if used > limit => {
                (format!("memory limit of {}", ByteSize(limit)), "max_memory")
            }
            _ => return None,
        };
        let activity = lock(&self.activity);
        let activity = if activity.is_empty() { "starting" } else { &activity };
        let error = Error::limit(format!("reached the {limit} while {activity}"));
        Some(error.help(format!("{} sets the limit", setting(name))))
    }

    /// Adds the report of the work so far to an error that ends the run at a limit.
    pub(super) fn with_report(&self, error: Error) -> Error {
        error.with_report(lock(&self.reporter).as_ref().map(|reporter| reporter()))
    }

    /// Tells the run's threads to end, and removes its unfinished files. After this no file is
    /// begun or put in place.
    pub(super) fn stop_with(&self, error: Error) {
        let error = self.with_report(error);
        let mut unfinished = lock(&self.unfinished);
        self.stop.get_or_init(|| error);
        for path in unfinished.drain(..) {
            // A file that was finished or dropped is gone already.
            let _ = fs::remove_file(&path).or_else(|_| fs::remove_dir_all(&path));
        }
    }
}

/// New threads that work for `run`: this many, or one for each core if it is 0.
pub(crate) fn thread_pool(run: Option<Arc<Run>>, threads: usize) -> Result<rayon::ThreadPool> {
    rayon::ThreadPoolBuilder::new()
        .num_threads(threads)
        .stack_size(STACK)
        .start_handler(move |_| run.iter().for_each(Run::adopt_this_thread))
        .build()
        .map_err(|cause| Error::limit(format!("cannot start threads: {cause}")))
}
