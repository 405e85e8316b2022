//! Reads the rows of one file, in pieces on all threads.

use std::{borrow::Cow, path::Path};

use indexmap::IndexSet;
use itertools::Itertools;

use super::{
    digits::digits_row,
    fields::{self, Field},
};
use crate::{
    base::{Error, Result, Source, Warning, counted, limits, parallel},
    datalog::{
        engine::Table,
        program::{Column, Dictionary, Layout, Relation, Type, Value},
        syntax::quote,
    },
};

/// About how many bytes one thread takes at a time.
const PIECE: usize = 1 << 18;

/// How many symbols are looked up together.
const GROUP: usize = 64;

/// What all inputs of a program are read with.
#[derive(Clone, Copy)]
pub(super) struct Context<'a> {
    pub dictionary: &'a Dictionary,
    /// Whether slips that Soufflé lets pass are errors.
    pub is_strict: bool,
}

pub(super) fn table(
    source: &Source,
    relation: &Relation,
    layout: &Layout,
    context: Context,
    warnings: &mut Vec<Warning>,
) -> Result<Table> {
    let mut reader = Reader { source, relation, layout, context, width: relation.columns.len() };
    let text = reader.after_header()?;
    if relation.columns.is_empty() {
        return reader.nullary(text);
    }
    warnings.extend(reader.study_first_row(text)?.map(Error::into_warning));
    reader.table(text, warnings)
}

