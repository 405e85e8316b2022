//! Puts rows in an order that depends on their contents alone: numbers by size, symbols by text.

use rayon::prelude::*;

use crate::base::{Result, limits, parallel};
use crate::datalog::{
    engine::{Table, sort_in_parallel},
    program::{Column, Dictionary, Notation, Relation, Type, Value},
};

const SIGN: Value = 1 << 31;
const ROWS_FOR_A_THREAD: usize = 1 << 14;

/// The rows of a relation, ready to be written.
pub(crate) struct Sorted<'a> {
    pub(super) relation: &'a Relation,
    pub(super) dictionary: &'a Dictionary,
    /// Each value is replaced by a key, which orders as an unsigned number.
    pub(super) keys: Table,
    /// The symbols in use, by key.
    pub(super) texts: Vec<&'a str>,
    /// For each column of records or of 64 bits, the values in use.
    pub(super) coded: Vec<Coded>,
    /// How those are spelt, once they are.
    pub(super) notation: Option<Notation>,
}

/// Values that the dictionary holds, by key, and their texts.
#[derive(Clone, Default)]
pub(super) struct Coded {
    pub values: Vec<Value>,
    pub text: String,
    /// Where each text starts, and where the last ends.
    bounds: Vec<usize>,
}

/// A value, as its column's type reads it.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Cell<'a> {
    Integer(i64),
    Float(f32),
    Symbol(&'a str),
    /// A number of 64 bits, spelt.
    Wide(&'a str),
    /// A record, spelt.
    Record(&'a str),
}

impl<'a> Sorted<'a> {
    /// `table` has no row twice.
    pub(crate) fn new(table: Table, relation: &'a Relation, dictionary: &'a Dictionary) -> Self {
        let arity = table.arity();
        if arity == 0 {
            return Self {
                relation,
                dictionary,
                keys: table,
                texts: vec![],
                coded: vec![],
                notation: None,
            };
        }
        let (texts, ranks) = rank_symbols(&table, relation, dictionary);
        let mut values = table.into_values();
        let rank = |(at, column): (usize, &Column)| match column.ty {
            ty if ty.is_wide() || matches!(ty, Type::Record(_)) => {
                rank_coded(&mut values, at, arity, ty, dictionary)
            }
            _ => Coded::default(),
        };
        let coded = relation.columns.iter().enumerate().map(rank).collect();
        parallel::for_each(values.chunks_mut(ROWS_FOR_A_THREAD * arity), |rows| {
            for (value, column) in rows.iter_mut().zip(relation.columns.iter().cycle()) {
                *value = match column.ty {
                    Type::Unsigned
                    | Type::Number64
                    | Type::Unsigned64
                    | Type::Float64
                    | Type::Record(_) => *value,
                    Type::Float if *value & SIGN != 0 => !*value,
                    Type::Number | Type::Float => *value ^ SIGN,
                    Type::Symbol => ranks[*value as usize],
                };
            }
        });
        if !values.chunks(arity).is_sorted() {
            sort_in_parallel(arity, &mut values);
        }
        Self {
            relation,
            dictionary,
            keys: Table::from_values(arity, values),
            texts,
            coded,
            notation: None,
        }
    }

    /// Spells the records and the numbers of 64 bits, as [`Self::cells`] will give them.
    pub(super) fn spell(&mut self, notation: Notation) -> Result<()> {
        if self.notation.replace(notation) == Some(notation) {
            return Ok(());
        }
        for (coded, column) in self.coded.iter_mut().zip(&self.relation.columns) {
            let mut text = Vec::new();
            coded.bounds = vec![0];
            for &value in &coded.values {
                limits::checkpoint();
                column.ty.write(value, notation, self.dictionary, &mut text)?;
                coded.bounds.push(text.len());
            }
            coded.text = String::from_utf8(text).unwrap_or_default();
        }
        Ok(())
    }

    #[inline]
    pub(super) fn cells(&self, row: usize) -> impl Iterator<Item = Cell<'_>> + Clone {
        self.keys.row(row).iter().zip(&self.relation.columns).zip(&self.coded).map(
            |((&key, column), coded)| {
                let spelt =
                    || &coded.text[coded.bounds[key as usize]..coded.bounds[key as usize + 1]];
                match column.ty {
                    Type::Number64 | Type::Unsigned64 | Type::Float64 => Cell::Wide(spelt()),
                    Type::Record(_) => Cell::Record(spelt()),
                    Type::Unsigned => Cell::Integer(key.into()),
                    Type::Number => Cell::Integer((key ^ SIGN).cast_signed().into()),
                    Type::Float => {
                        Cell::Float(f32::from_bits(if key & SIGN == 0 { !key } else { key ^ SIGN }))
                    }
                    Type::Symbol => Cell::Symbol(self.texts[key as usize]),
                }
            },
        )
    }
}

/// The table's symbols in order, and the rank of each by its value.
fn rank_symbols<'a>(
    table: &Table,
    relation: &Relation,
    dictionary: &'a Dictionary,
) -> (Vec<&'a str>, Vec<Value>) {
    let (mut used, mut ranks) = (Vec::new(), Vec::new());
    for column in (0..table.arity()).filter(|&it| relation.columns[it].ty == Type::Symbol) {
        if ranks.is_empty() {
            ranks = vec![0; dictionary.symbol_count()];
        }
        for &symbol in table.values().iter().skip(column).step_by(table.arity()) {
            if std::mem::replace(&mut ranks[symbol as usize], 1) == 0 {
                used.push((dictionary.text(symbol), symbol));
            }
        }
    }
    used.par_sort_unstable();
    used.iter().zip(0..).for_each(|(&(_, symbol), rank)| ranks[symbol as usize] = rank);
    (used.into_iter().map(|it| it.0).collect(), ranks)
}

/// Replaces the values of one column by their ranks.
fn rank_coded(
    values: &mut [Value],
    column: usize,
    arity: usize,
    ty: Type,
    dictionary: &Dictionary,
) -> Coded {
    let mut used: Vec<_> = values.iter().skip(column).step_by(arity).copied().collect();
    sort_in_parallel(1, &mut used);
    let (by_code, mut ranks) = (used.clone(), vec![0; used.len()]);
    let place = |value: Value| by_code.partition_point(|&other| other < value);
    used.par_sort_unstable_by(|&a, &b| ty.order(a, b, dictionary));
    used.iter().zip(0..).for_each(|(&value, rank)| ranks[place(value)] = rank);
    parallel::for_each(values.chunks_mut(ROWS_FOR_A_THREAD * arity), |rows| {
        rows.chunks_mut(arity).for_each(|row| row[column] = ranks[place(row[column])]);
    });
    Coded { values: used, ..Coded::default() }
}
