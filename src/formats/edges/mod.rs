//! Edge lists: a child and its parent on each row of a CSV or TSV file.

mod doubts;
mod siblings;

pub(crate) use siblings::exclude_siblings;

use super::document::Hierarchy;
use crate::base::{Error, Result, Source, Warning};

/// The headings of the two columns, in lower case and without spaces or punctuation.
const HEADINGS: [(&str, &str); 13] = [
    ("child", "parent"),
    ("subclass", "superclass"),
    ("class", "superclass"),
    ("class", "parent"),
    ("category", "parent"),
    ("label", "parent"),
    ("term", "parent"),
    ("id", "parent"),
    ("name", "parent"),
    ("narrower", "broader"),
    ("hyponym", "hypernym"),
    ("source", "target"),
    ("from", "to"),
];

/// Later ones win ties, since names hold them less often.
const DELIMITERS: [u8; 3] = *b",;\t";

/// How many rows may stand above the headings, as a title.
const MAX_TITLE_ROWS: usize = 5;

struct Row<'a> {
    text: &'a str,
    /// Trimmed, without the empty ones at the end.
    fields: Vec<String>,
}

pub(crate) fn read(source: &Source) -> Result<(Hierarchy, Vec<Warning>)> {
    let delimiter = delimiter(source);
    let rows = rows(source, delimiter)?;
    let fault = |row: &Row, message: &str| Error::input(message).at(&source.span_of(row.text));
    let header = header(&rows);
    let (skipped, [child, parent]) = header.map_or((0, [0, 1]), |(at, columns)| (at + 1, columns));
    let width = header.map_or(2, |(at, _)| rows[at].fields.len());
    let mut hierarchy = Hierarchy::new(source);
    for row in &rows[skipped..] {
        if !separates(row.text, delimiter) && DELIMITERS.iter().any(|&it| separates(row.text, it)) {
            let message = format!("the other rows are separated by {:?}", char::from(delimiter));
            return Err(
                fault(row, &message).help("use one separator throughout, or quote this name")
            );
        }
        if row.fields.len() > width {
            return Err(fault(row, &format!("this row has more than {width} fields")).help(
                "quote names that hold the separator, or head two columns `child` and `parent`",
            ));
        }
        let [child, parent] = [child, parent].map(|column| {
            let name = row.fields.get(column).filter(|name| !name.is_empty())?;
            Some(hierarchy.instance.variables.intern(name))
        });
        if let (Some(child), Some(parent)) = (child, parent) {
            hierarchy.link(Hierarchy::IS_A, [child, parent], row.text, false);
        }
    }
    if hierarchy.instance.constraints.is_empty() && header.is_none() {
        return Err(Error::input(format!(
            "{} has no row with a child and a parent",
            source.name()
        ))
        .help("separate the two by a comma, a semicolon or a tab"));
    }
    let first_row = header.is_none().then(|| source.span_of(rows[0].text));
    let warnings = doubts::of(&hierarchy, first_row);
    Ok((hierarchy, warnings))
}

fn is_remark(line: &str) -> bool {
    line.starts_with('#') || line.starts_with("sep=")
}

/// Whether `line` holds `delimiter` outside quotes.
fn separates(line: &str, delimiter: u8) -> bool {
    line.split('"').step_by(2).any(|bare| bare.contains(char::from(delimiter)))
}

/// The separator that the most rows hold.
fn delimiter(source: &Source) -> u8 {
    let rows_with = |&delimiter: &u8| {
        let lines = source.lines().map(|(_, line)| line).filter(|line| !is_remark(line));
        lines.take(1000).filter(|line| separates(line, delimiter)).count()
    };
    DELIMITERS.into_iter().max_by_key(rows_with).unwrap_or(b',')
}

fn rows(source: &Source, delimiter: u8) -> Result<Vec<Row<'_>>> {
    let text = source.text();
    let mut reader = csv::ReaderBuilder::new()
        .delimiter(delimiter)
        .has_headers(false)
        .flexible(true)
        .from_reader(text.as_bytes());
    let (mut rows, mut record, mut start) = (Vec::new(), csv::StringRecord::new(), 0);
    let unreadable = |cause| Error::input(format!("cannot read {}: {cause}", source.name()));
    while reader.read_record(&mut record).map_err(unreadable)? {
        let end = reader.position().byte() as usize;
        let text = text[std::mem::replace(&mut start, end)..end].trim_matches(['\n', '\r']);
        let opens = text.split(char::from(delimiter)).any(|field| field.starts_with('"'));
        if text.contains(['\n', '\r']) || opens && text.matches('"').count() % 2 == 1 {
            return Err(Error::input("a quote on this row is not closed")
                .at(&source.span_of(text))
                .help("a name cannot span lines; write a quote inside quotes as \"\""));
        }
        let mut fields: Vec<_> = record.iter().map(name).collect();
        while fields.pop_if(|field| field.is_empty()).is_some() {}
        if !fields.is_empty() && !is_remark(text) {
            rows.push(Row { text, fields });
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

/// The row of headings, and its columns for the child and the parent. Only a title, whose rows have
/// one field each, may come before it.
fn header(rows: &[Row]) -> Option<(usize, [usize; 2])> {
    let at = rows.iter().take(MAX_TITLE_ROWS + 1).position(|row| row.fields.len() > 1)?;
    let plain = |field: &String| field.replace(|c: char| !c.is_alphanumeric(), "").to_lowercase();
    let headings: Vec<_> = rows[at].fields.iter().map(plain).collect();
    let find = |word: &str| {
        let fits = |it: &String| matches!(it.strip_prefix(word), Some("" | "id" | "name" | "s"));
        headings.iter().position(fits)
    };
    HEADINGS.iter().find_map(|(child, parent)| Some((at, [find(child)?, find(parent)?])))
}
