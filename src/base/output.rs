//! Output files that appear whole or not at all.

use std::{
    fs::{self, File},
    io::{self, BufWriter, Write},
    path::{Path, PathBuf},
};

use tempfile::{TempDir, TempPath};

use super::{
    Error, ErrorKind, Result, limits,
    run::{Run, lock},
};

const BUFFER: usize = 1 << 16;
/// The longest chain of links that is followed, as in Linux.
const MAX_LINKS: usize = 40;

/// Where a result goes.
#[non_exhaustive]
pub enum Destination<'a> {
    /// A file, which changes only once the result is whole.
    ///
    /// A link stays a link, and the file that it names is written. A device, a pipe or an open
    /// descriptor such as `/dev/stdout` cannot be replaced, and is written to directly.
    File(&'a Path),
    /// Any writer.
    Stream(&'a mut dyn Write),
}

impl Destination<'_> {
    /// Runs `write` on the destination, through a buffer.
    pub fn write<T>(self, write: impl FnOnce(&mut dyn Write) -> Result<T>) -> Result<T> {
        match self {
            Self::File(path) => {
                let (staged, value) = Staged::write(path, write)?;
                Staged::commit([staged])?;
                Ok(value)
            }
            Self::Stream(out) => buffered(out, write),
        }
    }
}

/// Runs `write` on a buffer before `out`. Each time it is emptied is a checkpoint.
fn buffered<T>(out: impl Write, write: impl FnOnce(&mut dyn Write) -> Result<T>) -> Result<T> {
    let mut out = BufWriter::with_capacity(BUFFER, Stoppable(out));
    let value = write(&mut out)?;
    out.flush()?;
    Ok(value)
}

struct Stoppable<W>(W);

impl<W: Write> Write for Stoppable<W> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        limits::checkpoint();
        self.0.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.0.flush()
    }
}

/// Runs `change` on the run's list of unfinished files, unless it has stopped. A stop waits.
fn unless_stopped<T>(change: impl FnOnce(&mut Vec<PathBuf>) -> Result<T>) -> Result<T> {
    let Some(run) = Run::current() else { return change(&mut Vec::new()) };
    let mut unfinished = lock(&run.unfinished);
    run.stop.get().cloned().map_or_else(|| change(&mut unfinished), Err)
}

/// A temporary folder that is removed on drop, and when the run stops.
pub(crate) fn scratch_folder() -> Result<TempDir> {
    unless_stopped(|unfinished| {
        let folder = tempfile::tempdir().map_err(|it| Error::output("a temporary folder", &it))?;
        unfinished.push(folder.path().to_owned());
        Ok(folder)
    })
}

/// A written file that waits beside its target. Dropping it leaves the target as it was.
pub(crate) struct Staged {
    /// The file and its target; `None` for what cannot be replaced and was written directly.
    waiting: Option<(TempPath, PathBuf)>,
}

impl Staged {
    /// Runs `write` on a new file beside `target`.
    pub(crate) fn write<T>(
        target: &Path,
        write: impl FnOnce(&mut dyn Write) -> Result<T>,
    ) -> Result<(Self, T)> {
        let failed = |cause: io::Error| Error::output(target.display(), &cause);
        let (file, waiting) = match Target::of(target).map_err(failed)? {
            Target::Stream(file) => (file, None),
            Target::File(path) => {
                let (file, temporary) =
                    unless_stopped(|unfinished| create_beside(&path, unfinished).map_err(failed))?;
                (file, Some((temporary, path)))
            }
        };
        let value = buffered(file, write).map_err(|error| match error.kind() {
            ErrorKind::Output(kind) => failed(kind.into()),
            _ => error,
        })?;
        Ok((Self { waiting }, value))
    }

    /// Whether `target` may be a device, a pipe or a descriptor, to which writes go directly.
    pub(crate) fn may_be_direct(target: &Path) -> bool {
        fs::symlink_metadata(target).is_ok_and(|found| !found.is_file())
    }

    /// Puts the files in their targets' places. A stop waits until all are there.
    pub(crate) fn commit(files: impl IntoIterator<Item = Self>) -> Result<()> {
        unless_stopped(|_| {
            files.into_iter().filter_map(|it| it.waiting).try_for_each(|(temporary, target)| {
                temporary.persist(&target).map_err(|it| Error::output(target.display(), &it.error))
            })
        })
    }
}

/// What a path stands for, once its links are followed.
enum Target {
    /// A regular file, or a name that is still free.
    File(PathBuf),
    /// A device, a pipe or a descriptor, open for writing.
    Stream(File),
}

impl Target {
    fn of(path: &Path) -> io::Result<Self> {
        let mut path = std::path::absolute(path)?;
        for _ in 0..MAX_LINKS {
            let folder = fs::canonicalize(path.parent().unwrap_or(&path))?;
            if folder.ends_with("fd") && (folder.starts_with("/proc") || folder.starts_with("/dev"))
            {
                return open_descriptor(&path, &folder).map(Self::Stream);
            }
            match fs::symlink_metadata(&path) {
                Ok(found) if found.is_symlink() => path = folder.join(fs::read_link(&path)?),
                Ok(found) if !found.is_file() => return File::create(path).map(Self::Stream),
                _ => return Ok(Self::File(path)),
            }
        }
        Err(io::Error::other("its links go round in a circle"))
    }
}

/// Opens an entry of a folder of descriptors without emptying the file behind it. Standard output
/// and error are shared and not opened anew, so that their position moves on for all writers.
fn open_descriptor(path: &Path, folder: &Path) -> io::Result<File> {
    #[cfg(unix)]
    if fs::canonicalize("/dev/fd").is_ok_and(|ours| ours == folder) {
        use std::os::fd::AsFd;
        if path.ends_with("1") {
            return Ok(io::stdout().as_fd().try_clone_to_owned()?.into());
        } else if path.ends_with("2") {
            return Ok(io::stderr().as_fd().try_clone_to_owned()?.into());
        }
    }
    File::options().append(true).open(path)
}

/// A new file in the folder of `target`, with its permissions.
fn create_beside(target: &Path, unfinished: &mut Vec<PathBuf>) -> io::Result<(File, TempPath)> {
    let (file, temporary) = tempfile::Builder::new()
        .prefix(".densify-")
        .suffix(".part")
        .make_in(target.parent().unwrap_or(Path::new(".")), |path| File::create_new(path))?
        .into_parts();
    unfinished.push(temporary.to_path_buf());
    if let Ok(existing) = fs::metadata(target) {
        file.set_permissions(existing.permissions())?;
    }
    Ok((file, temporary))
}
