//! Writes relations as JSON.

use std::io::Write;

use itertools::Itertools;
use serde::{Serialize, Serializer};

use super::{
    sorted::{Cell, Sorted},
    write::plain,
};
use crate::{
    base::Result,
    datalog::program::{Notation, Relation},
    formats::json::{self, Members, Spacing, Streamed, Verbatim},
};

#[derive(Serialize)]
struct Report<'a> {
    columns: Verbatim<'a>,
    count: u64,
    #[serde(skip_serializing_if = "Option::is_none")]
    rows: Option<&'a Sorted<'a>>,
}

#[derive(Serialize)]
#[serde(untagged)]
enum Member<'a> {
    Relation(Report<'a>),
    Other(Verbatim<'a>),
}

/// Writes an object with each relation's columns and size, and any rows, one a line. It ends with the
/// `extra` member, if there is one.
pub(crate) fn write_json(
    out: &mut dyn Write,
    relations: &[(&Relation, u64, Option<&Sorted>)],
    extra: Option<(&str, &serde_json::Value)>,
) -> Result<()> {
    let names = |relation: &Relation| {
        serde_json::Value::from_iter(relation.columns.iter().map(|it| &*it.name))
    };
    let columns = relations.iter().map(|it| names(it.0).to_string()).collect_vec();
    let reports = relations.iter().zip(&columns).map(|(&(relation, count, rows), columns)| {
        (
            &*relation.name,
            Member::Relation(Report { columns: Verbatim(columns.as_bytes()), count, rows }),
        )
    });
    let extra = extra.map(|(key, value)| (key, value.to_string()));
    let extra = extra.iter().map(|(key, text)| (*key, Member::Other(Verbatim(text.as_bytes()))));
    let layout = |depth, _| match depth {
        0 => Spacing { first: "\n", next: ",\n", last: "\n" },
        1 => Spacing::INLINE,
        2 => Spacing { first: "\n", next: ",\n", last: "" },
        _ => Spacing::TIGHT,
    };
    json::write(out, layout, &Members(reports.chain(extra).collect()))?;
    Ok(writeln!(out)?)
}

impl Sorted<'_> {
    /// Readies the rows for [`write_json`].
    pub(crate) fn spell_as_json(&mut self) -> Result<()> {
        self.spell(Notation::Json { objects: false })
    }

    /// Writes an array of rows as Soufflé does, one a line: each an array, or an object.
    pub(super) fn write_json_rows(&self, objects: bool, out: &mut dyn Write) -> Result<()> {
        let label =
            |name: &str| if objects { format!("{}: ", json::string(name)) } else { String::new() };
        let labels = self.relation.columns.iter().map(|column| label(&column.name)).collect_vec();
        let spelt = |cell| match cell {
            Cell::Symbol(text) => json::string(text),
            Cell::Float(number) if !number.is_finite() => json::string(&plain(cell)),
            _ => plain(cell),
        };
        let (open, close) = if objects { ('{', '}') } else { ('[', ']') };
        write!(out, "[")?;
        for row in 0..self.keys.len() {
            let cells = self.cells(row).zip(&labels).format_with(", ", |(cell, label), put| {
                put(&format_args!("{label}{}", spelt(cell)))
            });
            match labels.len() {
                0 => writeln!(out, "null")?,
                _ => write!(out, "{}{open}{cells}{close}", if row > 0 { ",\n" } else { "" })?,
            }
        }
        Ok(writeln!(out, "]")?)
    }
}

impl Serialize for Sorted<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_seq((0..self.keys.len()).map(|row| Streamed(move || self.cells(row))))
    }
}

/// A float that is not finite is a string.
impl Serialize for Cell<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        match *self {
            Cell::Integer(number) => serializer.serialize_i64(number),
            Cell::Float(number) if number.is_finite() => serializer.serialize_f32(number),
            Cell::Float(number) => serializer.serialize_str(&number.to_string().to_lowercase()),
            Cell::Symbol(text) => serializer.serialize_str(text),
            Cell::Wide(text) | Cell::Record(text) => {
                Verbatim(text.as_bytes()).serialize(serializer)
            }
        }
    }
}
