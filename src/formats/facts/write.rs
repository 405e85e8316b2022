//! Writes sorted rows: as a file that reads back unchanged, as a printed table, or for a spreadsheet.

use std::{io::Write, ops::Range};

use flate2::{Compression, write::GzEncoder};
use itertools::Itertools;

use super::{
    fields,
    sorted::{Cell, Sorted},
};
use crate::{
    base::{Error, Result, limits, parallel, raw_bytes},
    datalog::{
        program::{Encoding, FLOAT_DIGITS, Layout, Notation, write_float},
        syntax::quote,
    },
    formats::spelling,
};

/// About how many bytes one thread formats at a time.
const BLOCK: usize = 1 << 17;
/// A guess at the bytes of a number, with its delimiter.
const NUMBER_BYTES: usize = 8;

impl Sorted<'_> {
    /// Writes the text of a file. A row that `layout` could not read back is an error,
    /// or in a relation of one column a warning, which the symbols keep.
    pub(crate) fn write_file(&mut self, layout: &Layout, out: &mut dyn Write) -> Result<()> {
        self.spell(notation(layout))?;
        packed(layout, out, |out| match layout.encoding {
            Encoding::Json { objects } => self.write_json_rows(objects, out),
            _ => self.write_text(layout, out),
        })
    }

    fn write_text(&self, layout: &Layout, out: &mut dyn Write) -> Result<()> {
        let first = (!self.keys.is_empty()).then(|| self.cells(0).next()).flatten();
        if layout.headers {
            writeln!(out, "{}", self.header(layout))?;
        } else if !layout.quoted
            && matches!(first, Some(Cell::Symbol(it)) if it.starts_with('\u{feff}'))
        {
            // The reader drops one byte-order mark.
            write!(out, "\u{feff}")?;
        }
        self.write_rows(layout, self.may_misread(layout), out)
    }

    /// Writes a table under a name, as Soufflé prints one; or JSON alone.
    pub(crate) fn print(&mut self, name: &str, layout: &Layout, out: &mut dyn Write) -> Result<()> {
        self.spell(notation(layout))?;
        if let Encoding::Json { objects } = layout.encoding {
            return self.write_json_rows(objects, out);
        }
        writeln!(out, "---------------\n{name}")?;
        if layout.headers {
            writeln!(out, "{}", self.header(layout))?;
        }
        writeln!(out, "===============")?;
        self.write_rows(layout, false, out)?;
        Ok(writeln!(out, "===============")?)
    }

    /// Writes CSV for a spreadsheet: under headings, and with no symbol that it would run. Of
    /// `layout`, only compression and a semicolon as the delimiter count.
    pub(crate) fn write_spreadsheet(&mut self, layout: &Layout, out: &mut dyn Write) -> Result<()> {
        self.spell(Notation::Quoted)?;
        let delimiter = if layout.delimiter == ";" { ";" } else { "," }.to_owned();
        let layout =
            Layout { delimiter, quoted: true, headers: true, raw: false, ..layout.clone() };
        let texts = self.texts.iter().map(|text| spelling::inert(text)).collect_vec();
        let inert = Sorted {
            texts: texts.iter().map(|it| &**it).collect(),
            keys: self.keys.clone(),
            coded: self.coded.clone(),
            ..*self
        };
        packed(&layout, out, |out| {
            // Without this mark, Excel reads a legacy code page.
            if !texts.iter().all(|text| text.is_ascii())
                || self.coded.iter().any(|it| !it.text.is_ascii())
            {
                write!(out, "\u{feff}")?;
            }
            inert.write_text(&layout, out)
        })
    }

    fn header(&self, layout: &Layout) -> String {
        let names =
            || self.relation.columns.iter().map(|column| &column.name).join(&layout.delimiter);
        layout.header.clone().unwrap_or_else(names)
    }

    /// Whether some field may hold a part of a delimiter or a line end, outside quotes.
    fn may_misread(&self, layout: &Layout) -> bool {
        let is_mark = |letter| matches!(letter, '\n' | '\r') || layout.delimiter.contains(letter);
        let mut texts = self.texts.iter().copied().chain(self.coded.iter().map(|it| &*it.text));
        let has_mark = |text: &str| match *layout.delimiter.as_bytes() {
            [mark] => memchr::memchr3(mark, b'\n', b'\r', text.as_bytes()).is_some(),
            _ => text.contains(is_mark),
        };
        !layout.raw && (has_mark("0123456789+-.einfa") || !layout.quoted && texts.any(has_mark))
    }

    fn write_rows(&self, layout: &Layout, check: bool, out: &mut dyn Write) -> Result<()> {
        let count = self.keys.len();
        if self.keys.arity() == 0 {
            return Ok(out.write_all(if count > 0 { b"()\n" } else { b"" })?);
        }
        let row_bytes = self.typical_row_bytes();
        let rows = BLOCK.div_ceil(row_bytes);
        let batch = rows * 2 * rayon::current_num_threads();
        let format = |start: usize| {
            let starts = (start..count.min(start + batch)).step_by(rows);
            parallel::map(starts, |at| {
                self.block(at..count.min(at + rows), row_bytes, layout, check)
            })
        };
        // Other threads format the next blocks while this one writes.
        let mut blocks = format(0);
        for start in (0..count).step_by(batch) {
            limits::checkpoint();
            let mut next = Vec::new();
            rayon::in_place_scope(|scope| -> Result<()> {
                if start + batch < count {
                    scope.spawn(|_| next = format(start + batch));
                }
                blocks.into_iter().try_for_each(|block| Ok(out.write_all(&block?)?))
            })?;
            blocks = next;
        }
        Ok(())
    }

    /// The mean length of some rows from all over the relation.
    fn typical_row_bytes(&self) -> usize {
        const SAMPLED: usize = 64;
        let bytes = |cell: Cell<'_>| match cell {
            Cell::Symbol(text) | Cell::Wide(text) | Cell::Record(text) => text.len() + 1,
            Cell::Integer(_) | Cell::Float(_) => NUMBER_BYTES,
        };
        let rows = (0..self.keys.len()).step_by(self.keys.len() / SAMPLED + 1);
        let total: usize = rows.clone().flat_map(|row| self.cells(row)).map(bytes).sum();
        total.div_ceil(rows.len().max(1)).max(1)
    }

    fn block(
        &self,
        rows: Range<usize>,
        row_bytes: usize,
        layout: &Layout,
        check: bool,
    ) -> Result<Vec<u8>> {
        let mut text = Vec::with_capacity(2 * rows.len() * row_bytes);
        let mut has_new_quotes = false;
        for row in rows {
            let start = text.len();
            let quoted =
                |cell: Cell<'_>| layout.quoted && matches!(cell, Cell::Symbol(_) | Cell::Record(_));
            self.row(row, layout, quoted, &mut text);
            if check && !self.reads_back(row, &text[start..], layout) && !self.is_prose(row, layout)
            {
                text.truncate(start);
                let needs_quotes =
                    |cell| plain(cell).contains(|it| it == '"' || layout.delimiter.contains(it));
                self.row(row, layout, |cell| quoted(cell) || needs_quotes(cell), &mut text);
                if !self.reads_back(row, &text[start..], layout) {
                    return Err(self.unwritable(row));
                }
                has_new_quotes = true;
            }
        }
        if has_new_quotes {
            self.dictionary.warn(format!(
                "fields of `{}` that hold the delimiter are put in quotes, so that they read back; Soufflé \
                 writes them as they are, as does the option `raw=true`",
                self.relation.name
            ));
        }
        Ok(if self.dictionary.has_raw_bytes() {
            raw_bytes::restore(&String::from_utf8_lossy(&text))
        } else {
            text
        })
    }

    #[inline]
    fn row<'c>(
        &'c self,
        row: usize,
        layout: &Layout,
        quoted: impl Fn(Cell<'c>) -> bool,
        text: &mut Vec<u8>,
    ) {
        for (index, cell) in self.cells(row).enumerate() {
            match (index, layout.delimiter.as_bytes()) {
                (0, _) => {}
                (_, &[byte]) => text.push(byte),
                (_, bytes) => text.extend_from_slice(bytes),
            }
            if quoted(cell) {
                text.extend(format!("\"{}\"", plain(cell).replace('"', "\"\"")).bytes());
            } else {
                append(cell, text);
            }
        }
        text.push(b'\n');
    }

    fn reads_back(&self, row: usize, line: &[u8], layout: &Layout) -> bool {
        let (line, mut found) = (String::from_utf8_lossy(line), Vec::new());
        fields::split(&line, layout, self.keys.arity(), &mut found) == Ok("")
            && found.iter().map(|field| field.value()).eq(self.cells(row).map(plain))
    }

    /// A lone symbol with line ends is how programs write reports, so it goes out as it is.
    fn is_prose(&self, row: usize, layout: &Layout) -> bool {
        let has_lines = |cell| matches!(cell, Cell::Symbol(text) if text.contains(['\n', '\r']));
        let is_prose = self.keys.arity() == 1 && !layout.quoted && self.cells(row).all(has_lines);
        if is_prose {
            let name = &self.relation.name;
            self.dictionary.warn(format!(
                "`{name}` has symbols with line ends, which read back only with `rfc4180=true`"
            ));
        }
        is_prose
    }

    fn unwritable(&self, row: usize) -> Error {
        let shown = self.cells(row).map(|cell| match cell {
            Cell::Symbol(text) => quote(text),
            _ => plain(cell),
        });
        let fact = format!("{}({})", self.relation.name, shown.format(", "));
        Error::input(format!("{fact} cannot be written as one row that reads back"))
            .help("the option `rfc4180=true` quotes symbols, so that they can hold line ends")
            .help("the option `raw=true` writes them as they are, as Soufflé does")
    }
}

