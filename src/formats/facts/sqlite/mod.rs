//! Relations in SQLite databases, laid out as Soufflé lays them out.
//!
//! An input is any table or view. An output `r` is a view over a table `_r`, whose symbols are
//! numbers in one table for all relations. Floats are stored as such, and records as their text.

use std::{
    io,
    path::{Path, PathBuf},
};

use ahash::AHashMap;
use itertools::Itertools;
use rusqlite::{Connection, OpenFlags, params_from_iter, types::ValueRef};

use super::{Sorted, sorted::Cell};
use crate::{
    base::{Error, Result, counted, limits},
    datalog::{
        engine::Table,
        program::{Dictionary, Notation, Relation, Stream, Type, Value},
    },
};

const SYMBOLS: &str = "__SymbolTable";

/// Refuses a stream with `IO=sqlite`, unless this build has SQLite.
pub(crate) fn check_built(_: &Stream) -> Result<()> {
    Ok(())
}

fn identifier(name: &str) -> String {
    format!("\"{}\"", name.replace('"', "\"\""))
}

/// The rows of the table or view `name`.
pub(super) fn table(
    path: &Path,
    name: &str,
    relation: &Relation,
    dictionary: &Dictionary,
) -> Result<Table> {
    let fault = |cause: String| {
        Error::input(format!("cannot read `{name}` from {}: {cause}", path.display()))
    };
    let failed = |cause: rusqlite::Error| fault(cause.to_string());
    let connection = Connection::open_with_flags(
        path,
        OpenFlags::SQLITE_OPEN_READ_ONLY | OpenFlags::SQLITE_OPEN_URI,
    )
    .map_err(failed)?;
    let mut query =
        connection.prepare(&format!("SELECT * FROM {}", identifier(name))).map_err(failed)?;
    let (arity, width) = (relation.columns.len(), query.column_count());
    if width < arity {
        return Err(fault(format!(
            "it has {}, but `{}` needs {arity}",
            counted(width, "column"),
            relation.name
        )));
    }
    let (mut table, mut values, mut rows) =
        (Table::new(arity), Vec::new(), query.query([]).map_err(failed)?);
    while let Some(row) = rows.next().map_err(failed)? {
        limits::checkpoint();
        values.clear();
        for (at, column) in relation.columns.iter().enumerate() {
            let cell = row.get_ref(at).map_err(failed)?;
            values.push(value(cell, column.ty, dictionary).ok_or_else(|| {
                let place =
                    format!("column {} (`{}`) of row {}", at + 1, column.name, table.len() + 1);
                fault(format!(
                    "{} in {place} is not {}",
                    text(cell).map_or("NULL or binary data".into(), |it| format!("`{it}`")),
                    column.ty.noun()
                ))
                .help(column.ty.extent())
            })?);
        }
        table.push(&values);
    }
    Ok(table)
}

fn text(cell: ValueRef) -> Option<String> {
    match cell {
        ValueRef::Null => None,
        ValueRef::Integer(number) => Some(number.to_string()),
        ValueRef::Real(number) => Some(format!("{number:?}")),
        ValueRef::Text(bytes) | ValueRef::Blob(bytes) => String::from_utf8(bytes.to_vec()).ok(),
    }
}

/// As in Soufflé, NULL is the empty symbol.
fn value(cell: ValueRef, ty: Type, dictionary: &Dictionary) -> Option<Value> {
    match (cell, ty) {
        (ValueRef::Null, Type::Symbol) => Some(dictionary.intern("")),
        (_, Type::Symbol) => Some(dictionary.intern(&text(cell)?)),
        (_, Type::Record(_)) => ty.read_record(&text(cell)?, dictionary).ok(),
        // SQLite's integers are signed, so the larger unsigned ones are stored as negative.
        (ValueRef::Integer(number), Type::Unsigned64) => Some(ty.wrap(number.into(), dictionary)),
        (ValueRef::Integer(number), _) => ty.integer(number.into(), dictionary),
        (ValueRef::Real(number), _) => ty.exactly(number, dictionary),
        _ => ty.parse(&text(cell)?, dictionary),
    }
}

/// A database with an open transaction. Dropping it leaves the database as it was.
pub(crate) struct Database {
    connection: Connection,
    path: PathBuf,
}

