//! Names the archives and other binary formats that turn up where a text was meant.

use super::{Error, Result};

const UNPACK: &str =
    "unpack it, and name one file from it; gzip, xz and a zip of one file need no unpacking";
const EXPORT: &str = "export the table as CSV";

/// An offset, the bytes there, the format and what to do with it.
const SIGNATURES: [(usize, &[u8], &str, &str); 10] = [
    (0, b"7z\xbc\xaf\x27\x1c", "a 7z archive", UNPACK),
    (0, b"Rar!\x1a\x07", "a RAR archive", UNPACK),
    (257, b"ustar\0", "a tar archive", UNPACK),
    (257, b"ustar  \0", "a tar archive", UNPACK),
    (0, b"\x28\xb5\x2f\xfd", "packed with Zstandard", UNPACK),
    (4, b"1AY&SY", "packed with bzip2", UNPACK),
    (0, b"\xd0\xcf\x11\xe0", "an Excel workbook or another Office file", EXPORT),
    (0, b"SQLite format 3\0", "an SQLite database", EXPORT),
    (0, b"PAR1\x15", "a Parquet table", EXPORT),
    (0, b"%PDF-1.", "a PDF document", "copy its text into a plain file"),
];

/// Refuses, by the name of its format, a file that starts as one of these does.
pub(super) fn refuse(name: &str, bytes: &[u8]) -> Result<()> {
    let has =
        |at: usize, signature: &[u8]| bytes.get(at..).is_some_and(|it| it.starts_with(signature));
    let holds = |part: &[u8]| memchr::memmem::find(bytes, part).is_some();
    let (format, advice) = match SIGNATURES.iter().find(|it| has(it.0, it.1)) {
        Some(&(_, _, format, advice)) => (format, advice),
        None if !has(0, b"PK\x03\x04") && !has(0, b"PK\x05\x06") => return Ok(()),
        None if holds(b"xl/workbook.") => ("an Excel workbook", EXPORT),
        None if holds(b"opendocument.spreadsheet") => ("an OpenDocument spreadsheet", EXPORT),
        None => return Ok(()),
    };
    Err(Error::input(format!("{name} is {format}, which is not supported")).help(advice))
}