fn notation(layout: &Layout) -> Notation {
    match layout.encoding {
        Encoding::Json { objects } => Notation::Json { objects },
        _ if layout.quoted => Notation::Quoted,
        _ => Notation::Bare,
    }
}

/// Gives `write` the output, through gzip if `layout` asks for that.
fn packed(
    layout: &Layout,
    out: &mut dyn Write,
    write: impl FnOnce(&mut dyn Write) -> Result<()>,
) -> Result<()> {
    if !layout.compressed {
        return write(out);
    }
    let mut packed = GzEncoder::new(out, Compression::fast());
    write(&mut packed)?;
    Ok(packed.try_finish()?)
}

#[inline]
fn append(cell: Cell<'_>, text: &mut Vec<u8>) {
    match cell {
        Cell::Integer(number) => {
            text.extend_from_slice(itoa::Buffer::new().format(number).as_bytes())
        }
        Cell::Float(number) => write_float(text, number.into(), FLOAT_DIGITS),
        Cell::Symbol(it) | Cell::Wide(it) | Cell::Record(it) => {
            text.extend_from_slice(it.as_bytes())
        }
    }
}

pub(super) fn plain(cell: Cell<'_>) -> String {
    let mut text = Vec::new();
    append(cell, &mut text);
    String::from_utf8(text).unwrap_or_default()
}
