//! Standard error: messages, and a run's progress.

use std::{
    io::{IsTerminal, Write},
    sync::{LazyLock, Once},
    time::Duration,
};

use crate::Progress;
use indicatif::{ProgressBar, ProgressDrawTarget, ProgressStyle};

/// Quicker jobs show no progress.
const QUIET: Duration = Duration::from_millis(400);

static BAR: LazyLock<ProgressBar> = LazyLock::new(ProgressBar::hidden);

pub(super) fn show(progress: &Progress) {
    static FIRST_DRAW: Once = Once::new();
    if progress.elapsed < QUIET || BAR.is_finished() || !std::io::stderr().is_terminal() {
        return;
    }
    FIRST_DRAW.call_once(|| {
        if let Ok(style) = ProgressStyle::with_template("{spinner} {wide_msg}") {
            BAR.set_style(style);
        }
        BAR.set_draw_target(ProgressDrawTarget::stderr_with_hz(10));
    });
    BAR.set_message(format!("{:.0?} {}", progress.elapsed, progress.activity));
    BAR.tick();
}

/// Ends the progress display for good.
pub(super) fn hide_progress() {
    BAR.finish_and_clear();
}

/// Prints a line to standard error, clear of the progress display.
pub(super) fn say(line: &str) {
    // With standard error closed there is nowhere left to report to.
    BAR.suspend(|| drop(writeln!(std::io::stderr(), "{line}")));
}
