//! Output files that appear whole or not at all.

use std::{
    fs::{self, File},
    io::{self, BufWriter, IsTerminal, Write},
    path::{Path, PathBuf},
    sync::{Mutex, MutexGuard, PoisonError},
};

use tempfile::{TempDir, TempPath};

use super::watchdog;
use crate::base::{Error, Result};

const BUFFER: usize = 1 << 16;

/// The temporary files and folders that an abrupt end must remove.
static UNFINISHED: Mutex<Vec<PathBuf>> = Mutex::new(Vec::new());

fn unfinished() -> MutexGuard<'static, Vec<PathBuf>> {
    UNFINISHED.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Removes all unfinished files and ends the process. No file is begun or finished meanwhile.
pub(super) fn abandon_and_exit(code: u8) -> ! {
    let paths = unfinished();
    for path in paths.iter() {
        let _ = fs::remove_file(path).or_else(|_| fs::remove_dir_all(path));
    }
    std::process::exit(code.into())
}

/// A temporary folder that is removed on drop, and at an abrupt end too.
pub(super) fn scratch_folder() -> Result<TempDir> {
    let mut paths = unfinished();
    let folder =
        tempfile::tempdir().map_err(|cause| Error::output("a temporary folder", &cause))?;
    paths.push(folder.path().to_owned());
    Ok(folder)
}

/// A written file that waits beside its target. Dropping it leaves the target as it was.
pub(super) struct Staged {
    target: PathBuf,
    /// `None` for a device or pipe, which cannot be replaced and was written directly.
    temporary: Option<TempPath>,
}

impl Staged {
    /// Runs `write` on a new file beside `target`.
    pub(super) fn write<T>(
        target: &Path,
        write: impl FnOnce(&mut dyn Write) -> Result<T>,
    ) -> Result<(Self, T)> {
        let failed = |cause: io::Error| Error::output(target.display(), &cause);
        let (staged, file) = Self::create(target).map_err(failed)?;
        let mut out = BufWriter::with_capacity(BUFFER, file);
        let value = write(&mut out).map_err(|error| match error.kind() {
            crate::ErrorKind::Output(kind) => failed(kind.into()),
            _ => error,
        })?;
        out.flush().map_err(failed)?;
        Ok((staged, value))
    }

    fn create(target: &Path) -> io::Result<(Self, File)> {
        let existing = fs::metadata(target).ok();
        if existing.as_ref().is_some_and(|it| !it.is_file()) {
            return Ok((
                Self { target: target.to_owned(), temporary: None },
                File::create(target)?,
            ));
        }
        // A link stays a link: the file that it points to is replaced.
        let target = fs::canonicalize(target).or_else(|_| std::path::absolute(target))?;
        let folder = target.parent().unwrap_or(Path::new("."));
        fs::metadata(folder)?;
        let mut paths = unfinished();
        let (file, temporary) = tempfile::Builder::new()
            .prefix(".densify-")
            .suffix(".part")
            .make_in(folder, |path| File::create_new(path))?
            .into_parts();
        paths.push(temporary.to_path_buf());
        if let Some(existing) = existing {
            file.set_permissions(existing.permissions())?;
        }
        Ok((Self { target, temporary: Some(temporary) }, file))
    }

    /// Puts the files in their targets' places. An interrupt waits until all are there.
    pub(super) fn commit(files: impl IntoIterator<Item = Self>) -> Result<()> {
        let _no_interrupt = unfinished();
        for Self { target, temporary } in files {
            if let Some(temporary) = temporary {
                temporary
                    .persist(&target)
                    .map_err(|it| Error::output(target.display(), &it.error))?;
            }
        }
        Ok(())
    }
}

/// Runs `write` on a file or, for `None` and `-`, on standard output.
pub(super) fn write_to<T>(
    target: Option<&Path>,
    write: impl FnOnce(&mut dyn Write) -> Result<T>,
) -> Result<T> {
    if let Some(target) = target.filter(|&path| path != Path::new("-")) {
        let (staged, value) = Staged::write(target, write)?;
        Staged::commit([staged])?;
        return Ok(value);
    }
    if io::stdout().is_terminal() {
        watchdog::hide_progress();
    }
    let mut out = BufWriter::with_capacity(BUFFER, io::stdout().lock());
    let value = write(&mut out)?;
    out.flush()?;
    Ok(value)
}
