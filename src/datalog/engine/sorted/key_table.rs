//! A hash table that leads from a key straight to its rows in a batch.
//!
//! A directory on one column leaves a binary search where a key has several columns, or where its values
//! are scattered. Each step of that search waits for memory. So a batch that is searched often enough to
//! repay it gets a table for that length of key, which takes one step.

use std::sync::{
    OnceLock,
    atomic::{AtomicUsize, Ordering::Relaxed},
};

use super::duplicates::GOLDEN_RATIO;
use crate::{
    base::{limits, search::gallop},
    datalog::{
        engine::rows::{Width, with_width},
        program::Value,
    },
};

/// A table is made once there has been a search for one in this many rows of the batch.
const ROWS_FOR_A_SEARCH: usize = 2;
/// A batch with more keys than this gets no table, which would take too much memory.
const MOST_KEYS: usize = 1 << 19;
/// A slot holds the number of rows that have its key up to this one, which stands for any more.
const MANY_ROWS: u16 = u16::MAX;

/// The table of a batch for one length of key, and the searches that it would have spared so far.
#[derive(Debug, Default)]
pub(super) struct LazyKeyTable {
    searches: AtomicUsize,
    table: OnceLock<Option<KeyTable>>,
}

/// A copy of a batch starts without tables.
impl Clone for LazyKeyTable {
    fn clone(&self) -> Self {
        Self::default()
    }
}

impl LazyKeyTable {
    /// The table, if it is there or if these further `searches` make it worthwhile. The batch has `values`
    /// in rows of some `width`, and fewer than 2^32 of them.
    #[inline(always)]
    pub(super) fn get(
        &self,
        searches: usize,
        values: &[Value],
        width: usize,
        length: usize,
    ) -> Option<&KeyTable> {
        if let Some(table) = self.table.get() {
            return table.as_ref();
        }
        // A count that another thread overwrites only delays the table a little.
        let total = self.searches.load(Relaxed) + searches;
        self.searches.store(total, Relaxed);
        if total * ROWS_FOR_A_SEARCH * width < values.len() {
            return None;
        }
        self.table
            .get_or_init(|| with_width!(length, |it| KeyTable::new(values, width, it)))
            .as_ref()
    }
}

/// Open addressing with linear probing.
#[derive(Debug)]
pub(super) struct KeyTable(Vec<Slot>);

#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Slot {
    /// The first row with the key.
    start: u32,
    /// The number of such rows, or 0 in an empty slot.
    count: u16,
    /// Some bits of the key's hash.
    tag: u16,
}

#[inline(always)]
pub(super) fn hash(key: &[Value]) -> u64 {
    let mix = |hash: u64, &value: &Value| {
        (hash.rotate_left(26) ^ u64::from(value)).wrapping_mul(GOLDEN_RATIO)
    };
    key.iter().fold(0, mix)
}

#[inline(always)]
fn tag(hash: u64) -> u16 {
    (hash >> 28) as u16
}

impl KeyTable {
    #[cold]
    fn new(values: &[Value], width: usize, length: impl Width) -> Option<Self> {
        let len = values.len() / width;
        let mut starts = vec![0];
        for row in 1..len {
            if length.less(&values[(row - 1) * width..], &values[row * width..]) {
                starts.push(row as u32);
                if starts.len() > MOST_KEYS {
                    return None;
                }
            }
        }
        limits::checkpoint();
        let mut table = Self(vec![Slot::default(); starts.len() * 8 / 5 + 2]);
        starts.push(len as u32);
        for &[start, end] in starts.array_windows() {
            let hash = hash(&values[start as usize * width..][..length.get()]);
            let mut place = table.place(hash);
            while table.0[place].count != 0 {
                place = table.next(place);
            }
            let count = u16::try_from(end - start).unwrap_or(MANY_ROWS);
            table.0[place] = Slot { start, count, tag: tag(hash) };
        }
        Some(table)
    }

    #[inline(always)]
    fn place(&self, hash: u64) -> usize {
        (((hash >> 32) * self.0.len() as u64) >> 32) as usize
    }

    #[inline(always)]
    fn next(&self, place: usize) -> usize {
        if place + 1 == self.0.len() { 0 } else { place + 1 }
    }

    /// Reads the memory that a search for this hash will start with, and gives the row that it is
    /// likely to look at. Many such reads can wait for memory at once.
    #[inline(always)]
    pub(super) fn likely_row(&self, hash: u64) -> u32 {
        let slot = self.0[self.place(hash)];
        std::hint::select_unpredictable(slot.tag == tag(hash), slot.start, 0)
    }

    /// The first row that starts with `key`, and the row after the last. They are equal if there is none.
    #[inline(always)]
    pub(super) fn find(
        &self,
        key: &[Value],
        hash: u64,
        values: &[Value],
        width: usize,
    ) -> (usize, usize) {
        let has_key = |row: usize| {
            key.iter().zip(&values[row * width..]).fold(0, |bits, (a, b)| bits | (a ^ b)) == 0
        };
        let mut place = self.place(hash);
        loop {
            let Slot { start, count, tag: own } = self.0[place];
            let start = start as usize;
            if count == 0 {
                return (0, 0);
            } else if own == tag(hash) && has_key(start) {
                let end = start + usize::from(count);
                let is_cut_off = count == MANY_ROWS;
                return (
                    start,
                    if is_cut_off { gallop(end, values.len() / width, has_key) } else { end },
                );
            }
            place = self.next(place);
        }
    }
}
