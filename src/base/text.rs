//! The one place where bytes become text: compression, byte-order marks and encodings.

use std::{
    fs::File,
    io::{BufRead, BufReader, Read},
    path::Path,
};

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE};

use super::{
    Error, Result, Source, binary,
    encoding::{Decoder, Storage},
    raw_bytes, setting,
    unpack::unpack,
};

impl Source {
    /// Reads, unpacks and decodes a file; `-` is standard input.
    pub(crate) fn read(path: &Path, decoder: Decoder) -> Result<Self> {
        let piped = path == Path::new("-");
        let name = if piped { "<stdin>".to_owned() } else { path.display().to_string() };
        let bytes = if piped {
            let mut bytes = Vec::new();
            std::io::stdin().lock().read_to_end(&mut bytes).map(|_| bytes)
        } else {
            std::fs::read(path)
        };
        let bytes = bytes.map_err(|cause| Error::input(format!("cannot read {name}: {cause}")))?;
        let (text, storage) = decoder.decode(&name, bytes)?;
        let path = (!piped).then(|| path.to_owned());
        Ok(Self::decoded(name, path, text, decoder, storage))
    }

    /// Reads a file that is meant as UTF-8 and is not, with its other bytes as [`raw_bytes`] keeps them.
    pub(crate) fn read_raw(path: &Path) -> Option<Self> {
        let name = path.display().to_string();
        let bytes = unpack(&name, std::fs::read(path).ok().filter(|_| path.is_file())?).ok()?;
        let is_other_text = Encoding::for_bom(&bytes).is_some() || str::from_utf8(&bytes).is_ok();
        let is_binary = bytes.contains(&0) || binary::refuse(&name, &bytes).is_err();
        (!is_other_text && !is_binary).then(|| Self::new(name, raw_bytes::keep(&bytes)))
    }

    /// Passes a large file to `visit` as runs of whole lines, each of about `size` bytes, so that it
    /// is never in memory at once. Lines count from the start of each run.
    ///
    /// Gives `None`, maybe after some runs, if `visit` does or if the file is not large, plain UTF-8.
    /// [`Self::read`] then reads it or says what is wrong.
    pub(crate) fn read_in_runs(
        path: &Path,
        size: usize,
        mut visit: impl FnMut(&Self) -> Option<()>,
    ) -> Option<()> {
        path.metadata().ok().filter(|it| it.is_file() && it.len() > size as u64)?;
        let mut file = BufReader::new(File::open(path).ok()?);
        // An empty text marks the end of the file.
        let mut read = || {
            let mut bytes = Vec::with_capacity(size + 1024);
            file.by_ref().take(size as u64).read_to_end(&mut bytes).ok()?;
            file.read_until(b'\n', &mut bytes).ok()?;
            let text = if bytes.is_empty() { String::new() } else { plain_utf8(bytes)? };
            Some(Self::new(path.display().to_string(), text))
        };
        let mut run = read()?;
        while !run.text().is_empty() {
            // Another thread reads the next run meanwhile.
            let mut next = None;
            rayon::in_place_scope(|scope| {
                scope.spawn(|_| next = read());
                visit(&run)
            })?;
            run = next?;
        }
        Some(())
    }
}

impl Decoder {
    /// A decoder that falls back on the encoding with this label, such as `windows-1252`.
    pub fn with_fallback(label: &str) -> Result<Self> {
        match Encoding::for_label_no_replacement(label.as_bytes()) {
            Some(encoding) => Ok(Self { fallback: Some(encoding) }),
            None => Err(Error::input(format!("unknown encoding `{label}`"))
                .help("name one such as windows-1252, latin2, shift_jis or utf-16le")),
        }
    }

    fn decode(self, name: &str, bytes: Vec<u8>) -> Result<(String, Storage)> {
        let mut bytes = unpack(name, bytes)?;
        binary::refuse(name, &bytes)?;
        if bytes.starts_with(b"\xff\xfe\0\0") || bytes.starts_with(b"\0\0\xfe\xff") {
            return Err(Error::input(format!("{name} is in UTF-32")).help("save it as UTF-8"));
        }
        let mark = Encoding::for_bom(&bytes);
        let marked = mark.is_some();
        bytes.drain(..mark.map_or(0, |(_, length)| length));
        let mut encoding = mark.map(|(encoding, _)| encoding).or_else(|| unmarked_utf16(&bytes));
        if encoding.is_none_or(|encoding| encoding == UTF_8) {
            match String::from_utf8(bytes) {
                Ok(text) => {
                    return Ok((not_binary(name, text)?, Storage { encoding: UTF_8, marked }));
                }
                Err(fault)
                    if !marked
                        && let Some(named) = declared(fault.as_bytes()).or(self.fallback) =>
                {
                    (bytes, encoding) = (fault.into_bytes(), Some(named));
                }
                Err(fault) => {
                    return Err(not_utf8(name, fault.as_bytes(), fault.utf8_error().valid_up_to()));
                }
            }
        }
        let encoding = encoding.unwrap_or(UTF_8);
        let text = encoding
            .decode_without_bom_handling_and_without_replacement(&bytes)
            .ok_or_else(|| Error::input(format!("{name} is not valid {}", encoding.name())))?;
        Ok((not_binary(name, text.into_owned())?, Storage { encoding, marked }))
    }
}

/// The code page that an XML declaration names.
fn declared(bytes: &[u8]) -> Option<&'static Encoding> {
    let declaration = bytes.strip_prefix(b"<?xml")?.split(|&it| it == b'>').next()?;
    let label =
        str::from_utf8(declaration).ok()?.split_once("encoding")?.1.split(['"', '\'']).nth(1)?;
    Encoding::for_label_no_replacement(label.as_bytes()).filter(|it| it.output_encoding() != UTF_8)
}

/// The text of bytes that every decoder takes as they are.
fn plain_utf8(bytes: Vec<u8>) -> Option<String> {
    String::from_utf8(bytes)
        .ok()
        .filter(|text| !text.starts_with('\u{feff}') && !text.contains('\0'))
}

/// UTF-16 without a mark shows as zero bytes on one side of most pairs, and hardly on the other.
fn unmarked_utf16(bytes: &[u8]) -> Option<&'static Encoding> {
    let pairs = bytes[..bytes.len().min(512)].chunks_exact(2);
    let zeros = |side: usize| pairs.clone().filter(|pair| pair[side] == 0).count();
    let leans = |side: usize| 2 * zeros(side) > pairs.len() && 8 * zeros(1 - side) < zeros(side);
    [(1, UTF_16LE), (0, UTF_16BE)].into_iter().find(|&(side, _)| leans(side)).map(|(_, e)| e)
}

fn not_binary(name: &str, text: String) -> Result<String> {
    match memchr::memchr(0, text.as_bytes()) {
        None => Ok(text),
        Some(at) => Err(Error::input(format!("{name} is not a text file: it holds a zero byte"))
            .at(&Source::new(name, &text[..at]).span(at..at))),
    }
}

fn not_utf8(name: &str, bytes: &[u8], at: usize) -> Error {
    let shown = String::from_utf8_lossy(&bytes[..bytes.len().min(at + 80)]);
    Error::input(format!(
        "{name} is not UTF-8: the byte {:#04x} could be several letters",
        bytes[at]
    ))
    .at(&Source::new(name, shown).span(at..at + 3))
    .help(format!(
        "name its code page, as in {}, or save it as UTF-8",
        setting("encoding windows-1252")
    ))
}
