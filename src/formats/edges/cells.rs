//! Reads the cell of a parent as it was meant: databases and data frames write `NULL` for no parent
//! and `1.0` for `1`, and people put several parents in one cell.
//!
//! A text that some row has as its child is always one name, so a row of its own settles any doubt.

use std::cell::OnceCell;

use ahash::AHashSet;
use smallvec::{SmallVec, smallvec};

use super::{
    columns::Columns,
    headings::{Holds, Table},
    rows::Row,
};
use crate::base::{Error, Source};

/// What stands for no value, and is no word.
const NULLS: [&str; 9] = ["NULL", "\\N", "NaN", "nan", "#N/A", "N/A", "<NA>", "(null)", "[]"];
/// What may stand for no value, in any case, but may also be a class.
const MAYBE_NULLS: [&str; 10] =
    ["null", "na", "n/a", "none", "nil", "undefined", "-", "--", "–", "?"];
/// The ids that stand for no parent in a table of classes.
const NULL_IDS: [&str; 2] = ["0", "-1"];
/// What parts several parents. The first two are seldom inside a name.
const SEPARATORS: [char; 5] = ['|', ';', ',', '/', ' '];

/// A parent's name and, if its cell is a list, its text in the row.
pub(super) type Parent<'r, 'a> = (&'r str, Option<&'a str>);

pub(super) struct Cells<'c, 'r, 'a> {
    source: &'a Source,
    columns: &'c Columns<'r, 'a>,
    delimiter: u8,
    is_plural: bool,
    has_ids: bool,
    /// Whether every child is a whole number.
    is_numeric: bool,
    /// Whether whole numbers are written both with `.0` and without.
    has_floats: bool,
    children: OnceCell<AHashSet<&'r str>>,
    parents: OnceCell<AHashSet<&'r str>>,
    /// The first cell that may be null, and the first that may be a list.
    pub warnings: [Option<Error>; 2],
}

