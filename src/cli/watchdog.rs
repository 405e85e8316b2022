//! A thread that shows progress, and ends the process cleanly at a limit or an interrupt.

use std::{
    io::{IsTerminal, Write},
    sync::{
        LazyLock,
        atomic::{AtomicBool, Ordering},
    },
    time::{Duration, Instant},
};

use bytesize::ByteSize;
use indicatif::{ProgressBar, ProgressDrawTarget, ProgressStyle};

use super::output;
use crate::base::{Error, limits};

/// Short enough that memory cannot run far past the limit between two looks.
const TICK: Duration = Duration::from_millis(10);
/// Quicker jobs show no progress.
const QUIET: Duration = Duration::from_millis(400);
const GRACE: Duration = Duration::from_secs(5);
/// What a shell reports for a program that SIGINT ended.
const EXIT_INTERRUPTED: u8 = 130;

static FINISHED: AtomicBool = AtomicBool::new(false);
static HAS_GRACE: AtomicBool = AtomicBool::new(false);
static PROGRESS: LazyLock<ProgressBar> = LazyLock::new(ProgressBar::hidden);

pub(super) fn start(timeout: Option<Duration>) {
    // Without a handler an interrupt still ends the process, so a failure here is no fault.
    let _ = ctrlc::set_handler(|| {
        hide_progress();
        output::abandon_and_exit(EXIT_INTERRUPTED)
    });
    let started = Instant::now();
    std::thread::spawn(move || {
        let mut waiting_to_show = std::io::stderr().is_terminal();
        loop {
            std::thread::sleep(TICK);
            if FINISHED.load(Ordering::Relaxed) {
                return;
            }
            if let Some(error) = broken_limit(started.elapsed(), timeout) {
                hide_progress();
                output::abandon_and_exit(super::fail(&error));
            }
            if started.elapsed() > QUIET && !PROGRESS.is_finished() {
                if std::mem::take(&mut waiting_to_show) {
                    show_progress();
                }
                PROGRESS.set_message(format!("{:.0?} {}", started.elapsed(), limits::activity()));
                PROGRESS.tick();
            }
        }
    });
}

fn show_progress() {
    if let Ok(style) = ProgressStyle::with_template("{spinner} {wide_msg}") {
        PROGRESS.set_style(style);
    }
    PROGRESS.set_draw_target(ProgressDrawTarget::stderr_with_hz(10));
}

fn broken_limit(elapsed: Duration, timeout: Option<Duration>) -> Option<Error> {
    let grace = if HAS_GRACE.load(Ordering::Relaxed) { GRACE } else { Duration::ZERO };
    let (limit, flag) = if let Some(timeout) = timeout.filter(|&timeout| elapsed > timeout + grace)
    {
        (format!("time limit of {} s", timeout.as_secs_f64()), "--timeout")
    } else if limits::memory_in_use() > limits::memory_limit() {
        (format!("memory limit of {}", ByteSize(limits::memory_limit())), "--max-memory")
    } else {
        return None;
    };
    let activity = Some(limits::activity()).filter(|it| !it.is_empty());
    let activity = activity.as_deref().unwrap_or("starting");
    let error = Error::limit(format!("reached the {limit} while {activity}"));
    Some(error.help(format!("`{flag}` sets the limit")))
}

pub(super) fn allow_grace() {
    HAS_GRACE.store(true, Ordering::Relaxed);
}

/// Ends the progress display for good.
pub(super) fn hide_progress() {
    PROGRESS.finish_and_clear();
}

/// The command has ended, so no limit applies any more.
pub(super) fn stand_down() {
    FINISHED.store(true, Ordering::Relaxed);
    hide_progress();
}

/// Prints a line to standard error, clear of the progress display.
pub(super) fn say(line: &str) {
    // With standard error closed there is nowhere left to report to.
    PROGRESS.suspend(|| drop(writeln!(std::io::stderr(), "{line}")));
}
