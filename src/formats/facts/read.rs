//! Reads the rows of one file, in pieces on all threads.

use std::borrow::Cow;

use indexmap::IndexSet;
use rayon::prelude::*;

use super::fields::{self, Field};
use crate::{
    base::{Error, Result, Source, Warning, limits},
    engine::Table,
    program::{Layout, Relation, Symbols, Type, Value, parse_float},
    syntax::{counted, quote},
};

/// About how many bytes one thread takes at a time.
const PIECE: usize = 1 << 19;

pub(super) struct Reader<'a> {
    pub source: &'a Source,
    pub relation: &'a Relation,
    pub layout: &'a Layout,
}

/// Some rows, whose symbols have numbers of their own so far.
#[derive(Default)]
struct Piece<'a> {
    values: Vec<Value>,
    symbols: IndexSet<Cow<'a, str>, ahash::RandomState>,
    /// The first blank line that was taken for the empty symbol.
    blank: Option<&'a str>,
}

impl<'a> Reader<'a> {
    pub(super) fn table(&self, symbols: &Symbols, warnings: &mut Vec<Warning>) -> Result<Table> {
        let (arity, text) = (self.relation.columns.len(), self.after_header(warnings)?);
        if arity == 0 {
            return self.nullary(text);
        }
        limits::afford(text.len() as f64, || format!("the rows of {}", self.source.name()))?;
        let pieces: Vec<_> = self.pieces(text).into_par_iter().map(|it| self.piece(it)).collect();
        let pieces = pieces.into_iter().collect::<Result<Vec<_>>>()?;
        if let Some(blank) = pieces.iter().find_map(|piece| piece.blank) {
            let name = &self.relation.name;
            let warning = Error::input(format!("a blank line puts the empty symbol into `{name}`"));
            let warning = warning.at(&self.source.span_of(blank));
            warnings.push(warning.help("remove the line if that is not meant").into_warning());
        }
        let mut values = Vec::with_capacity(pieces.iter().map(|piece| piece.values.len()).sum());
        for mut piece in pieces {
            let numbers: Vec<_> = piece.symbols.iter().map(|text| symbols.intern(text)).collect();
            for column in (0..arity).filter(|&it| self.relation.columns[it].ty == Type::Symbol) {
                let cells = piece.values.iter_mut().skip(column).step_by(arity);
                cells.for_each(|cell| *cell = numbers[*cell as usize]);
            }
            values.extend(piece.values);
        }
        Ok(Table::from_values(arity, values))
    }

