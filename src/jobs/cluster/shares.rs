//! Keeps processes that share a folder from writing the same file.
//!
//! Names cannot tell whether two paths on two machines are one file. So each process puts a marker
//! beside each of its outputs for a moment, and looks for the markers of the others.

use std::{
    ffi::OsString,
    path::{Path, PathBuf},
};

use tempfile::NamedTempFile;

use crate::{
    base::{Error, Result},
    datalog::engine::Cluster,
};

/// Adds the process's number to each of `paths` that another process has too.
pub(super) fn claim(cluster: &Cluster, paths: &mut [&mut PathBuf]) -> Result<()> {
    let (me, tokens) = (cluster.process(), cluster.exchange(vec![fastrand::u64(..)])?.concat());
    // A device or a pipe takes all that is written to it.
    let files = paths.iter().filter(|path| path.is_file() || !path.exists());
    let markers = files.map(|path| {
        mark(&marker(path, tokens[me])).map_err(|cause| Error::output(path.display(), &cause))
    });
    let markers = markers.collect::<Result<Vec<_>>>()?;
    cluster.exchange(Vec::new())?;
    for path in paths {
        if (0..tokens.len()).any(|other| other != me && marker(path, tokens[other]).exists()) {
            **path = numbered(path, me);
        }
    }
    cluster.exchange(Vec::new())?;
    drop(markers);
    Ok(())
}

fn marker(path: &Path, token: u64) -> PathBuf {
    let mut name = OsString::from(format!(".densify-{token:x}-"));
    name.push(path.file_name().unwrap_or_default());
    path.with_file_name(name)
}

fn mark(marker: &Path) -> std::io::Result<NamedTempFile> {
    let folder = marker.parent().unwrap_or(Path::new("."));
    let name = marker.file_name().unwrap_or_default();
    tempfile::Builder::new().prefix(name).rand_bytes(0).tempfile_in(folder)
}

/// `path.2.csv` for `path.csv`, and `path.2.csv.gz` for `path.csv.gz`.
fn numbered(path: &Path, process: usize) -> PathBuf {
    let name = path.file_name().unwrap_or_default().to_string_lossy();
    let unpacked = name.strip_suffix(".gz").unwrap_or(&name);
    let (stem, extension) = name.split_at(unpacked.rfind('.').unwrap_or(unpacked.len()));
    path.with_file_name(format!("{stem}.{process}{extension}"))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_number_goes_before_the_extension() {
        for (name, share) in
            [("a.b/p.csv", "a.b/p.2.csv"), ("p.csv.gz", "p.2.csv.gz"), ("p", "p.2")]
        {
            assert_eq!(numbered(Path::new(name), 2), Path::new(share));
        }
    }
}
