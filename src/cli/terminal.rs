//! The standard streams: results, messages, and a run's progress, kept clear of each other.

use std::{
    io::{IsTerminal, Write},
    sync::{LazyLock, Once},
    time::Duration,
};

use densify::{Error, Progress, Warning};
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

/// Prints the report of a stopped run to standard output. The run may be blocked there, so this gives up
/// after a moment.
pub(super) fn print_last(text: &str) {
    const PATIENCE: Duration = Duration::from_secs(2);
    let text = text.to_owned();
    let (done, is_done) = std::sync::mpsc::channel();
    let print = move || done.send(std::io::stdout().write_all(text.as_bytes()));
    if std::thread::Builder::new().spawn(print).is_ok() {
        let _ = is_done.recv_timeout(PATIENCE);
    }
}

pub(super) fn warn(warning: &Warning) {
    say(&warning.render(has_colour(), &flag));
}

pub(super) fn report(error: &Error) {
    say(&error.render(has_colour(), &flag));
}

fn has_colour() -> bool {
    std::io::stderr().is_terminal() && std::env::var_os("NO_COLOR").is_none()
}

/// The flag for a setting of the library, with the value that may follow its name.
fn flag(setting: &str) -> String {
    let (name, value) = setting.split_at(setting.find(' ').unwrap_or(setting.len()));
    match name {
        "threads" => format!("-j{value}"),
        "Problem::densify" => "densify --program PROGRAM INSTANCE".to_owned(),
        "Program::load_functors" => "-l".to_owned(),
        "library_dirs" => "-L".to_owned(),
        "include_dirs" => "-I".to_owned(),
        "fact_dir" => format!("-F{value}"),
        _ => format!("--{}{value}", name.replace('_', "-")),
    }
}

/// Standard output. On a terminal, its first use ends the progress display.
#[derive(Default)]
pub(super) struct Stdout {
    is_used: bool,
}

impl Write for Stdout {
    fn write(&mut self, bytes: &[u8]) -> std::io::Result<usize> {
        if !std::mem::replace(&mut self.is_used, true) && std::io::stdout().is_terminal() {
            hide_progress();
        }
        std::io::stdout().write_all(bytes).map(|()| bytes.len())
    }

    fn flush(&mut self) -> std::io::Result<()> {
        std::io::stdout().flush()
    }
}
