//! What the operators of one process have in common: the wire, and the signals that end a run.

use std::sync::{
    Arc, OnceLock,
    atomic::{AtomicBool, Ordering},
};

use super::wire::Wire;
use crate::base::{Error, Result, setting};

#[derive(Clone)]
pub(super) struct Context {
    pub wire: Wire,
    signals: Arc<Signals>,
}

#[derive(Default)]
struct Signals {
    is_stopped: AtomicBool,
    is_abandoned: AtomicBool,
    error: OnceLock<Error>,
}

impl Context {
    pub(super) fn new(wire: Wire) -> Self {
        Self { wire, signals: Arc::default() }
    }

    /// Makes the operators drop their rows, so that the dataflow ends soon.
    pub(super) fn stop(&self) {
        self.signals.is_stopped.store(true, Ordering::Relaxed);
    }

    pub(super) fn is_stopped(&self) -> bool {
        self.signals.is_stopped.load(Ordering::Relaxed)
    }

    /// Makes the workers leave their dataflow unfinished, since another worker may be gone.
    pub(super) fn abandon(&self) {
        self.signals.is_abandoned.store(true, Ordering::Relaxed);
        self.stop();
    }

    pub(super) fn is_abandoned(&self) -> bool {
        self.signals.is_abandoned.load(Ordering::Relaxed)
    }

    /// Stops, and ends the run with the first error given.
    pub(super) fn fail(&self, error: Error) {
        self.signals.error.get_or_init(|| error);
        self.stop();
    }

    /// The error of [`Self::fail`], if there is one.
    pub(super) fn check(&self) -> Result<()> {
        self.signals.error.get().cloned().map_or(Ok(()), Err)
    }
}

pub(super) fn no_threads(cause: impl std::fmt::Display) -> Error {
    Error::limit(format!("cannot start threads: {cause}"))
        .help(format!("{} sets their number", setting("threads")))
}
