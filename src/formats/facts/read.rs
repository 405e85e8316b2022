//! Reads the rows of one file, in pieces on all threads.

use std::{borrow::Cow, path::Path};

use indexmap::IndexSet;
use itertools::Itertools;
use rayon::prelude::*;

use super::fields::{self, Field};
use crate::{
    base::{Error, Result, Source, Warning, counted, limits},
    datalog::{
        engine::Table,
        program::{Column, Layout, Relation, Symbols, Type, Value, parse_float},
        syntax::quote,
    },
};

/// About how many bytes one thread takes at a time.
const PIECE: usize = 1 << 18;

pub(super) fn table(
    source: &Source,
    relation: &Relation,
    layout: &Layout,
    symbols: &Symbols,
    warnings: &mut Vec<Warning>,
) -> Result<Table> {
    let mut reader = Reader { source, relation, layout, width: relation.columns.len() };
    let text = reader.after_header()?;
    if relation.columns.is_empty() {
        return reader.nullary(text);
    }
    warnings.extend(reader.study_first_row(text)?.map(Error::into_warning));
    reader.table(text, symbols, warnings)
}

/// The same for a large file, without holding its text. `None` if it is not large or not plain, or if
/// it draws an error or a warning, whose place takes the whole text to tell.
pub(super) fn large_table(
    path: &Path,
    relation: &Relation,
    layout: &Layout,
    symbols: &Symbols,
) -> Option<Table> {
    let width = Some(relation.columns.len()).filter(|&arity| arity > 0 && !layout.quoted)?;
    let (mut all, mut warnings) = (None::<Table>, Vec::new());
    Source::read_in_runs(path, 2 * PIECE * rayon::current_num_threads(), |source| {
        match &mut all {
            None => {
                all = Some(
                    table(source, relation, layout, symbols, &mut warnings)
                        .ok()
                        .filter(|it| !it.is_empty())?,
                )
            }
            Some(all) => {
                let reader = Reader { source, relation, layout, width };
                all.append(reader.table(source.text(), symbols, &mut warnings).ok()?);
            }
        }
        warnings.is_empty().then_some(())
    })?;
    all
}

