//! Finds the rows of a batch that start with a key, for one key or for many at once.

use super::{Batch, Found, WORTH_A_DIRECTORY};
use crate::{
    base::search::{bisect, gallop},
    datalog::{
        engine::{
            rows::{self, Width, with_width},
            sorted::{
                directory::Directory,
                key_table::{self, KeyTable},
            },
        },
        program::Value,
    },
};

/// Batches with fewer values stay in the cache by themselves.
const WORTH_PREFETCHING: usize = 1 << 15;
/// Binary searches among more rows than this, on average, advance together.
const LONG_SEARCH: usize = 32;

impl Batch {
    /// The rows that start with `key`, end to end.
    #[inline(always)]
    pub(in crate::datalog::engine::sorted) fn find(&self, key: &[Value]) -> &[Value] {
        let Some(table) = self.key_table(key.len(), 1) else { return self.search(key) };
        let (start, end) = table.find(key, key_table::hash(key), &self.values, self.width);
        &self.values[start * self.width..end * self.width]
    }

    /// The same without a table, which is better for keys that come in order.
    #[inline(always)]
    pub(in crate::datalog::engine::sorted) fn search(&self, key: &[Value]) -> &[Value] {
        let lead = self.lead;
        if lead > 0 && !self.has_start_of(key) {
            return &[];
        }
        let Some(&value) = key.get(lead) else { return &self.values };
        let (start, end) = self.leading_with(value);
        let found = &self.values[start * self.width..end * self.width];
        if key.len() == lead + 1 || start == end {
            found
        } else {
            self.narrow(found, end - start, key)
        }
    }

    /// The table for keys of this `length`, unless the directory is as good or so many further `searches`
    /// do not yet repay one.
    #[inline(always)]
    fn key_table(&self, length: usize, searches: usize) -> Option<&KeyTable> {
        if length <= self.lead || self.directory()?.leaves_few_rows(length == self.lead + 1) {
            return None;
        }
        self.aids(length - 1).key_table.get(searches, &self.values, self.width, length)
    }

    /// Whether `key` has the values that all rows start with.
    #[inline(always)]
    pub(super) fn has_start_of(&self, key: &[Value]) -> bool {
        self.values[..self.lead].iter().zip(key).all(|(own, other)| own == other)
    }

