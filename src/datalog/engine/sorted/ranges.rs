//! Finds the rows of a batch whose numbers lie within limits.
//!
//! A batch is sorted by codes, so a limit on the column after the key is a binary search. Two cases
//! need an aid, which a batch gets on first use and keeps until it changes:
//!
//! - The codes of large 64-bit numbers are in no order. The rows that have one are copied and sorted by
//!   the numbers themselves.
//! - A limit on a later column uses a zone map: a tree with the least and the greatest number in each
//!   block of rows. Together with the sorted column it is an interval tree.

use std::ops::Range;

use smallvec::SmallVec;

use super::{
    batch::Batch,
    intervals::{Intervals, LARGE_BITS, overlap},
};
use crate::{
    base::{
        SortIndirectly, limits,
        search::{bisect, gallop},
    },
    datalog::program::{Dictionary, LARGE_NUMBERS, Value},
};

/// A block of a zone map covers this many rows, or this many blocks of the level below.
const BLOCK: usize = 8;
/// Fewer rows than this are read without a zone map.
const WORTH_SKIPPING: usize = 4 * BLOCK;

/// Adjacent rows of a batch.
#[derive(Clone)]
pub(super) struct Run<'a> {
    batch: &'a Batch,
    rows: Range<usize>,
}

/// How the codes in a column give the bits of its numbers.
#[derive(Clone, Copy)]
pub(super) struct Decoder<'a> {
    pub dictionary: &'a Dictionary,
    /// Whether the numbers have 64 bits.
    pub is_wide: bool,
}

impl Decoder<'_> {
    #[inline(always)]
    fn bits(self, code: Value) -> u64 {
        if self.is_wide { self.dictionary.decode(code) } else { code.into() }
    }
}

impl<'a> Run<'a> {
    /// The run of `rows`, which [`Batch::find`] has given.
    #[inline(always)]
    pub(super) fn of(batch: &'a Batch, rows: &[Value]) -> Self {
        let start = batch.values().element_offset(&rows[0]).unwrap_or(0) / batch.width();
        Self { batch, rows: start..start + rows.len() / batch.width() }
    }

    /// The rows, end to end.
    #[inline(always)]
    pub(super) fn values(&self) -> &'a [Value] {
        let width = self.batch.width();
        &self.batch.values()[self.rows.start * width..self.rows.end * width]
    }

    pub(super) fn len(&self) -> usize {
        self.rows.len()
    }

    /// Of rows that all start with `key`, those whose next number has its bits in one of `intervals`.
    /// The runs are in the order of the intervals, and each ascends.
    #[inline]
    pub(super) fn within(
        &self,
        key: &[Value],
        intervals: &Intervals<u64>,
        decoder: Decoder,
    ) -> SmallVec<[Self; 4]> {
        let mut runs = SmallVec::new();
        let of_codes = |(least, most): (u64, u64)| {
            self.between(|row| row[key.len()], least as Value, most as Value)
        };
        for &interval in intervals {
            if !decoder.is_wide {
                runs.push(of_codes(interval));
                continue;
            }
            let (first_large, last_large) = LARGE_BITS;
            runs.extend(overlap(interval, (0, first_large - 1)).map(of_codes));
            if let Some((least, most)) = overlap(interval, LARGE_BITS)
                && of_codes(((*LARGE_NUMBERS.start()).into(), (*LARGE_NUMBERS.end()).into())).len()
                    > 0
            {
                let large = self.batch.large_rows(key.len(), decoder);
                let all = Self { batch: large, rows: 0..large.len() };
                let keyed = all.between(|row| &row[..key.len()], key, key);
                runs.push(keyed.between(|row| decoder.bits(row[key.len()]), least, most));
            }
            runs.extend(overlap(interval, (last_large + 1, u64::MAX)).map(of_codes));
        }
        runs
    }

    /// The rows for which `value`, which ascends, lies from `least` to `most`.
    #[inline(always)]
    fn between<T: Ord>(&self, value: impl Fn(&'a [Value]) -> T, least: T, most: T) -> Self {
        let (values, width) = (self.batch.values(), self.batch.width());
        let at = |row: usize| value(&values[row * width..]);
        let Range { mut start, mut end } = self.rows;
        // A limit on one side leaves the other end where it is.
        if start < end && at(start) < least {
            start = bisect(start, end, |row| at(row) < least);
        }
        if start < end && at(end - 1) > most {
            end = gallop(start, end, |row| at(row) <= most);
        }
        Self { batch: self.batch, rows: start..end }
    }

    /// Visits the parts of the run that may have a number from `intervals` at `position`, until `visit`
    /// returns false. No two parts are adjacent.
    pub(super) fn each_part(
        &self,
        position: usize,
        intervals: &Intervals<u64>,
        decoder: Decoder,
        visit: &mut dyn FnMut(&'a [Value]) -> bool,
    ) -> bool {
        if self.len() < WORTH_SKIPPING {
            return visit(self.values());
        }
        let zones = self.batch.zones(position, decoder);
        let may_match = |level: usize, row: usize| {
            let block = zones[level][row / BLOCK.pow(level as u32 + 1)];
            intervals.iter().any(|&interval| overlap(interval, block).is_some())
        };
        let next_block =
            |level: usize, row: usize| (row + 1).next_multiple_of(BLOCK.pow(level as u32 + 1));
        let mut row = self.rows.start;
        while row < self.rows.end {
            // Skip the largest block around this row that has no match.
            let unmatched = (0..zones.len()).take_while(|&level| !may_match(level, row)).last();
            if let Some(level) = unmatched {
                row = next_block(level, row);
                continue;
            }
            let start = row;
            while row < self.rows.end && may_match(0, row) {
                row = next_block(0, row);
            }
            if !visit(Self { batch: self.batch, rows: start..row.min(self.rows.end) }.values()) {
                return false;
            }
        }
        true
    }
}

impl Batch {
    fn large_rows(&self, position: usize, decoder: Decoder) -> &Self {
        self.aids(position).large.get_or_init(|| {
            let rows = self.values().chunks_exact(self.width());
            let large = rows.filter(|row| LARGE_NUMBERS.contains(&row[position]));
            let mut large: Vec<_> =
                large.map(|row| (&row[..position], decoder.bits(row[position]), row)).collect();
            large.sort_indirectly_by(|a, b| {
                limits::checkpoint();
                a.cmp(b)
            });
            Self::new(self.width(), large.into_iter().flat_map(|(.., row)| row).copied().collect())
        })
    }

    fn zones(&self, position: usize, decoder: Decoder) -> &[Vec<(u64, u64)>] {
        fn hull(parts: impl Iterator<Item = (u64, u64)>) -> (u64, u64) {
            parts.fold((u64::MAX, 0), |(least, most), (from, to)| (least.min(from), most.max(to)))
        }
        self.aids(position).zones.get_or_init(|| {
            let of_rows = |rows: &[Value]| {
                let bits = rows.chunks_exact(self.width()).map(|row| decoder.bits(row[position]));
                hull(bits.map(|bits| (bits, bits)))
            };
            let finest: Vec<_> = self.values().chunks(BLOCK * self.width()).map(of_rows).collect();
            let coarser = |level: &Vec<_>| {
                let blocks = level.chunks(BLOCK).map(|blocks| hull(blocks.iter().copied()));
                (level.len() > 1).then(|| blocks.collect())
            };
            std::iter::successors(Some(finest), coarser).collect()
        })
    }
}