struct Reader<'a> {
    source: &'a Source,
    relation: &'a Relation,
    layout: &'a Layout,
    /// The number of fields that a row must have, unless the layout picks some.
    width: usize,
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
    fn table(
        &self,
        text: &'a str,
        symbols: &Symbols,
        warnings: &mut Vec<Warning>,
    ) -> Result<Table> {
        let arity = self.relation.columns.len();
        limits::afford(text.len() as f64, || format!("the rows of {}", self.source.name()))?;
        let pieces: Vec<_> = self.pieces(text).into_par_iter().map(|it| self.piece(it)).collect();
        let pieces = pieces.into_iter().collect::<Result<Vec<_>>>()?;
        if let Some(blank) = pieces.iter().find_map(|piece| piece.blank) {
            let name = &self.relation.name;
            let warning = Error::input(format!("a blank line puts the empty symbol into `{name}`"));
            let warning = warning.at(&self.source.span_of(blank));
            warnings.push(warning.help("remove the line if that is not meant").into_warning());
        }
        // New symbols get their numbers in order, but all threads can look for the known ones.
        let find =
            |piece: &Piece| piece.symbols.iter().map(|text| symbols.find(text)).collect_vec();
        let known: Vec<_> = pieces.par_iter().map(find).collect();
        let mut values = Vec::with_capacity(pieces.iter().map(|piece| piece.values.len()).sum());
        for (mut piece, known) in pieces.into_iter().zip(known) {
            limits::checkpoint();
            let number = |(text, known): (&Cow<str>, Option<Value>)| {
                known.unwrap_or_else(|| symbols.intern(text))
            };
            let numbers: Vec<_> = piece.symbols.iter().zip(known).map(number).collect();
            for column in (0..arity).filter(|&it| self.relation.columns[it].ty == Type::Symbol) {
                let cells = piece.values.iter_mut().skip(column).step_by(arity);
                cells.for_each(|cell| *cell = numbers[*cell as usize]);
            }
            values.extend(piece.values);
        }
        Ok(Table::from_values(arity, values))
    }

    fn split(&self, text: &'a str, fields: &mut Vec<Field<'a>>) -> Result<&'a str> {
        fields::split(text, self.layout, self.width, fields).map_err(|(cause, at)| {
            Error::input(cause)
                .at(&self.source.span_of(&at[..at.ceil_char_boundary(1)]))
                .help("inside quotes, write a quote twice")
        })
    }

    fn after_header(&self) -> Result<&'a str> {
        let text = self.source.text();
        if !self.layout.headers {
            return Ok(text);
        }
        // A relation with no columns has a blank header.
        let blank: &[char] = if self.width == 0 { &[] } else { &['\n', '\r'] };
        self.split(text.trim_start_matches(blank), &mut Vec::new())
    }

    /// Lets the first row widen all, since Soufflé's programs may leave fields unread. Gives any
    /// lint about that row.
    fn study_first_row(&mut self, text: &'a str) -> Result<Option<Error>> {
        let mut fields = Vec::new();
        self.split(text.trim_start_matches(['\n', '\r']), &mut fields)?;
        let (name, arity) = (&self.relation.name, self.width);
        let names = self.relation.columns.iter().map(|column| column.name.as_str());
        let is_header = names.eq(fields.iter().map(|field| field.text));
        if is_header && !self.layout.headers && fields.iter().any(|field| field.text.len() > 1) {
            let lint = Error::input("this row looks like a header, but is read as data");
            let lint = lint.at(&self.source.span_of(fields[0].text));
            return Ok(Some(lint.help("the option `headers=true` skips it")));
        }
        if self.layout.columns.is_some() || fields.iter().skip(arity).all(|it| it.text.is_empty()) {
            return Ok(None);
        }
        self.width = fields.len();
        let (has, width) = (counted(arity, "column"), self.width);
        let lint = Error::input(format!(
            "`{name}` has {has}, so the rest of these {width} fields are ignored"
        ));
        let picked = (0..arity).format(":");
        let advice = format!("if that is meant, say so with the option `columns=\"{picked}\"`");
        Ok(Some(lint.at(&self.source.span_of(fields[arity].text)).help(advice)))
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
        let is_integer = |column: &Column| matches!(column.ty, Type::Number | Type::Unsigned);
        let Layout { delimiter, columns, .. } = self.layout;
        let is_plain = columns.is_none()
            && self.width == self.relation.columns.len()
            && self.relation.columns.iter().all(is_integer);
        let mark =
            delimiter.bytes().exactly_one().ok().filter(|it| is_plain && !it.is_ascii_digit());
        while !text.is_empty() {
            limits::checkpoint();
            if let Some(length) = mark
                .and_then(|mark| digits_row(text.as_bytes(), mark, self.width, &mut piece.values))
            {
                text = &text[length..];
                continue;
            }
            let rest = self.split(text, &mut fields)?;
            let line = &text[..text.len() - rest.len()];
            let before = piece.values.len();
            match self.row(&fields, &mut piece) {
                Ok(()) if line.starts_with(['\n', '\r']) => _ = piece.blank.get_or_insert(line),
                Ok(()) => {}
                Err(_) if fields.iter().all(|field| field.text.trim().is_empty()) => {
                    piece.values.truncate(before);
                }
                Err(Some(column)) => return Err(self.bad_value(&fields, column, line)),
                Err(None) => return Err(self.wrong_width(&fields, line)),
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
                .get(self.width..)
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

    #[cold]
    fn wrong_width(&self, fields: &[Field<'a>], line: &str) -> Error {
        let (name, arity) = (&self.relation.name, self.relation.columns.len());
        let needed = self.layout.columns.iter().flatten().max().map_or(self.width, |last| last + 1);
        let fits = |mark: &&str| fields.len() == 1 && line.split(mark).count() == arity;
        let advice = match ["\t", ",", ";", "|", " "].into_iter().find(fits) {
            Some(mark) => {
                format!("to split fields at {0}, add the option `delimiter={0}`", quote(mark))
            }
            None => format!("the delimiter is {}", quote(&self.layout.delimiter)),
        };
        let wanted =
            if self.width > arity { "the first has".into() } else { format!("`{name}` needs") };
        let last = fields[fields.len() - 1].text;
        Error::input(format!(
            "this row has {}, but {wanted} {needed}",
            counted(fields.len(), "field")
        ))
        .at(&self.source.span_of(fields.get(needed).map_or(&last[last.len()..], |it| it.text)))
        .help(advice)
    }

    #[cold]
    fn bad_value(&self, fields: &[Field<'a>], index: usize, line: &str) -> Error {
        let (column, position) = (&self.relation.columns[index], self.position(index));
        let text = fields[position].text;
        let first = line.as_ptr() == self.source.text().as_ptr();
        let advice = if text.starts_with('"') {
            "the option `rfc4180=true` reads quoted fields"
        } else if first && fields.iter().all(|it| it.text.starts_with(char::is_alphabetic)) {
            "if this row is a header, add the option `headers=true`"
        } else {
            column.ty.extent()
        };
        let shown = quote(&text[..text.floor_char_boundary(60)]);
        let place =
            format!("column {} (`{}` of `{}`)", position + 1, column.name, self.relation.name);
        Error::input(format!("{shown} in {place} is not {}", column.ty.noun()))
            .at(&self.source.span_of(text))
            .help(advice)
    }
}

/// The commonest row, in one pass: `width` numbers up to `i32::MAX` in plain digits, parted by `mark`,
/// and a line feed. Adds them and gives the row's length, or else changes nothing.
#[inline(always)]
fn digits_row(bytes: &[u8], mark: u8, width: usize, values: &mut Vec<Value>) -> Option<usize> {
    const MOST_DIGITS: usize = 10;
    let (before, mut at) = (values.len(), 0);
    for column in 1..=width {
        let (start, mut value) = (at, 0_u64);
        while let Some(digit) =
            bytes.get(at).map(|byte| byte.wrapping_sub(b'0')).filter(|&it| it < 10)
        {
            (value, at) = (value.wrapping_mul(10).wrapping_add(digit.into()), at + 1);
        }
        let end = if column == width { b'\n' } else { mark };
        if !(1..=MOST_DIGITS).contains(&(at - start))
            || value > i32::MAX as u64
            || bytes.get(at) != Some(&end)
        {
            values.truncate(before);
            return None;
        }
        values.push(value as Value);
        at += 1;
    }
    Some(at)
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