fn unwritable(path: &Path, cause: rusqlite::Error) -> Error {
    let is_full = cause.sqlite_error_code() == Some(rusqlite::ErrorCode::DiskFull);
    Error::output(
        path.display(),
        &io::Error::new(
            if is_full { io::ErrorKind::StorageFull } else { io::ErrorKind::Other },
            cause,
        ),
    )
}

impl Database {
    pub(crate) fn begin(path: &Path) -> Result<Self> {
        let start = format!(
            "BEGIN IMMEDIATE; CREATE TABLE IF NOT EXISTS {SYMBOLS} (id INTEGER PRIMARY KEY, symbol TEXT UNIQUE);"
        );
        let connection =
            Connection::open(path).and_then(|it| it.execute_batch(&start).map(|()| it));
        Ok(Self {
            connection: connection.map_err(|cause| unwritable(path, cause))?,
            path: path.to_owned(),
        })
    }

    /// Replaces the relation `name`. Other relations in the database stay.
    pub(crate) fn write(&self, name: &str, rows: &mut Sorted) -> Result<()> {
        rows.spell(Notation::Quoted)?;
        let written = self.create(name, rows.relation).and_then(|()| self.insert(name, rows));
        written.map_err(|cause| unwritable(&self.path, cause))
    }

    pub(crate) fn commit(self) -> Result<()> {
        self.connection.execute_batch("COMMIT").map_err(|cause| unwritable(&self.path, cause))
    }

    /// A relation with no columns gets one, since a table must have some.
    fn create(&self, name: &str, relation: &Relation) -> rusqlite::Result<()> {
        let (view, table) = (identifier(name), identifier(&format!("_{name}")));
        let (mut stored, mut shown) = (Vec::new(), Vec::new());
        for (at, column) in relation.columns.iter().enumerate() {
            let (own, label) = (format!("{table}.\"{at}\""), identifier(&column.name));
            let (kind, value) = match column.ty {
                Type::Symbol => {
                    ("INTEGER", format!("(SELECT symbol FROM {SYMBOLS} WHERE id = {own})"))
                }
                Type::Record(_) => ("TEXT", own),
                ty => (if ty.is_float() { "REAL" } else { "INTEGER" }, own),
            };
            stored.push(format!("\"{at}\" {kind}"));
            shown.push(format!("{value} AS {label}"));
        }
        let [stored, shown] = [stored, shown]
            .map(|it| if it.is_empty() { "holds".to_owned() } else { it.join(", ") });
        self.connection.execute_batch(&format!(
            "DROP VIEW IF EXISTS {view}; DROP TABLE IF EXISTS {table}; CREATE TABLE {table} ({stored}); \
             CREATE VIEW {view} AS SELECT {shown} FROM {table};"
        ))
    }

    fn insert(&self, name: &str, rows: &Sorted) -> rusqlite::Result<()> {
        let numbering = format!(
            "INSERT INTO {SYMBOLS} VALUES (NULL, ?) ON CONFLICT DO UPDATE SET id = id RETURNING id"
        );
        let mut numbering = self.connection.prepare(&numbering)?;
        let number =
            |&text| numbering.query_row([text], |row| row.get::<_, i64>(0)).map(|id| (text, id));
        let numbers: AHashMap<&str, i64> = rows.texts.iter().map(number).try_collect()?;
        let columns = &rows.relation.columns;
        let slots = if columns.is_empty() {
            "1".to_owned()
        } else {
            columns.iter().map(|_| "?").join(", ")
        };
        let mut insert = self.connection.prepare(&format!(
            "INSERT INTO {} VALUES ({slots})",
            identifier(&format!("_{name}"))
        ))?;
        for row in 0..rows.keys.len() {
            limits::checkpoint();
            let cells = rows.cells(row).zip(columns).map(|(cell, column)| match cell {
                Cell::Integer(number) => ValueRef::Integer(number),
                Cell::Float(number) => real(number.into()),
                Cell::Symbol(text) => ValueRef::Integer(numbers[text]),
                Cell::Wide(text) if column.ty.is_float() => real(text.parse().unwrap_or(f64::NAN)),
                Cell::Wide(text) => ValueRef::Integer(text.parse::<i128>().unwrap_or(0) as i64),
                Cell::Record(text) => ValueRef::Text(text.as_bytes()),
            });
            insert.execute(params_from_iter(cells))?;
        }
        Ok(())
    }
}

/// SQLite would store a NaN as NULL.
fn real(number: f64) -> ValueRef<'static> {
    if number.is_nan() { ValueRef::Text(b"nan") } else { ValueRef::Real(number) }
}