    /// Of `count` rows that agree with `key` up to the directory's column, those that have all of it.
    fn narrow<'a>(&self, mut found: &'a [Value], mut count: usize, key: &[Value]) -> &'a [Value] {
        let w = self.width;
        let mut position = self.lead + 1;
        while position < key.len() && count > 0 {
            // Two columns are searched as one number.
            let next = (position + 1).min(key.len() - 1);
            let pair =
                |row: &[Value]| u64::from(row[position]) << Value::BITS | u64::from(row[next]);
            let (start, end) = equal_range(0, count, |row| pair(&found[row * w..]), pair(key));
            (found, count, position) = (&found[start * w..end * w], end - start, position + 2);
        }
        found
    }

    /// Lists the rows of each key that has some. `keys` holds them end to end, `length` values each.
    /// The batch has fewer than 2^32 rows.
    pub(in crate::datalog::engine::sorted) fn find_all(
        &self,
        length: usize,
        keys: &[Value],
        found: &mut Vec<Found>,
    ) {
        // Searches for keys that come in order read the same memory, so they do not call for a table.
        let count = keys.len() / length;
        let firsts =
            keys.iter().skip(self.lead.min(length - 1)).step_by(length * count.div_ceil(8).max(1));
        let searches = if count > 8 && firsts.is_sorted() { count / 8 } else { count };
        match self.key_table(length, searches) {
            Some(table) => {
                with_width!(length, |length| self.find_in_table(table, length, keys, found))
            }
            None => self.search_all(length, keys, found),
        }
    }

    fn find_in_table(
        &self,
        table: &KeyTable,
        length: impl Width,
        keys: &[Value],
        found: &mut Vec<Found>,
    ) {
        /// So many keys at a time have their slots and their rows brought into the cache together.
        const TOGETHER: usize = 64;
        found.resize(keys.len() / length.get(), Found::default());
        let (slots, mut kept) = (&mut found[..], 0);
        for (first, keys) in (0..).step_by(TOGETHER).zip(keys.chunks(TOGETHER * length.get())) {
            let keys = keys.chunks_exact(length.get());
            let mut hashes = [0; TOGETHER];
            hashes
                .iter_mut()
                .zip(keys.clone())
                .for_each(|(hash, key)| *hash = key_table::hash(key));
            let hashes = &hashes[..keys.len()];
            if self.values.len() > WORTH_PREFETCHING {
                let mut rows = [0; TOGETHER];
                rows.iter_mut().zip(hashes).for_each(|(row, &hash)| *row = table.likely_row(hash));
                let touch = |touched, &row: &u32| touched ^ self.values[row as usize * self.width];
                std::hint::black_box(rows[..hashes.len()].iter().fold(0, touch));
            }
            for ((key, values), &hash) in (first..).zip(keys).zip(hashes) {
                let (start, end) = table.find(values, hash, &self.values, self.width);
                slots[kept] = Found { key, start: start as u32, end: end as u32 };
                kept += usize::from(start < end);
            }
        }
        found.truncate(kept);
    }

    /// The same by the directory, and by binary search where that does not settle a key.
    pub(super) fn search_all(&self, length: usize, keys: &[Value], found: &mut Vec<Found>) {
        let lead = self.lead;
        let directory = self.directory().filter(|_| length > lead);
        found.resize(keys.len() / length, Found::default());
        let (slots, mut kept) = (&mut found[..], 0);
        for (key, values) in (0..).zip(keys.chunks_exact(length)) {
            let (start, end) = directory.map_or((0, self.len), |it| it.near(values[lead]));
            slots[kept] = Found { key, start: start as u32, end: end as u32 };
            kept += usize::from(start < end);
        }
        found.truncate(kept);
        if length > lead + 1 || !directory.is_some_and(Directory::is_exact) {
            with_width!(length, |length| self.narrow_all(length, keys, found));
        } else if lead > 0 {
            found.retain(|it| self.has_start_of(&keys[it.key as usize * length..]));
        }
    }

    /// Cuts each range down to the rows that have its key, and drops it if none has.
    fn narrow_all(&self, length: impl Width, keys: &[Value], found: &mut Vec<Found>) {
        let row = |row: u32| &self.values[row as usize * self.width..];
        let key_of = |it: &Found| length.row(keys, it.key as usize);
        let (mut kept, slots) = (0, &mut found[..]);
        // The first and the last row settle most ranges, and these loads all wait at once.
        let mut candidates = 0;
        for at in 0..slots.len() {
            let it = slots[at];
            let is_outside =
                length.less(key_of(&it), row(it.start)) | length.less(row(it.end - 1), key_of(&it));
            slots[kept] = it;
            kept += usize::from(!is_outside);
            candidates += usize::from(!is_outside) * (it.end - it.start) as usize;
        }
        let slots = &mut slots[..std::mem::take(&mut kept)];
        let are_long = candidates > LONG_SEARCH * slots.len();
        if are_long {
            self.bisect_together(length, keys, slots);
        }
        for at in 0..slots.len() {
            let it = slots[at];
            let (key, mut start, mut end) = (key_of(&it), it.start as usize, it.end as usize);
            if length.less(row(it.start), row(it.end - 1)) {
                if !are_long {
                    start = bisect(start, end, |at| length.less(row(at as u32), key));
                }
                end = gallop(start, end, |at| !length.less(key, row(at as u32)));
            } else if length.less(key, row(it.start)) {
                end = start;
            }
            slots[kept] = Found { key: it.key, start: start as u32, end: end as u32 };
            kept += usize::from(start < end);
        }
        found.truncate(kept);
    }

    /// Moves the start of each range to its first row that is not less than its key, which it has.
    fn bisect_together(&self, length: impl Width, keys: &[Value], ranges: &mut [Found]) {
        /// So many binary searches advance together. Each waits for memory, and this way all wait at once.
        const TOGETHER: usize = 16;
        let (values, width) = (&self.values[..], self.width);
        for group in ranges.chunks_mut(TOGETHER) {
            // The row that is sought lies among so many rows from the start on.
            let (mut starts, mut counts) = ([0; TOGETHER], [0; TOGETHER]);
            for (nth, it) in group.iter().enumerate() {
                starts[nth] = it.start;
                counts[nth] = it.end - it.start;
            }
            let longest = counts.iter().copied().max().unwrap_or(0);
            for _ in 0..longest.next_power_of_two().ilog2() {
                for ((it, start), count) in group.iter().zip(&mut starts).zip(&mut counts) {
                    let middle = *start + *count / 2;
                    let row = &values[(middle.max(1) - 1) as usize * width..][..length.get()];
                    let is_later = length.less(row, length.row(keys, it.key as usize));
                    *start = std::hint::select_unpredictable(is_later, middle, *start);
                    *count -= *count / 2;
                }
            }
            group.iter_mut().zip(starts).for_each(|(it, start)| it.start = start);
        }
    }

    /// Brings the rows that start with each of `firsts` into the cache. Lookups in a join wait for
    /// memory one after another; these loads are independent, so they all wait at once.
    #[inline]
    pub(in crate::datalog::engine::sorted) fn prefetch(&self, firsts: impl Iterator<Item = Value>) {
        if let Some(directory) =
            self.directory.get().filter(|_| self.values.len() > WORTH_PREFETCHING && self.lead == 0)
        {
            let touch = |first| self.values[directory.near(first).0.min(self.len - 1) * self.width];
            std::hint::black_box(firsts.fold(0, |touched, first| touched ^ touch(first)));
        }
    }

    /// The rows that have `value` in the column of the directory.
    #[inline(always)]
    pub(super) fn leading_with(&self, value: Value) -> (usize, usize) {
        match self.directory.get() {
            Some(directory) if directory.is_exact() => directory.near(value),
            Some(directory @ Directory::Ids { .. }) => {
                let (start, end) = directory.near(value);
                let row =
                    (start..end).rfind(|&row| self.values[row * self.width + self.lead] == value);
                row.map_or((0, 0), |row| (row, row + 1))
            }
            _ => self.search_for(value),
        }
    }

    pub(super) fn search_for(&self, value: Value) -> (usize, usize) {
        let (start, end) = self.directory().map_or((0, self.len), |it| it.near(value));
        equal_range(start, end, |row| self.values[row * self.width + self.lead], value)
    }

    #[inline(always)]
    pub(super) fn directory(&self) -> Option<&Directory> {
        let is_worthwhile = (WORTH_A_DIRECTORY..u32::MAX as usize).contains(&self.len);
        is_worthwhile.then(|| {
            self.directory.get_or_init(|| Directory::new(self.width, &self.values[self.lead..], 1))
        })
    }

    /// Makes a large batch's directory now, on all threads. At the first lookup, one thread would
    /// make it while the others wait.
    pub(in crate::datalog::engine::sorted) fn prepare(&self) {
        if (rows::WORTH_A_THREAD / 2..u32::MAX as usize).contains(&self.len)
            && self.directory.get().is_none()
        {
            let _ = self.directory.set(Directory::new(
                self.width,
                &self.values[self.lead..],
                rayon::current_num_threads(),
            ));
        }
    }
}

/// The part of `start..end` in which the ascending `at` equals `value`.
#[inline(always)]
fn equal_range<T: Ord + Copy>(
    start: usize,
    end: usize,
    at: impl Fn(usize) -> T,
    value: T,
) -> (usize, usize) {
    let start = bisect(start, end, |row| at(row) < value);
    (start, gallop(start, end, |row| at(row) == value))
}