    fn split(&self, text: &'a str, fields: &mut Vec<Field<'a>>) -> Result<&'a str> {
        fields::split(text, self.layout, self.relation.columns.len(), fields).map_err(
            |(cause, at)| {
                Error::input(cause)
                    .at(&self.source.span_of(&at[..at.ceil_char_boundary(1)]))
                    .help("inside quotes, write a quote twice")
            },
        )
    }

    fn after_header(&self, warnings: &mut Vec<Warning>) -> Result<&'a str> {
        let (text, mut fields) = (self.source.text(), Vec::new());
        if self.layout.headers {
            // A relation with no columns has a blank header.
            let blank: &[char] = if self.relation.columns.is_empty() { &[] } else { &['\n', '\r'] };
            return self.split(text.trim_start_matches(blank), &mut fields);
        }
        self.split(text, &mut fields)?;
        let names = self.relation.columns.iter().map(|column| column.name.as_str());
        if names.clone().any(|name| name.len() > 1) && names.eq(fields.iter().map(|it| it.text)) {
            let warning = Error::input("this row looks like a header, but is read as data");
            let warning = warning.at(&self.source.span_of(fields[0].text));
            warnings.push(warning.help("the option `headers=true` skips it").into_warning());
        }
        Ok(text)
    }

    fn nullary(&self, text: &str) -> Result<Table> {
        let mut table = Table::new(0);
        if let Some(other) = text.split_whitespace().find(|&word| word != "()") {
            return Err(Error::input(format!("`{}` has no columns", self.relation.name))
                .at(&self.source.span_of(other))
                .help("write `()` if it holds, and leave the file empty if not"));
        }
        if !text.is_empty() {
            table.push(&[]);
        }
        Ok(table)
    }

    /// Cuts at line ends, unless those may be inside quotes.
    fn pieces(&self, mut text: &'a str) -> Vec<&'a str> {
        let mut pieces = Vec::new();
        while let Some(tail) = text.as_bytes().get(PIECE..).filter(|_| !self.layout.quoted)
            && let Some(at) = memchr::memchr(b'\n', tail)
        {
            let (piece, rest) = text.split_at(PIECE + at + 1);
            pieces.push(piece);
            text = rest;
        }
        pieces.push(text);
        pieces
    }

    fn piece(&self, mut text: &'a str) -> Result<Piece<'a>> {
        let (mut piece, mut fields) = (Piece::default(), Vec::new());
        while !text.is_empty() {
            let rest = self.split(text, &mut fields)?;
            let line = &text[..text.len() - rest.len()];
            let before = piece.values.len();
            match self.row(&fields, &mut piece) {
                Ok(()) if line.starts_with(['\n', '\r']) => _ = piece.blank.get_or_insert(line),
                Ok(()) => {}
                Err(_) if fields.iter().all(|field| field.text.trim().is_empty()) => {
                    piece.values.truncate(before);
                }
                Err(column) => return Err(self.bad_row(&fields, column, line)),
            }
            text = rest;
        }
        Ok(piece)
    }

    fn position(&self, column: usize) -> usize {
        self.layout.columns.as_ref().map_or(column, |positions| positions[column])
    }

    /// Adds a row, or gives the column with a bad value; `None` if the number of fields is wrong.
    #[inline]
    fn row(&self, fields: &[Field<'a>], piece: &mut Piece<'a>) -> Result<(), Option<usize>> {
        let columns = &self.relation.columns;
        let fits = match &self.layout.columns {
            Some(positions) => positions.iter().all(|&position| position < fields.len()),
            None => fields
                .get(columns.len()..)
                .is_some_and(|rest| rest.iter().all(|it| it.text.is_empty())),
        };
        if !fits {
            return Err(None);
        }
        for (index, column) in columns.iter().enumerate() {
            let field = fields[self.position(index)];
            piece.values.push(match column.ty {
                Type::Symbol => piece.symbols.insert_full(field.value()).0 as Value,
                ty => number(field.text, ty).ok_or(Some(index))?,
            });
        }
        Ok(())
    }

    /// `column` is what [`Self::row`] gave.
    #[cold]
    fn bad_row(&self, fields: &[Field<'a>], column: Option<usize>, line: &str) -> Error {
        let (name, columns) = (&self.relation.name, &self.relation.columns);
        let other_delimiter = ["\t", ",", ";", "|", " "]
            .into_iter()
            .find(|&it| {
                fields.len() == 1 && columns.len() > 1 && line.split(it).count() == columns.len()
            })
            .map(|it| {
                format!("if fields are separated by {0}, add the option `delimiter={0}`", quote(it))
            });
        let Some(index) = column else {
            let needed = (0..columns.len()).map(|it| self.position(it) + 1).max().unwrap_or(0);
            let last = fields[fields.len() - 1].text;
            let at = fields.get(needed).map_or(&last[last.len()..], |extra| extra.text);
            let (has, delimiter) = (counted(fields.len(), "field"), quote(&self.layout.delimiter));
            let advice = match fields.len() > needed {
                true => {
                    "the option `columns` picks some fields, as in `columns=\"0:2\"`".to_owned()
                }
                false => format!("the delimiter is {delimiter}"),
            };
            return Error::input(format!("this row has {has}, but `{name}` needs {needed}"))
                .at(&self.source.span_of(at))
                .help(other_delimiter.unwrap_or(advice));
        };
        let (column, position) = (&columns[index], self.position(index));
        let text = fields[position].text;
        let first = line.as_ptr() == self.source.text().as_ptr() && !self.layout.headers;
        let advice = if text.starts_with('"') {
            Some("the option `rfc4180=true` reads quoted fields")
        } else {
            let wordy = first && text.starts_with(char::is_alphabetic);
            wordy.then_some("if this row is a header, add the option `headers=true`")
        };
        let shown = quote(&text[..text.floor_char_boundary(60)]);
        let place = format!("column {} (`{}` of `{name}`)", position + 1, column.name);
        Error::input(format!("{shown} in {place} is not {}", column.ty.noun()))
            .at(&self.source.span_of(text))
            .help(advice.unwrap_or(column.ty.extent()))
    }
}

#[inline]
fn number(text: &str, ty: Type) -> Option<Value> {
    if ty == Type::Float {
        return parse_float(text.trim());
    }
    let rare = |text: &str| match text.split_at_checked(2) {
        Some(("0x", digits)) => u32::from_str_radix(digits, 16).ok().map(i64::from),
        Some(("0b", digits)) => u32::from_str_radix(digits, 2).ok().map(i64::from),
        _ => text.parse().ok(),
    };
    ty.integer(text.parse().ok().or_else(|| rare(text.trim()))?)
}
