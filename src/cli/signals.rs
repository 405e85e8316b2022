//! The signals that end a run.

use std::sync::{Arc, atomic::AtomicBool};

use signal_hook::consts::{SIGINT, SIGTERM};

/// A flag that Ctrl-C and a request to terminate set. So does a hangup, unless the process was
/// started with hangups ignored, as `nohup` does it.
pub(super) fn interrupt_flag() -> Arc<AtomicBool> {
    let flag = Arc::default();
    for signal in [SIGINT, SIGTERM].into_iter().chain(hangup()) {
        // Without a handler the signal still ends the process, so a failure here is no fault.
        let _ = signal_hook::flag::register(signal, Arc::clone(&flag));
    }
    flag
}

/// The hangup signal, unless it is ignored.
#[cfg(unix)]
#[expect(unsafe_code, reason = "only `sigaction` tells how a signal is handled")]
fn hangup() -> Option<std::ffi::c_int> {
    // SAFETY: all zeros are a valid `sigaction`, and with no new action the call only fills it in.
    let present = unsafe {
        let mut present: libc::sigaction = std::mem::zeroed();
        libc::sigaction(libc::SIGHUP, std::ptr::null(), &raw mut present);
        present
    };
    (present.sa_sigaction != libc::SIG_IGN).then_some(libc::SIGHUP)
}

#[cfg(not(unix))]
fn hangup() -> Option<std::ffi::c_int> {
    None
}
