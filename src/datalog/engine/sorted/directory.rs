//! Tells roughly where the sorted rows are that start with a value.

use crate::{
    base::{limits, parallel, search::gallop},
    datalog::{engine::rows::STRETCH, program::Value},
};

/// With this many rows in a bucket, finding its end by search beats visiting each row.
const WORTH_GALLOPING: usize = 32;
/// A search among this many rows is quick.
const FEW_ROWS: usize = 4;
/// A table of ids may leave out this many.
const MOST_GAPS: usize = 8;

#[derive(Clone, Debug)]
pub(super) enum Directory {
    /// Where the rows start whose first value, less the least, has given high bits.
    Buckets {
        least: Value,
        shift: u32,
        starts: Vec<u32>,
        /// Whether most rows share their bucket with only a few others.
        is_fine: bool,
    },
    /// No two rows have the same first value, and few values are left out. So a row is about where its
    /// first value says.
    Ids { least: Value, gaps: usize, len: usize },
}

impl Directory {
    /// `values` holds at least two rows, and fewer than 2^32. It may start inside the first row, at the
    /// column that the directory is for.
    #[cold]
    pub(super) fn new(width: usize, values: &[Value], threads: usize) -> Self {
        let (first, len) = (|row: usize| values[row * width], values.len().div_ceil(width));
        let least = first(0);
        let span = (first(len - 1) - least) as usize;
        if span < len + MOST_GAPS && (1..len).all(|row| first(row - 1) != first(row)) {
            return Self::Ids { least, gaps: span + 1 - len, len };
        }
        // A bucket for each value needs no search, and is allowed more room for that.
        let shift = if span <= 2 * len { 0 } else { (span / (len / 2)).ilog2() + 1 };
        let bucket = |row: usize| (u64::from(first(row) - least) >> shift) as usize;
        let mut starts = vec![0; bucket(len - 1) + 2];
        let is_coarse = len / starts.len() >= WORTH_GALLOPING;
        let size = starts.len().div_ceil(threads);
        let fill = |(part, starts): (usize, &mut [u32])| {
            let (offset, count) = (part * size, starts.len());
            let start_of =
                |from: usize, at: usize| gallop(from, len, |row| bucket(row) < offset + at);
            starts[0] = start_of(0, 0) as u32;
            if is_coarse {
                (1..count).for_each(|at| starts[at] = start_of(starts[at - 1] as usize, at) as u32);
                return;
            }
            let end = start_of(0, count - 1);
            for from in (starts[0] as usize..end).step_by(STRETCH) {
                limits::checkpoint();
                (from..end.min(from + STRETCH))
                    .for_each(|row| starts[bucket(row) + 1 - offset] = row as u32 + 1);
            }
            starts.iter_mut().fold(0, |before, start| {
                *start = before.max(*start);
                *start
            });
        };
        parallel::for_each(starts.chunks_mut(size).enumerate(), fill);
        let sizes = starts.array_windows().map(|&[start, end]| (end - start) as usize);
        let is_fine = 2 * sizes.filter(|&size| size > FEW_ROWS).sum::<usize>() < len;
        Self::Buckets { least, shift, starts, is_fine }
    }

    /// Whether [`Self::near`] leaves little to search for a key, which may be just the one value.
    #[inline(always)]
    pub(super) fn leaves_few_rows(&self, is_whole_key: bool) -> bool {
        match *self {
            Self::Buckets { shift, is_fine, .. } => is_fine || is_whole_key && shift == 0,
            Self::Ids { .. } => true,
        }
    }

    /// Whether [`Self::near`] gives no rows that start with another value.
    #[inline(always)]
    pub(super) fn is_exact(&self) -> bool {
        matches!(self, Self::Buckets { shift: 0, .. } | Self::Ids { gaps: 0, .. })
    }

    /// The start and the end of a range that has all rows that start with `value`.
    #[inline(always)]
    pub(super) fn near(&self, value: Value) -> (usize, usize) {
        match *self {
            Self::Buckets { least, shift, ref starts, .. } => {
                let (bucket, last) =
                    (u64::from(value.wrapping_sub(least)) >> shift, starts.len() as u64 - 1);
                let start = |bucket: u64| starts[bucket.min(last) as usize] as usize;
                (start(bucket), start(bucket + 1))
            }
            Self::Ids { least, gaps, len } => {
                let place = value.wrapping_sub(least) as usize;
                (place.saturating_sub(gaps).min(len), place.saturating_add(1).min(len))
            }
        }
    }
}
