//! The process's memory budget, and a note of what is using it.
//!
//! Jobs ask [`afford`] before an allocation whose size they know, and say what they are building
//! with [`working_on`]. The command line shows that note as progress, and names it when its
//! watchdog meets a limit.

use std::sync::{
    Mutex, OnceLock, PoisonError,
    atomic::{AtomicU64, Ordering},
};

use bytesize::ByteSize;
use sysinfo::{MemoryRefreshKind, RefreshKind, System};

use super::{Error, Result};

/// The limit that the user chose, or 0.
static CHOSEN: AtomicU64 = AtomicU64::new(0);
static ACTIVITY: Mutex<String> = Mutex::new(String::new());

/// The stack size of a worker thread. The limits on nesting and rule length keep well within it.
pub(crate) const STACK: usize = 16 << 20;

/// Requests below this size are left to the watchdog, since measuring costs more than they do.
const NEGLIGIBLE: f64 = (1 << 20) as f64;

pub(crate) fn set_memory_limit(bytes: u64) {
    CHOSEN.store(bytes.max(1), Ordering::Relaxed);
}

/// The chosen limit, or 85% of what the machine and the control group had free when first asked.
pub(crate) fn memory_limit() -> u64 {
    static DEFAULT: OnceLock<u64> = OnceLock::new();
    match CHOSEN.load(Ordering::Relaxed) {
        0 => *DEFAULT.get_or_init(|| {
            let ram = MemoryRefreshKind::nothing().with_ram();
            let Ok(system) = System::new_with_specifics(RefreshKind::nothing().with_memory(ram))
            else {
                return u64::MAX;
            };
            let group = system.cgroup_limits().map(|it| it.total_memory.saturating_sub(it.rss));
            match system.available_memory().min(group.unwrap_or(u64::MAX)) {
                0 => u64::MAX,
                free => (free + memory_in_use()) / 100 * 85,
            }
        }),
        chosen => chosen,
    }
}

/// The process's resident memory in bytes.
pub(crate) fn memory_in_use() -> u64 {
    memory_stats::memory_stats().map_or(0, |stats| stats.physical_mem as u64)
}

/// Whether `bytes` more fit under the limit. A float, so that estimates cannot overflow.
pub(crate) fn fits(bytes: f64) -> bool {
    bytes < NEGLIGIBLE || bytes + memory_in_use() as f64 <= memory_limit() as f64
}

/// Refuses, naming `what`, unless `bytes` more fit under the limit.
pub(crate) fn afford(bytes: f64, what: impl FnOnce() -> String) -> Result<()> {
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
        .help("`--max-memory` sets the limit"))
}

/// Notes what is being done, as in "deriving `path` (1200 tuples)". Too slow for inner loops.
pub(crate) fn working_on(activity: impl Into<String>) {
    *ACTIVITY.lock().unwrap_or_else(PoisonError::into_inner) = activity.into();
}

/// The last note given to [`working_on`].
pub(crate) fn activity() -> String {
    ACTIVITY.lock().unwrap_or_else(PoisonError::into_inner).clone()
}
