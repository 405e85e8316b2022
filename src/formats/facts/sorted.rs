//! Puts rows in an order that depends on their contents alone: numbers by size, symbols by text.

use rayon::prelude::*;

use crate::datalog::{
    engine::Table,
    program::{Relation, Symbols, Type, Value},
};

const SIGN: Value = 1 << 31;

/// The rows of a relation, ready to be written.
pub(crate) struct Sorted<'a> {
    pub(super) relation: &'a Relation,
    pub(super) symbols: &'a Symbols,
    /// Each value is replaced by a key, which orders as an unsigned number.
    pub(super) keys: Table,
    /// The symbols in use, by key.
    pub(super) texts: Vec<&'a str>,
}

/// A value, as its column's type reads it.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Cell<'a> {
    Integer(i64),
    Float(f32),
    Symbol(&'a str),
}

impl<'a> Sorted<'a> {
    /// `table` has no row twice.
    pub(crate) fn new(table: Table, relation: &'a Relation, symbols: &'a Symbols) -> Self {
        let arity = table.arity();
        if arity == 0 {
            return Self { relation, symbols, keys: table, texts: vec![] };
        }
        let (texts, ranks) = rank_symbols(&table, relation, symbols);
        let mut values = table.into_values();
        values.par_chunks_mut(arity).with_min_len(1 << 14).for_each(|row| {
            for (value, column) in row.iter_mut().zip(&relation.columns) {
                *value = match column.ty {
                    Type::Unsigned => *value,
                    Type::Float if *value & SIGN != 0 => !*value,
                    Type::Number | Type::Float => *value ^ SIGN,
                    Type::Symbol => ranks[*value as usize],
                };
            }
        });
        if !values.chunks(arity).is_sorted() {
            sort_rows(&mut values, arity);
        }
        Self { relation, symbols, keys: Table::from_values(arity, values), texts }
    }

    #[inline]
    pub(super) fn cells(&self, row: usize) -> impl Iterator<Item = Cell<'a>> + Clone + '_ {
        self.keys.row(row).iter().zip(&self.relation.columns).map(|(&key, column)| {
            match column.ty {
                Type::Unsigned => Cell::Integer(key.into()),
                Type::Number => Cell::Integer((key ^ SIGN).cast_signed().into()),
                Type::Float => {
                    Cell::Float(f32::from_bits(if key & SIGN == 0 { !key } else { key ^ SIGN }))
                }
                Type::Symbol => Cell::Symbol(self.texts[key as usize]),
            }
        })
    }
}

/// The table's symbols in order, and the rank of each by its value.
fn rank_symbols<'a>(
    table: &Table,
    relation: &Relation,
    symbols: &'a Symbols,
) -> (Vec<&'a str>, Vec<Value>) {
    let (mut used, mut ranks) = (Vec::new(), Vec::new());
    for column in (0..table.arity()).filter(|&it| relation.columns[it].ty == Type::Symbol) {
        if ranks.is_empty() {
            ranks = vec![0; symbols.len()];
        }
        for &symbol in table.values().iter().skip(column).step_by(table.arity()) {
            if std::mem::replace(&mut ranks[symbol as usize], 1) == 0 {
                used.push((symbols.text(symbol), symbol));
            }
        }
    }
    used.par_sort_unstable();
    used.iter().zip(0..).for_each(|(&(_, symbol), rank)| ranks[symbol as usize] = rank);
    (used.into_iter().map(|it| it.0).collect(), ranks)
}

fn sort_rows(values: &mut Vec<Value>, arity: usize) {
    fn in_place<const N: usize>(values: &mut [Value]) {
        let packed =
            |row: &[Value; N]| row.iter().fold(0_u128, |all, &it| all << 32 | u128::from(it));
        values.as_chunks_mut::<N>().0.par_sort_unstable_by_key(packed);
    }
    match arity {
        1 => in_place::<1>(values),
        2 => in_place::<2>(values),
        3 => in_place::<3>(values),
        4 => in_place::<4>(values),
        _ => {
            let mut rows: Vec<_> = values.chunks(arity).collect();
            rows.par_sort_unstable();
            *values = rows.concat();
        }
    }
}
