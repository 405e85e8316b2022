//! A datafrog leapjoin that is assembled at run time: the values of one variable that several
//! atoms share, in time proportional to the smallest of them.

use datafrog::{Leapers, Relation};
use smallvec::SmallVec;

use super::{Executor, Flow, Pipeline};
use crate::base::search::gallop;
use crate::datalog::engine::rows::LOPSIDED;
use crate::{
    base::limits,
    datalog::{
        engine::sorted::output::Output,
        plan::Access,
        program::{Value, VarId},
    },
};

impl Executor<'_> {
    /// The loop that binds `var` to each value that follows the keys of all `lookups`.
    #[inline(never)]
    pub(super) fn intersect<O: Output>(
        &mut self,
        pipeline: &Pipeline,
        at: usize,
        var: VarId,
        lookups: &[Access],
        out: &mut O,
    ) -> Flow {
        let mut sources = SmallVec::<[Source; 3]>::new();
        for access in lookups {
            let index = self.stores[access.relation].index(access.index);
            let column = |rows| Column { rows, width: index.width(), position: access.key.len() };
            let source: Source = self.with_key(access, |_, key| {
                let found = index.batches(access.part).map(|batch| batch.find(key));
                found.filter(|rows| !rows.is_empty()).map(column).collect()
            });
            if source.is_empty() {
                return Flow::Next;
            }
            sources.push(source);
        }
        // Long lists with nothing in common are work too, though no row comes of them.
        limits::checkpoint();
        self.each_value(pipeline, at, var, common(&sources).elements.into_iter(), out)
    }
}

/// One column of some rows, in which it ascends.
#[derive(Clone, Copy)]
struct Column<'a> {
    rows: &'a [Value],
    width: usize,
    position: usize,
}

impl<'a> Column<'a> {
    fn len(&self) -> usize {
        self.rows.len() / self.width
    }

    #[inline(always)]
    fn at(&self, row: usize) -> &'a Value {
        &self.rows[row * self.width + self.position]
    }
}

/// What one atom offers: a column for each batch in which it has rows.
type Source<'a> = SmallVec<[Column<'a>; 2]>;

struct Sources<'a, 'b>(&'b [Source<'a>]);

/// The values that every source holds, ascending. There are at least two sources.
fn common(sources: &[Source]) -> Relation<Value> {
    Relation::from_leapjoin(&Relation { elements: vec![()] }, Sources(sources), |(), &value| value)
}

impl<'a> Leapers<'a, (), Value> for Sources<'a, '_> {
    fn for_each_count(&mut self, (): &(), mut report: impl FnMut(usize, usize)) {
        for (index, source) in self.0.iter().enumerate() {
            report(index, source.iter().map(Column::len).sum());
        }
    }

    fn propose(&mut self, (): &(), smallest: usize, values: &mut Vec<&'a Value>) {
        let source = &self.0[smallest];
        for column in source {
            values.extend((0..column.len()).map(|row| column.at(row)));
        }
        if source.len() > 1 {
            values.sort();
        }
        values.dedup();
    }

    fn intersect(&mut self, (): &(), smallest: usize, values: &mut Vec<&'a Value>) {
        for (_, source) in self.0.iter().enumerate().filter(|&(index, _)| index != smallest) {
            if let [column] = source[..] {
                keep_those_in(column, values);
                continue;
            }
            let mut cursors: SmallVec<[_; 8]> =
                source.iter().map(|column| (0, column.len())).collect();
            values.retain(|&value| {
                source.iter().zip(&mut cursors).any(|(column, (row, end))| {
                    *row = gallop(*row, *end, |row| column.at(row) < value);
                    row < end && column.at(*row) == value
                })
            });
        }
    }
}

/// Walks both lists in step when they are close in length, and else leaps through the column.
fn keep_those_in<'a>(column: Column<'a>, values: &mut Vec<&'a Value>) {
    let end = column.len();
    let is_lopsided = end > LOPSIDED * values.len();
    let (mut row, mut at, mut kept) = (0, 0, 0);
    while row < end && at < values.len() {
        let value = values[at];
        if is_lopsided {
            row = gallop(row, end - 1, |row| column.at(row) < value);
        }
        let other = column.at(row);
        values[kept] = value;
        kept += usize::from(value == other);
        at += usize::from(value <= other);
        row += usize::from(other <= value);
    }
    values.truncate(kept);
}
