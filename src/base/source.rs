//! Decoded input text, and places in it.

use std::{
    fmt,
    ops::Range,
    path::{Path, PathBuf},
    sync::{Arc, OnceLock},
};

use super::encoding::{Decoder, Storage};

/// The extensions that say only how a file is packed.
const PACKINGS: [&str; 4] = [".gz", ".xz", ".lzma", ".zip"];

/// The text of one input. Clones share the text.
#[derive(Clone)]
pub(crate) struct Source(Arc<Contents>);

struct Contents {
    name: String,
    path: Option<PathBuf>,
    text: String,
    decoder: Decoder,
    storage: Storage,
    /// For a text that was put together from others: where its parts come from, in order.
    origins: Vec<Origin>,
    /// The offset of each line's end, once a line has been asked for.
    line_ends: OnceLock<Vec<usize>>,
}

/// Where a part of a text that was put together comes from.
#[derive(Clone, Debug)]
pub(crate) struct Origin {
    /// The offset at which the part starts. It ends where the next one starts.
    pub start: usize,
    /// What the user wrote for it.
    pub written: Span,
    /// Whether the part is a copy of `written`, byte for byte.
    pub is_copy: bool,
    /// Its place in the definition of a macro, if one made it.
    pub definition: Option<Span>,
}

impl Source {
    /// Text that comes from no file; `name` stands for it in messages.
    pub(crate) fn new(name: impl Into<String>, text: impl Into<String>) -> Self {
        let mut text = text.into();
        if text.starts_with('\u{feff}') {
            text.remove(0);
        }
        Self::decoded(name.into(), None, text, Decoder::default(), Storage::default())
    }

    /// The decoded text of a file or, with no path, of standard input.
    pub(super) fn decoded(
        name: String,
        path: Option<PathBuf>,
        text: String,
        decoder: Decoder,
        storage: Storage,
    ) -> Self {
        Self(Arc::new(Contents {
            name,
            path,
            text,
            decoder,
            storage,
            origins: Vec::new(),
            line_ends: OnceLock::new(),
        }))
    }

    /// A text that stands for this one. Messages about it point at its `origins`.
    pub(crate) fn rewritten(&self, text: String, origins: Vec<Origin>) -> Self {
        let Contents { name, path, decoder, storage, .. } = &*self.0;
        let (name, path) = (name.clone(), path.clone());
        Self(Arc::new(Contents {
            name,
            path,
            text,
            decoder: *decoder,
            storage: *storage,
            origins,
            line_ends: OnceLock::new(),
        }))
    }

    /// Whether both are clones of one source.
    pub(crate) fn is(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.0, &other.0)
    }

    fn origin(&self, offset: usize) -> Option<&Origin> {
        let origins = &self.0.origins;
        origins[..origins.partition_point(|origin| origin.start <= offset)].last()
    }

    pub(crate) fn name(&self) -> &str {
        &self.0.name
    }

    /// The file that the text came from, if any.
    pub(crate) fn path(&self) -> Option<&Path> {
        self.0.path.as_deref()
    }

    /// The text, without a byte-order mark and with its line ends as found.
    pub(crate) fn text(&self) -> &str {
        &self.0.text
    }

    /// The decoder that read this text, for the files that it refers to.
    pub(crate) fn decoder(&self) -> Decoder {
        self.0.decoder
    }

    /// Encodes `text` as this source was encoded, byte-order mark included.
    pub(crate) fn encode(&self, text: &str) -> Vec<u8> {
        self.0.storage.encode(text)
    }

    /// The file's extension in lower case, looking past that of its packing.
    pub(crate) fn extension(&self) -> Option<String> {
        let name = self.path()?.file_name()?.to_string_lossy().to_lowercase();
        let name = PACKINGS.iter().find_map(|it| name.strip_suffix(it)).unwrap_or(&name);
        Some(name.rsplit_once('.')?.1.to_owned())
    }

    /// Each line with its byte offset and without its end, which is LF, CRLF or CR.
    pub(crate) fn lines(&self) -> impl Iterator<Item = (usize, &str)> + Clone {
        let text = self.text();
        let mut start = 0;
        std::iter::from_fn(move || {
            let rest = text.get(start..).filter(|rest| !rest.is_empty())?;
            let length = memchr::memchr2(b'\n', b'\r', rest.as_bytes()).unwrap_or(rest.len());
            let line = (start, &rest[..length]);
            start += length + if rest[length..].starts_with("\r\n") { 2 } else { 1 };
            Some(line)
        })
    }

    /// The place of a byte range of [`Self::text`].
    pub(crate) fn span(&self, range: Range<usize>) -> Span {
        Span { source: self.clone(), range }
    }

    /// The place of `part`, which is a slice of [`Self::text`].
    pub(crate) fn span_of(&self, part: &str) -> Span {
        let start = part.as_ptr().addr().saturating_sub(self.text().as_ptr().addr());
        self.span(start..start + part.len())
    }
}