impl<'c, 'r, 'a: 'r> Cells<'c, 'r, 'a> {
    pub(super) fn new(source: &'a Source, columns: &'c Columns<'r, 'a>, delimiter: u8) -> Self {
        let pair = columns.pair;
        let (children, parents) = (columns.values(pair.child), columns.values(pair.parent));
        let is_numeric = children.clone().all(|it| is_integer(without_fraction(it)));
        // A data frame makes floats of a whole column; `1` above `1.0` may be a version or a section.
        let numbers = parents.filter(|it| it.starts_with(|c: char| c.is_ascii_digit()));
        let written_as = |fraction: bool| {
            children.clone().all(|it| it.ends_with(".0") != fraction)
                && numbers.clone().all(|it| it.ends_with(".0") == fraction)
        };
        Self {
            is_plural: columns.heading(pair.parent).is_plural(),
            has_ids: pair.table == Table::Classes
                && (is_numeric || columns.heading(pair.child).holds == Holds::Ids),
            has_floats: is_numeric && (written_as(true) || written_as(false)),
            children: OnceCell::new(),
            parents: OnceCell::new(),
            warnings: [None, None],
            source,
            columns,
            delimiter,
            is_numeric,
        }
    }

    pub(super) fn child(&self, row: &'r Row) -> Option<&'r str> {
        row.get(self.columns.pair.child).map(|name| self.whole(name))
    }

    pub(super) fn parents(&mut self, row: &'r Row<'a>) -> SmallVec<[Parent<'r, 'a>; 1]> {
        let Some(cell) = row.get(self.columns.pair.parent).map(|it| self.whole(it)) else {
            return smallvec![];
        };
        // Some tables make a root its own parent.
        if self.is_null(cell, row) || self.has_ids && self.child(row) == Some(cell) {
            return smallvec![];
        }
        match self.list(cell, row) {
            Some(items) => items.into_iter().map(|item| (unquoted(item), Some(item))).collect(),
            None => smallvec![(cell, None)],
        }
    }

    fn whole(&self, name: &'r str) -> &'r str {
        if self.has_floats { without_fraction(name) } else { name }
    }

    fn is_child(&self, name: &str) -> bool {
        let all =
            || self.columns.values(self.columns.pair.child).map(|it| self.whole(it)).collect();
        self.children.get_or_init(all).contains(name)
    }

    fn is_class(&self, name: &str) -> bool {
        let all = || self.columns.values(self.columns.pair.parent).collect();
        self.is_child(name) || self.parents.get_or_init(all).contains(name)
    }

    fn warn(&mut self, slot: usize, row: &Row, report: impl FnOnce() -> Error) {
        let place = row.raw(self.columns.pair.parent, self.delimiter).unwrap_or(row.text);
        self.warnings[slot].get_or_insert_with(|| {
            report()
                .at(&self.source.span_of(place))
                .help("if it is one class, give it a row with no parent")
        });
    }

    fn is_null(&mut self, cell: &str, row: &Row) -> bool {
        let is_sure = NULLS.contains(&cell) || self.has_ids && NULL_IDS.contains(&cell);
        let may_be = MAYBE_NULLS.iter().any(|it| it.eq_ignore_ascii_case(cell));
        if !(is_sure || may_be) || self.is_child(cell) {
            return false;
        }
        if !is_sure && !self.is_numeric {
            self.warn(0, row, || {
                Error::input(format!("`{cell}` is read as a class, though it may be a null marker"))
                    .help("for no parent, leave the cell empty")
            });
        }
        is_sure || self.is_numeric
    }

    /// The items of a cell that lists parents, as slices of the row.
    fn list(&mut self, cell: &str, row: &Row<'a>) -> Option<Vec<&'a str>> {
        let expects_list = self.is_plural || self.is_numeric;
        let separators = &SEPARATORS[..if expects_list { SEPARATORS.len() } else { 3 }];
        let separator = separators.iter().copied().find(|&it| cell.contains(it));
        let is_bracketed = cell.starts_with(['[', '{']) && cell.ends_with([']', '}']);
        if separator.is_none() && !(is_bracketed && expects_list) || self.is_child(cell) {
            return None;
        }
        let separator = separator.unwrap_or(',');
        let raw = row.raw(self.columns.pair.parent, self.delimiter).unwrap_or("");
        let inner =
            if is_bracketed { raw.get(1..raw.len().saturating_sub(1)).unwrap_or("") } else { raw };
        let items: Vec<_> =
            inner.split(separator).map(str::trim).filter(|it| !it.is_empty()).collect();
        let all = |test: &dyn Fn(&str) -> bool| {
            !items.is_empty() && items.iter().all(|it| test(unquoted(it)))
        };
        let are_known = all(&|name| self.is_class(name));
        let is_marked = SEPARATORS[..2].contains(&separator) || is_bracketed;
        let is_list = self.is_plural && (are_known || is_marked)
            || self.is_numeric && are_known
            || separator == '|' && are_known;
        if is_list && raw == cell {
            return Some(items);
        }
        if is_list || are_known || separator == '|' || self.is_plural && separator == ',' {
            self.warn(1, row, || {
                Error::input(format!(
                    "`{cell}` is read as one class, though it may list several parents"
                ))
                .help("give each parent a row, or part them with `|` under the heading `parents`")
            });
        }
        None
    }
}

fn is_integer(text: &str) -> bool {
    let digits = text.strip_prefix('-').unwrap_or(text);
    !digits.is_empty() && digits.bytes().all(|it| it.is_ascii_digit())
}

/// `1` for `1.0`.
pub(super) fn without_fraction(name: &str) -> &str {
    name.strip_suffix(".0").filter(|it| is_integer(it)).unwrap_or(name)
}

/// An item of a list that Python printed, less its quotes.
fn unquoted(item: &str) -> &str {
    item.strip_prefix('\'').and_then(|it| it.strip_suffix('\'')).unwrap_or(item)
}
