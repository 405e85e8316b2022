//! What a job asks of its run, and tells it.
//!
//! A job calls [`checkpoint`] at least every few milliseconds, asks [`afford`] before an allocation
//! whose size it knows, and says what it is building with [`working_on`]. Outside a
//! [`Budget`](super::Budget) only free memory limits it.

use std::{sync::atomic::Ordering, time::Instant};

use bytesize::ByteSize;

use super::{
    Error, Result, memory,
    run::{Run, Stopped, lock},
    setting,
};

/// Requests below this size are always granted, since measuring costs more than they do.
const NEGLIGIBLE: f64 = (1 << 20) as f64;

/// Whether the run has met a limit or was cancelled. For loops that must wind down in order.
#[inline]
pub(crate) fn is_stopped() -> bool {
    Run::with(|run| run.stop.get().is_some()) == Some(true)
}

/// Ends the job here if its run has met a limit or was cancelled. It costs a few instructions.
///
/// The thread unwinds, without a panic's message, to `Budget::run`, which returns the error. That
/// frees all that the job holds, and spares every loop an error path.
#[inline]
pub(crate) fn checkpoint() {
    if is_stopped() {
        unwind();
    }
}

/// Ends the job here with `error`, from code that has no error path.
#[cold]
pub(crate) fn stop(error: Error) {
    Run::with(|run| run.stop_with(error));
    unwind();
}

#[cold]
fn unwind() {
    if cfg!(panic = "unwind") && !std::thread::panicking() {
        std::panic::resume_unwind(Box::new(Stopped));
    }
}

/// The bytes in use, and the most that may be.
fn memory() -> (u64, u64) {
    Run::with(|run| run.memory()).unwrap_or_else(|| (memory::resident(), memory::process_limit()))
}

pub(crate) fn memory_limit() -> u64 {
    memory().1
}

/// Whether `bytes` more fit under the limit. A float, so that estimates cannot overflow.
pub(crate) fn fits(bytes: f64) -> bool {
    let has_room = |(used, limit): (u64, u64)| bytes + used as f64 <= limit as f64;
    bytes < NEGLIGIBLE || has_room(memory())
}

/// Refuses, naming `what`, unless `bytes` more fit under the limit.
pub(crate) fn afford(bytes: f64, what: impl FnOnce() -> String) -> Result<()> {
    checkpoint();
    if fits(bytes) {
        return Ok(());
    }
    let need = if bytes < 1e18 {
        ByteSize(bytes as u64).to_string()
    } else {
        format!("{bytes:.1e} bytes")
    };
    let limit = ByteSize(memory_limit());
    Err(Error::limit(format!("{} would take {need}; the memory limit is {limit}", what()))
        .help(format!("{} sets the limit", setting("max_memory"))))
}

/// Declares that the job now holds at least `bytes`, in place of its last such figure. Measuring
/// alone can miss a run's memory while other threads of the process free theirs.
pub(crate) fn holding(bytes: u64) {
    Run::with(|run| run.declared.store(bytes, Ordering::Relaxed));
}

/// Notes what is being done, as in "deriving `path` (1200 tuples)", and is a [`checkpoint`]. Too
/// slow for inner loops.
pub(crate) fn working_on(activity: impl Into<String>) {
    checkpoint();
    Run::with(|run| *lock(&run.activity) = activity.into());
}

/// Has `reporter` write an [`Error::report`] if the run meets a limit or is cancelled from now on. It is
/// called on another thread, while the job is still at work.
pub(crate) fn report_on_stop(reporter: impl Fn() -> String + Send + 'static) {
    Run::with(|run| *lock(&run.reporter) = Some(Box::new(reporter)));
}

/// Whether anyone listens to [`note`].
pub(crate) fn is_verbose() -> bool {
    Run::with(|run| run.listener.is_some()) == Some(true)
}

/// Says which method is used, and why.
pub(crate) fn note(line: impl FnOnce() -> String) {
    Run::with(|run| run.listener.as_ref().map(|listener| listener(&line())));
}

/// The moment at which the time limit strikes, for a job that then stops by itself with the best
/// that it has. The run allows it a few seconds more.
pub(crate) fn take_deadline() -> Option<Instant> {
    let deadline = Run::with(|run| {
        run.has_grace.store(true, Ordering::Relaxed);
        run.started.checked_add(run.timeout?)
    });
    deadline.flatten()
}
