//! Takes the rows that a batch has out of other sorted rows.

use super::{Batch, PREFETCH};
use crate::{
    base::{limits, search::gallop},
    datalog::{
        engine::rows::{LOPSIDED, Width, with_width},
        program::Value,
    },
};

/// Subtracting from a row for each this many of its own, a batch needs no directory.
const WORTH_WALKING: usize = 64;
/// Rows to be subtracted from are looked up one by one, if fewer than this many share a first value.
const SHORT_RUN: usize = 4;
/// So they are if the batch has this many times more rows.
const WORTH_SEARCHING: usize = 64;
/// They are looked up this many at a time.
const LOOKUPS: usize = 256;

impl Batch {
    /// Removes this batch's rows from `values`, which holds sorted rows.
    pub(in crate::datalog::engine::sorted) fn subtract_from(&self, values: &mut Vec<Value>) {
        let w = self.width;
        let overlaps = self.len > 0
            && !values.is_empty()
            && values[0] <= self.values[self.values.len() - w]
            && values[values.len() - w] >= self.values[0];
        if overlaps {
            with_width!(w, |width| self.subtract(width, values));
        }
    }

    fn subtract_by_lookups(&self, width: impl Width, values: &mut Vec<Value>) {
        let (w, mut found, mut kept) = (width.get(), Vec::new(), 0);
        for start in (0..values.len()).step_by(LOOKUPS * w) {
            limits::checkpoint();
            let (end, mut is_new) = (values.len().min(start + LOOKUPS * w), [true; LOOKUPS]);
            self.search_all(w, &values[start..end], &mut found);
            found.iter().for_each(|it| is_new[it.key as usize] = false);
            for (at, is_new) in (start..end).step_by(w).zip(is_new) {
                values.copy_within(at..at + w, kept);
                kept += w * usize::from(is_new);
            }
        }
        values.truncate(kept);
    }

    fn subtract(&self, width: impl Width, values: &mut Vec<Value>) {
        let w = width.get();
        let (count, mut at, mut kept) = (values.len() / w, 0, 0);
        let is_dense = self.directory.get().is_none() && count * WORTH_WALKING >= self.len;
        if count >= PREFETCH && self.len < u32::MAX as usize {
            let rows = values.chunks_exact(w).take(LOOKUPS);
            let runs = rows.clone().zip(rows.skip(1)).filter(|(a, b)| a[0] != b[0]).count();
            let has_short_runs = !is_dense && runs * SHORT_RUN > count.min(LOOKUPS);
            if has_short_runs || self.len > WORTH_SEARCHING * count {
                return self.subtract_by_lookups(width, values);
            }
        }
        let (mut fetched, mut passed) = (0, 0);
        while at < count {
            if at >= fetched && count > 1 {
                limits::checkpoint();
                fetched = count.min(at + PREFETCH);
                self.prefetch((at..fetched).map(|row| values[row * w]));
            }
            let first = values[at * w];
            let run_end = gallop(at + 1, count, |row| values[row * w] == first);
            let (mut own, own_end) = if is_dense || self.lead > 0 {
                let start = gallop(passed, self.len, |row| self.values[row * w] < first);
                passed = gallop(start, self.len, |row| self.values[row * w] == first);
                (start, passed)
            } else {
                self.leading_with(first)
            };
            let is_lopsided = own_end - own > LOPSIDED * (run_end - at);
            while at < run_end && own < own_end {
                if is_lopsided {
                    let row = width.row(values, at);
                    own = gallop(own, own_end - 1, |own| {
                        width.less(width.row(&self.values, own), row)
                    });
                }
                let (row, known) = (width.row(values, at), width.row(&self.values, own));
                let (is_before, is_after) = (width.less(row, known), width.less(known, row));
                values.copy_within(at * w..(at + 1) * w, kept * w);
                kept += usize::from(is_before);
                at += usize::from(!is_after);
                own += usize::from(!is_before);
            }
            if kept < at && at < run_end {
                values.copy_within(at * w..run_end * w, kept * w);
            }
            kept += run_end - at;
            at = run_end;
        }
        values.truncate(kept * w);
    }
}
