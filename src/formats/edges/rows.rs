//! Cuts an edge list into rows and fields.

use crate::{
    base::{Error, Result, Source, limits},
    formats::spelling::{is_fence, split_unquoted, words},
};

/// Later ones win ties, since names hold them less often.
const DELIMITERS: [u8; 3] = *b",;\t";
/// How many rows are looked at to tell the delimiter.
const SAMPLE: usize = 1000;

pub(super) struct Row<'a> {
    pub text: &'a str,
    /// Trimmed, without the empty ones at the end, and without the `#` of a remark.
    pub fields: Vec<String>,
    pub is_remark: bool,
}

impl<'a> Row<'a> {
    /// A field, unless it is empty.
    pub(super) fn get(&self, column: usize) -> Option<&str> {
        self.fields.get(column).map(String::as_str).filter(|field| !field.is_empty())
    }

    /// A field as a slice of the row, inside any quotes.
    pub(super) fn raw(&self, column: usize, delimiter: u8) -> Option<&'a str> {
        let field = match delimiter {
            b' ' => *words(self.text).get(column)?,
            _ => raw_fields(self.text, delimiter).nth(column)?.trim(),
        };
        Some(field.strip_prefix('"').and_then(|it| it.strip_suffix('"')).unwrap_or(field).trim())
    }
}

fn raw_fields(row: &str, delimiter: u8) -> impl Iterator<Item = &str> {
    split_unquoted(row, move |letter| letter == char::from(delimiter))
}

/// Whether a row has a line end that is not inside a well-quoted field.
fn has_stray_line_end(row: &str, delimiter: u8) -> bool {
    let is_quoted = |field: &str| field.starts_with('"') && field.ends_with('"');
    raw_fields(row, delimiter).any(|field| field.contains(['\n', '\r']) && !is_quoted(field))
}

/// Whether a row lacks the file's delimiter, and has another.
pub(super) fn has_other_delimiter(line: &str, delimiter: u8) -> bool {
    if delimiter == b' ' {
        return words(line).into_iter().any(|word| separates(word, b',') || separates(word, b';'));
    }
    !separates(line, delimiter) && DELIMITERS.iter().any(|&it| separates(line, it))
}

fn is_remark(line: &str) -> bool {
    line.starts_with('#') || line.starts_with("sep=")
}

/// Whether `line` holds `delimiter` outside quotes.
fn separates(line: &str, delimiter: u8) -> bool {
    line.split('"').step_by(2).any(|bare| bare.contains(char::from(delimiter)))
}

/// The separator that the most rows hold. It is a space only if none holds another, and the file's
/// name does not promise one.
pub(super) fn delimiter(source: &Source) -> u8 {
    let lines = || source.lines().map(|(_, line)| line).filter(|line| !is_remark(line));
    let is_spaced = |line: &str| !line.contains('\t') && !has_other_delimiter(line, b' ');
    if !matches!(source.extension().as_deref(), Some("csv" | "tsv")) && lines().all(is_spaced) {
        return b' ';
    }
    let rows_with =
        |&delimiter: &u8| lines().take(SAMPLE).filter(|line| separates(line, delimiter)).count();
    DELIMITERS.into_iter().max_by_key(rows_with).unwrap_or(b',')
}

fn unclosed(source: &Source, row: &str) -> Error {
    Error::input("a quote on this row is not closed")
        .at(&source.span_of(row))
        .help("write a quote inside quotes as \"\"")
}

fn read_spaced(source: &Source) -> Result<Vec<Row<'_>>> {
    let mut rows = Vec::new();
    for (_, text) in source.lines().filter(|it| !it.1.trim().is_empty() && !is_fence(it.1)) {
        limits::checkpoint();
        let is_remark = is_remark(text.trim_start());
        if !is_remark && text.matches('"').count() % 2 == 1 {
            return Err(unclosed(source, text));
        }
        let fields = words(text.trim_start().trim_start_matches('#')).into_iter().map(|word| {
            let quoted = word.strip_prefix('"').and_then(|rest| rest.strip_suffix('"'));
            quoted.map_or_else(|| word.to_owned(), |inner| inner.trim().replace("\"\"", "\""))
        });
        let fields: Vec<_> = fields.collect();
        rows.extend((!fields.is_empty()).then_some(Row { text, fields, is_remark }));
    }
    Ok(rows)
}

pub(super) fn read(source: &Source, delimiter: u8) -> Result<Vec<Row<'_>>> {
    if delimiter == b' ' {
        return read_spaced(source);
    }
    let text = source.text();
    let mut reader = csv::ReaderBuilder::new()
        .delimiter(delimiter)
        .has_headers(false)
        .flexible(true)
        .from_reader(text.as_bytes());
    let (mut rows, mut record, mut start) = (Vec::new(), csv::StringRecord::new(), 0);
    let unreadable = |cause| Error::input(format!("cannot read {}: {cause}", source.name()));
    while reader.read_record(&mut record).map_err(unreadable)? {
        limits::checkpoint();
        let end = reader.position().byte() as usize;
        let text = text[std::mem::replace(&mut start, end)..end].trim_matches(['\n', '\r']);
        let opens = || text.split(char::from(delimiter)).any(|field| field.starts_with('"'));
        let is_unclosed = || opens() && text.matches('"').count() % 2 == 1;
        if text.contains('"') && (is_unclosed() || has_stray_line_end(text, delimiter)) {
            return Err(unclosed(source, text));
        }
        let mut fields: Vec<_> = record.iter().map(name).collect();
        while fields.pop_if(|field| field.is_empty()).is_some() {}
        let is_remark = is_remark(text);
        if let Some(first) = fields.first_mut().filter(|_| !is_fence(text)) {
            if is_remark {
                *first = first.trim_start_matches('#').trim_start().to_owned();
            }
            rows.push(Row { text, fields, is_remark });
        }
    }
    Ok(rows)
}

/// A field without its padding, or the quotes that padding hid from the CSV reader.
fn name(field: &str) -> String {
    let trimmed = field.trim();
    let quoted = trimmed.strip_prefix('"').and_then(|rest| rest.strip_suffix('"'));
    match quoted.filter(|_| field.starts_with(' ')) {
        Some(inner) => inner.trim().replace("\"\"", "\""),
        None => trimmed.to_owned(),
    }
}
