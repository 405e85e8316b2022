//! Measures memory: what the machine has free, and what one run has taken.

use std::{
    fs::File,
    io::{Read, Seek},
};

use sysinfo::{MemoryRefreshKind, ProcessRefreshKind, ProcessesToUpdate, RefreshKind, System};

/// The share of free memory, in percent, that a process may take by default.
const USABLE_PERCENT: u64 = 85;
/// The least that a page fault adds to resident memory.
const PAGE: i64 = 4096;

/// The resident memory of the process, in bytes.
pub(super) fn resident() -> u64 {
    memory_stats::memory_stats().map_or(0, |stats| stats.physical_mem as u64)
}

/// The resident size that the process should stay under, given what is free on the machine and in
/// the process's own control group.
pub(super) fn process_limit() -> u64 {
    let ram = RefreshKind::nothing().with_memory(MemoryRefreshKind::nothing().with_ram());
    let Ok(mut system) = System::new_with_specifics(ram) else { return u64::MAX };
    let group = sysinfo::get_current_pid().ok().and_then(|pid| {
        let nothing = ProcessRefreshKind::nothing().without_tasks();
        system.refresh_processes_specifics(ProcessesToUpdate::Some(&[pid]), false, nothing);
        system.process(pid)?.cgroup_limits()
    });
    let free_in_group = group.map(|it| it.total_memory.saturating_sub(it.rss));
    match system.available_memory() {
        0 => u64::MAX,
        free => (free.min(free_in_group.unwrap_or(u64::MAX)) + resident()) / 100 * USABLE_PERCENT,
    }
}

/// Returns freed memory to the system, where the allocator would keep it for threads that are gone.
#[allow(unsafe_code, reason = "only a call into glibc empties its arenas")]
pub(super) fn release_freed() {
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    {
        // SAFETY: this is the function's signature, and it may be called at any time.
        unsafe extern "C" {
            safe fn malloc_trim(pad: usize) -> std::ffi::c_int;
        }
        malloc_trim(0);
    }
}

/// Follows how much of the process's growth is due to some of its threads.
///
/// The system counts resident memory only for the whole process, but Linux counts page faults for
/// each thread. While no other thread faults, all growth is ours. Otherwise we take the least that
/// we can have caused, so that a run is never stopped for another's memory. On other systems all
/// growth counts.
pub(super) struct Meter {
    process: Option<File>,
    threads: Vec<FaultCounter>,
    last_resident: u64,
    last_faults: i64,
    used: u64,
}

struct FaultCounter {
    stat: File,
    last: i64,
}

impl Meter {
    pub(super) fn new() -> Self {
        let process = File::open("/proc/self/stat").ok();
        let last_faults = process.as_ref().and_then(faults).unwrap_or(0);
        Self { process, threads: Vec::new(), last_resident: resident(), last_faults, used: 0 }
    }

    /// Counts the calling thread as ours from now on.
    pub(super) fn add_this_thread(&mut self) {
        let stat = File::open("/proc/thread-self/stat").ok();
        self.threads
            .extend(stat.and_then(|stat| Some(FaultCounter { last: faults(&stat)?, stat })));
    }

    /// The bytes that our threads hold now.
    pub(super) fn used(&mut self) -> u64 {
        let now = resident();
        let growth = now as i64 - std::mem::replace(&mut self.last_resident, now) as i64;
        if growth == 0 {
            return self.used;
        }
        let mut ours = 0;
        self.threads.retain_mut(|thread| {
            let count = faults(&thread.stat);
            ours += count.map_or(0, |count| count - std::mem::replace(&mut thread.last, count));
            count.is_some()
        });
        let all = self.process.as_ref().and_then(faults).filter(|_| !self.threads.is_empty());
        let all = all.map_or(ours, |all| all - std::mem::replace(&mut self.last_faults, all));
        // The counts are read one after another, so `theirs` errs by a little either way, and the
        // errors cancel over time.
        let theirs = all - ours;
        let our_growth = growth - theirs * PAGE;
        let our_growth = if theirs > ours { our_growth.min(ours * PAGE) } else { our_growth };
        self.used = self.used.saturating_add_signed(our_growth);
        self.used
    }
}

/// The minor page faults in a `stat` file: the eighth field after the command's name.
fn faults(mut stat: &File) -> Option<i64> {
    let mut bytes = [0; 256];
    stat.rewind().ok()?;
    let length = stat.read(&mut bytes).ok()?;
    let text = String::from_utf8_lossy(&bytes[..length]);
    text.rsplit_once(')')?.1.split_whitespace().nth(7)?.parse().ok()
}