impl fmt::Debug for Source {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.name())
    }
}

/// A place in a [`Source`]. `Display` gives `file:line`.
#[derive(Clone, Debug)]
pub(crate) struct Span {
    pub source: Source,
    pub range: Range<usize>,
}

/// The line around a span, detached from its source.
#[derive(Clone, Debug)]
pub(super) struct Excerpt {
    pub file: String,
    pub line: usize,
    pub column: usize,
    pub text: String,
    pub range: Range<usize>,
}

/// How many bytes of a line an excerpt keeps after the start of its span.
const EXCERPT_REACH: usize = 400;

impl Span {
    /// A place for something that no file holds, such as a generated rule.
    pub(crate) fn generated() -> Self {
        Source::new("<generated>", "").span(0..0)
    }

    pub(crate) fn text(&self) -> &str {
        self.source.text().get(self.range.clone()).unwrap_or("")
    }

    /// A span that reads as `text`, and that messages show as this one.
    pub(crate) fn spelt(&self, text: String) -> Self {
        let origin = Origin { start: 0, written: self.clone(), is_copy: false, definition: None };
        let range = 0..text.len();
        self.source.rewritten(text, vec![origin]).span(range)
    }

    /// What the user wrote for this span: itself, unless its text was put together from others.
    pub(crate) fn written(&self) -> Self {
        let Range { start, end } = self.range;
        // An empty span marks the end of what stands before it.
        let inside = if start == end { start.saturating_sub(1) } else { start };
        let Some(first) = self.source.origin(inside) else { return self.clone() };
        let place = |origin: &Origin, offset: usize, otherwise: usize| match origin.is_copy {
            true => origin.written.range.start + offset - origin.start,
            false => otherwise,
        };
        let from = place(first, start, first.written.range.start);
        let last = self.source.origin(end.saturating_sub(1));
        let last = last.filter(|last| last.written.source.is(&first.written.source));
        let to = last.map_or(first.written.range.end, |it| place(it, end, it.written.range.end));
        first.written.source.span(from..to.max(from)).written()
    }

    /// The span's place in the definition of the macro that made it, if one did.
    pub(super) fn definition(&self) -> Option<Self> {
        let origin = self.source.origin(self.range.start)?;
        origin.definition.clone().or_else(|| origin.written.definition())
    }

    /// The line on which the span starts, counted from 1.
    pub(crate) fn line(&self) -> usize {
        let Self { source, range } = self.written();
        let bytes = source.text().as_bytes();
        let ends_line = |&at: &usize| bytes[at] == b'\n' || bytes.get(at + 1) != Some(&b'\n');
        let ends = || memchr::memchr2_iter(b'\n', b'\r', bytes).filter(ends_line).collect();
        1 + source.0.line_ends.get_or_init(ends).partition_point(|&end| end < range.start)
    }

    pub(super) fn excerpt(&self) -> Excerpt {
        let Self { source, range } = self.written();
        let text = source.text();
        let start = text.floor_char_boundary(range.start);
        let first = text[..start].rfind(['\n', '\r']).map_or(0, |at| at + 1);
        let last = text[start..].find(['\n', '\r']).map_or(text.len(), |at| start + at);
        let last = last.min(text.floor_char_boundary(start + EXCERPT_REACH));
        let end = text.floor_char_boundary(range.end).clamp(start, last);
        Excerpt {
            file: source.name().to_owned(),
            line: self.line(),
            column: text[first..start].chars().count() + 1,
            text: text[first..last].to_owned(),
            range: start - first..end - first,
        }
    }
}

impl fmt::Display for Span {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}:{}", self.written().source.name(), self.line())
    }
}
