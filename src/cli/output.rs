//! Where results go: a file or standard output.

use std::{
    io::{self, BufWriter, IsTerminal, Write},
    path::Path,
};

use super::terminal;
use crate::Result;

const BUFFER: usize = 1 << 16;

/// Runs `write` on a file or, for `None` and `-`, on standard output.
pub(super) fn write_to<T>(
    target: Option<&Path>,
    write: impl FnOnce(&mut dyn Write) -> Result<T>,
) -> Result<T> {
    if let Some(target) = target.filter(|&path| path != Path::new("-")) {
        return crate::write_file(target, write);
    }
    if io::stdout().is_terminal() {
        terminal::hide_progress();
    }
    let mut out = BufWriter::with_capacity(BUFFER, io::stdout().lock());
    let value = write(&mut out)?;
    out.flush()?;
    Ok(value)
}
