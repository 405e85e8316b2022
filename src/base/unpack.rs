//! Undoes gzip, xz, LZMA and zip, which are told by content.

use std::io::Read;

use itertools::Itertools;
use rawzip::{CompressionMethod, ZipArchive};

use super::{Error, Result, binary, limits};

/// Among several files of a zip archive, the one with such an extension is meant.
const MODELS: [&str; 4] = [".uvl", ".xml", ".dimacs", ".cnf"];
/// Little enough that a limit is noticed within milliseconds.
const STEP: u64 = 1 << 20;
/// The largest dictionary that an LZMA header may ask for.
const MAX_DICTIONARY_KB: u32 = 2 << 20;

/// The plain bytes, which may not outgrow the memory limit.
pub(super) fn unpack(name: &str, bytes: Vec<u8>) -> Result<Vec<u8>> {
    match &bytes[..] {
        [0x1f, 0x8b, ..] => drain(name, flate2::read::MultiGzDecoder::new(&bytes[..])),
        [0xfd, b'7', b'z', b'X', b'Z', 0, ..] => {
            drain(name, lzma_rust2::XzReader::new(&bytes[..], true))
        }
        // `]` and zeros also start UTF-32, which has no dictionary of this size.
        [0x5d, 0, 0, low, high, ..] if low | high != 0 => {
            let reader = lzma_rust2::LzmaReader::new_mem_limit(&bytes[..], MAX_DICTIONARY_KB, None);
            drain(name, reader.map_err(|cause| failure(name, cause))?)
        }
        [b'P', b'K', 3, 4, ..] | [b'P', b'K', 5, 6, ..] => {
            binary::refuse(name, &bytes)?;
            unzip(name, &bytes)
        }
        _ => Ok(bytes),
    }
}

fn failure(name: &str, cause: impl std::fmt::Display) -> Error {
    Error::input(format!("cannot unpack {name}: {cause}"))
}

fn drain(name: &str, mut reader: impl Read) -> Result<Vec<u8>> {
    let mut plain = Vec::new();
    loop {
        limits::afford(plain.len() as f64, || format!("the unpacked text of {name}"))?;
        match reader.by_ref().take(STEP).read_to_end(&mut plain) {
            Ok(0) => return Ok(plain),
            Ok(_) => {}
            Err(cause) => return Err(failure(name, cause)),
        }
    }
}

/// The one file of an archive, or its one model.
fn unzip(name: &str, bytes: &[u8]) -> Result<Vec<u8>> {
    let damaged = |cause| failure(name, format!("the zip archive is damaged ({cause})"));
    let archive = ZipArchive::from_slice(bytes).map_err(damaged)?;
    let (mut entries, mut files) = (archive.entries(), Vec::new());
    while let Some(entry) = entries.next_entry().map_err(damaged)? {
        let path = String::from_utf8_lossy(entry.file_path().as_ref()).into_owned();
        let is_hidden = path.rsplit('/').next().is_some_and(|file| file.starts_with('.'));
        if !entry.is_dir() && !is_hidden {
            files.push((path, entry));
        }
    }
    let is_model = |path: &str| MODELS.iter().any(|it| path.to_lowercase().ends_with(it));
    let meant = files.iter().filter(|it| files.len() == 1 || is_model(&it.0));
    let Ok((_, entry)) = meant.exactly_one() else {
        let listed = files.iter().take(5).map(|it| format!("\n  {}", it.0)).format("");
        let message =
            format!("{name} is a zip archive of {} files, and not of one model", files.len());
        return Err(Error::input(message).help(format!("unpack it, and name one of them{listed}")));
    };
    let file = archive.get_entry(entry.wayfinder()).map_err(damaged)?;
    match entry.compression_method() {
        _ if entry.flags().is_encrypted() => Err(failure(name, "it is encrypted")),
        CompressionMethod::STORE => drain(name, file.verifying_reader(file.data())),
        CompressionMethod::DEFLATE => {
            drain(name, file.verifying_reader(flate2::bufread::DeflateDecoder::new(file.data())))
        }
        other => Err(failure(name, format!("its compression, {other}, is not supported"))),
    }
}
