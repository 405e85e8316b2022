//! The values of one variable that several atoms share, in time proportional to the smallest of
//! them, as in a leapfrog join.

use smallvec::{SmallVec, smallvec};

use super::{Executor, Flow, Pipeline};
use crate::{
    base::search::{bisect, gallop},
    datalog::{
        engine::{
            rows::LOPSIDED,
            sorted::{
                intervals::{code_hull, intervals},
                output::Output,
            },
        },
        plan::{Access, Bound},
        program::{Value, VarId},
    },
};

/// An intersection passes over this many values in the time that a scan takes for one row.
const VALUES_FOR_A_ROW: usize = 4;

impl<'a> Executor<'a> {
    /// The loop that binds `var` to each value that follows the keys of all `lookups`.
    #[inline(never)]
    pub(super) fn intersect<O: Output>(
        &mut self,
        pipeline: &Pipeline,
        at: usize,
        var: VarId,
        lookups: &[Access],
        bounds: &[Bound],
        out: &mut O,
    ) -> Flow {
        let mut sources = SmallVec::<[Source; 3]>::new();
        for access in lookups {
            let index = self.stores[access.relation].index(access.index);
            let (width, position) = (index.width(), access.key.len());
            let column =
                |rows: &'a [Value]| Column { rows, width, position, len: rows.len() / width };
            let mut source = Source::new();
            self.with_key(access, |_, key| {
                let found = index.batches(access.part).map(|batch| batch.find(key));
                found.filter(|rows| !rows.is_empty()).for_each(|rows| source.push(column(rows)));
            });
            if source.is_empty() {
                return Flow::Next;
            }
            sources.push(source);
        }
        // Long lists with nothing in common are work too, though no row comes of them.
        let shortest =
            sources.iter().map(|it| it.iter().map(|column| column.len).sum::<usize>()).min();
        if !self.count_work((shortest.unwrap_or(0) / VALUES_FOR_A_ROW) as u64) {
            return Flow::Stop;
        }
        let mut values = self.scratch.spare.pop().unwrap_or_default();
        let hull = bounds.first().map(|first| {
            intervals(bounds, first.ty, &self.scratch.bindings, self.dictionary)
                .map(|intervals| code_hull(&intervals, first.ty))
        });
        let within = match hull.transpose() {
            Ok(Some(hull)) => hull,
            Ok(None) => (0, Value::MAX),
            Err(error) => return self.fail(error),
        };
        common(&mut sources, within, &mut values);
        let flow = self.each_value(pipeline, at, var, values.drain(..), out);
        self.scratch.spare.push(values);
        flow
    }
}

/// One column of some rows, in which it ascends.
#[derive(Clone, Copy)]
struct Column<'a> {
    rows: &'a [Value],
    width: usize,
    position: usize,
    len: usize,
}

impl Column<'_> {
    #[inline(always)]
    fn at(&self, row: usize) -> Value {
        self.rows[row * self.width + self.position]
    }
}

/// What one atom offers: a column for each batch in which it has rows.
type Source<'a> = SmallVec<[Column<'a>; 2]>;

/// Fills `values`, which is empty, with those that every source holds from `least` to `most`, ascending.
fn common(sources: &mut [Source], (least, most): (Value, Value), values: &mut Vec<Value>) {
    let size = |at: &usize| sources[*at].iter().map(|column| column.len).sum::<usize>();
    sources.swap(0, (0..sources.len()).min_by_key(size).unwrap_or(0));
    for column in &sources[0] {
        let start = if least > 0 { bisect(0, column.len, |row| column.at(row) < least) } else { 0 };
        let rows = column.rows[start * column.width..].chunks_exact(column.width);
        values.extend(rows.map(|row| row[column.position]).take_while(|&value| value <= most));
    }
    if sources[0].len() > 1 {
        values.sort_unstable();
    }
    values.dedup();
    for source in &sources[1..] {
        if let [column] = source[..] {
            keep_those_in(column, values);
            continue;
        }
        let mut cursors: SmallVec<[_; 8]> = smallvec![0; source.len()];
        values.retain(|&value| {
            source.iter().zip(&mut cursors).any(|(column, row)| {
                *row = gallop(*row, column.len, |row| column.at(row) < value);
                *row < column.len && column.at(*row) == value
            })
        });
    }
}

/// Walks both lists in step when they are close in length, and else leaps through the column.
fn keep_those_in(column: Column, values: &mut Vec<Value>) {
    let end = column.len;
    let start = values.first().map_or(end, |&first| gallop(0, end, |row| column.at(row) < first));
    let is_lopsided = end - start > LOPSIDED * values.len();
    let (mut row, mut at, mut kept) = (start, 0, 0);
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