/// The same for a large file, without holding its text. `None` if it is not large or not plain, or if
/// it draws an error or a warning, whose place takes the whole text to tell.
pub(super) fn large_table(
    path: &Path,
    relation: &Relation,
    layout: &Layout,
    context: Context,
) -> Option<Table> {
    let width = Some(relation.columns.len()).filter(|&arity| arity > 0 && !layout.quoted)?;
    let (mut all, mut warnings) = (None::<Table>, Vec::new());
    Source::read_in_runs(path, 2 * PIECE * rayon::current_num_threads(), |source| {
        match &mut all {
            None => {
                all = Some(
                    table(source, relation, layout, context, &mut warnings)
                        .ok()
                        .filter(|it| !it.is_empty())?,
                )
            }
            Some(all) => {
                let reader = Reader { source, relation, layout, context, width };
                all.append(reader.table(source.text(), &mut warnings).ok()?);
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
    context: Context<'a>,
    /// The number of fields that a row must have, unless the layout picks some.
    width: usize,
}

/// Some rows, whose new symbols have numbers of their own so far.
#[derive(Default)]
struct Piece<'a> {
    values: Vec<Value>,
    /// Symbols that are yet to be looked up, each with its place in `values`.
    waiting: Vec<(usize, Cow<'a, str>)>,
    /// The number of symbols before the piece was read. The new ones count on from there.
    known: Value,
    new: IndexSet<Cow<'a, str>, ahash::RandomState>,
    /// In a relation with records: the fields that are records or symbols, in order.
    unread: Vec<Field<'a>>,
    /// About the first row whose number of fields is odd.
    ragged: Option<Error>,
    /// The first blank line that was taken for the empty symbol.
    blank: Option<&'a str>,
}

impl Piece<'_> {
    fn look_up(&mut self, dictionary: &Dictionary) {
        dictionary.prefetch(self.waiting.iter().map(|it| &*it.1));
        for (cell, text) in self.waiting.drain(..) {
            let found = dictionary.find(&text).filter(|&symbol| symbol < self.known);
            self.values[cell] =
                found.unwrap_or_else(|| self.known + self.new.insert_full(text).0 as Value);
        }
    }

    /// The values of the new symbols, which the dictionary gets in order.
    fn intern(&self, dictionary: &Dictionary) -> Vec<Value> {
        let mut symbols = Vec::with_capacity(self.new.len());
        for (nth, text) in self.new.iter().enumerate() {
            if nth % GROUP == 0 {
                limits::checkpoint();
                dictionary.prefetch(self.new[nth..].iter().take(GROUP).map(|it| &**it));
            }
            symbols.push(dictionary.intern(text));
        }
        symbols
    }
}

impl<'a> Reader<'a> {
    fn table(&self, text: &'a str, warnings: &mut Vec<Warning>) -> Result<Table> {
        let dictionary = self.context.dictionary;
        let arity = self.relation.columns.len();
        limits::afford(text.len() as f64, || format!("the rows of {}", self.source.name()))?;
        let pieces = parallel::map(self.pieces(text), |it| self.piece(it));
        let pieces = pieces.into_iter().collect::<Result<Vec<_>>>()?;
        if let Some(blank) = pieces.iter().find_map(|piece| piece.blank) {
            let name = &self.relation.name;
            let warning = Error::input(format!("a blank line puts the empty symbol into `{name}`"));
            let warning = warning.at(&self.source.span_of(blank));
            warnings.push(warning.help("remove the line if that is not meant").into_warning());
        }
        warnings.extend(
            pieces
                .iter()
                .find_map(|it| it.ragged.clone())
                .or_else(|| self.lone_return(text))
                .map(Error::into_warning),
        );
        if self.has_records() {
            return self.with_records(pieces);
        }
        let mut values = Vec::with_capacity(pieces.iter().map(|piece| piece.values.len()).sum());
        for mut piece in pieces {
            limits::checkpoint();
            let (symbols, known) = (piece.intern(dictionary), piece.known);
            for column in (0..arity).filter(|&it| self.relation.columns[it].ty == Type::Symbol) {
                let cells = piece.values.iter_mut().skip(column).step_by(arity);
                cells
                    .filter(|cell| **cell >= known)
                    .for_each(|cell| *cell = symbols[(*cell - known) as usize]);
            }
            values.extend(piece.values);
        }
        Ok(Table::from_values(arity, values))
    }

    fn has_records(&self) -> bool {
        self.relation.columns.iter().any(|column| matches!(column.ty, Type::Record(_)))
    }

    /// Reads records and symbols on one thread, so that both are numbered in order of appearance.
    fn with_records(&self, pieces: Vec<Piece<'a>>) -> Result<Table> {
        let (columns, dictionary, mut values) =
            (&self.relation.columns, self.context.dictionary, Vec::new());
        for mut piece in pieces {
            for (cell, column) in piece
                .values
                .iter_mut()
                .zip(columns.iter().cycle())
                .filter(|it| !it.1.ty.is_numeric())
            {
                limits::checkpoint();
                let field = piece.unread[*cell as usize];
                let text = field.value();
                *cell = match column.ty {
                    Type::Symbol => dictionary.intern(&text),
                    ty => ty.read_record(&text, dictionary).map_err(|fault| {
                        // Doubled quotes can only move the place a little.
                        let at =
                            field.text.floor_char_boundary(field.text.len() - fault.rest.len());
                        Error::input(format!(
                            "cannot read `{}` of `{}`: {}",
                            column.name, self.relation.name, fault.cause
                        ))
                        .at(&self
                            .source
                            .span_of(&field.text[at..field.text.ceil_char_boundary(at + 1)]))
                        .help(ty.extent())
                    })?,
                };
            }
            values.extend(piece.values);
        }
        Ok(Table::from_values(columns.len(), values))
    }

    /// Among lines that end in a line feed, Soufflé takes a carriage return for a part of a symbol.
    fn lone_return(&self, text: &str) -> Option<Error> {
        let bytes = text.as_bytes();
        let is_lone = |&at: &usize| !matches!(bytes.get(at + 1), None | Some(b'\n' | b'\r'));
        let at = memchr::memchr_iter(b'\r', bytes)
            .find(is_lone)
            .filter(|_| !self.layout.quoted && bytes.contains(&b'\n'))?;
        let lint = Error::input(
            "a carriage return ends a row here, where Soufflé would keep it in the field",
        );
        Some(
            lint.at(&self.source.span_of(&text[at..at]))
                .help("with the option `rfc4180=true`, a field in quotes can hold one"),
        )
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
        let dictionary = self.context.dictionary;
        let mut piece = Piece { known: dictionary.symbol_count() as Value, ..Piece::default() };
        let mut fields = Vec::new();
        let is_integer = |column: &Column| column.ty.is_numeric() && !column.ty.is_float();
        let has_records = self.has_records();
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
            let is_blank = || fields.iter().all(|field| field.text.trim().is_empty());
            if has_records && is_blank() {
                text = rest;
                continue;
            }
            let is_ragged = columns.is_none()
                && fields
                    .get(self.width..)
                    .is_none_or(|rest| rest.iter().any(|it| !it.text.is_empty()));
            let fits = !is_ragged || !self.context.is_strict && !is_blank();
            match if fits { self.row(&fields, has_records, &mut piece) } else { Err(None) } {
                Ok(()) if is_ragged => {
                    let advice =
                        "as in Soufflé, fields after the relation's last column are ignored";
                    piece
                        .ragged
                        .get_or_insert_with(|| self.wrong_width(&fields, line).help(advice));
                }
                Ok(()) if line.starts_with(['\n', '\r']) => _ = piece.blank.get_or_insert(line),
                Ok(()) => {}
                Err(_) if is_blank() => {
                    piece.values.truncate(before);
                    piece.waiting.retain(|it| it.0 < before);
                }
                Err(Some(column)) => return Err(self.bad_value(&fields, column, line)),
                Err(None) => return Err(self.wrong_width(&fields, line)),
            }
            if piece.waiting.len() >= GROUP {
                piece.look_up(dictionary);
            }
            text = rest;
        }
        piece.look_up(dictionary);
        Ok(piece)
    }

    fn position(&self, column: usize) -> usize {
        self.layout.columns.as_ref().map_or(column, |positions| positions[column])
    }

    /// Adds a row, or gives the column with a bad value; `None` if it has too few fields.
    #[inline]
    fn row(
        &self,
        fields: &[Field<'a>],
        has_records: bool,
        piece: &mut Piece<'a>,
    ) -> Result<(), Option<usize>> {
        let columns = &self.relation.columns;
        let fits = match &self.layout.columns {
            Some(positions) => positions.iter().all(|&position| position < fields.len()),
            None => fields.len() >= columns.len(),
        };
        if !fits {
            return Err(None);
        }
        for (index, column) in columns.iter().enumerate() {
            let field = fields[self.position(index)];
            piece.values.push(match column.ty {
                Type::Symbol | Type::Record(_) if has_records => {
                    piece.unread.push(field);
                    piece.unread.len() as Value - 1
                }
                Type::Symbol => {
                    piece.waiting.push((piece.values.len(), field.value()));
                    0
                }
                ty => ty.parse(field.text, self.context.dictionary).ok_or(Some(index))?,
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
