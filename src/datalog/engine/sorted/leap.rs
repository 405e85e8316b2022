//! A datafrog leapjoin that is assembled at run time: the values of one variable that several
//! atoms share, in time proportional to the smallest of them.

use datafrog::{Leapers, Relation};
use smallvec::SmallVec;

use super::rows::gallop;
use crate::datalog::program::Value;

/// One column of some rows, in which it ascends.
#[derive(Clone, Copy)]
pub(super) struct Column<'a> {
    pub rows: &'a [Value],
    pub width: usize,
    pub position: usize,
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
pub(super) type Offer<'a> = SmallVec<[Column<'a>; 2]>;

struct Offers<'a, 'b>(&'b [Offer<'a>]);

/// The values that every offer holds, ascending. There are at least two offers.
pub(super) fn common(offers: &[Offer]) -> Relation<Value> {
    Relation::from_leapjoin(&Relation { elements: vec![()] }, Offers(offers), |(), &value| value)
}

impl<'a> Leapers<'a, (), Value> for Offers<'a, '_> {
    fn for_each_count(&mut self, (): &(), mut report: impl FnMut(usize, usize)) {
        for (index, offer) in self.0.iter().enumerate() {
            report(index, offer.iter().map(Column::len).sum());
        }
    }

    fn propose(&mut self, (): &(), smallest: usize, values: &mut Vec<&'a Value>) {
        let offer = &self.0[smallest];
        for column in offer {
            values.extend((0..column.len()).map(|row| column.at(row)));
        }
        if offer.len() > 1 {
            values.sort();
        }
        values.dedup();
    }

    fn intersect(&mut self, (): &(), smallest: usize, values: &mut Vec<&'a Value>) {
        for (_, offer) in self.0.iter().enumerate().filter(|&(index, _)| index != smallest) {
            if let [column] = offer[..] {
                keep_those_in(column, values);
                continue;
            }
            let mut cursors: SmallVec<[_; 8]> =
                offer.iter().map(|column| (0, column.len())).collect();
            values.retain(|&value| {
                offer.iter().zip(&mut cursors).any(|(column, (row, end))| {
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
    let is_lopsided = end > 6 * values.len();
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
