//! A sorted batch of distinct rows, with a directory on the first column in which they differ.

use std::sync::OnceLock;

use super::{
    directory::Directory,
    key_table::{self, KeyTable, LazyKeyTable},
    merge::merge,
};
use crate::{
    base::{
        limits,
        search::{bisect, gallop},
    },
    datalog::{
        engine::rows::{self, LOPSIDED, Width, with_width},
        program::Value,
    },
};

/// Smaller batches are searched directly.
const WORTH_A_DIRECTORY: usize = 96;
/// Batches with fewer values stay in the cache by themselves.
const WORTH_PREFETCHING: usize = 1 << 15;
/// Subtracting from a row for each this many of its own, a batch needs no directory.
const WORTH_WALKING: usize = 64;
/// Binary searches among more rows than this, on average, advance together.
const LONG_SEARCH: usize = 32;
/// How many lookups to prefetch for at a time.
const PREFETCH: usize = 32;
/// Rows to be subtracted from are looked up one by one, if fewer than this many share a first value.
const SHORT_RUN: usize = 4;
/// So they are if the batch has this many times more rows.
const WORTH_SEARCHING: usize = 64;
/// They are looked up this many at a time.
const LOOKUPS: usize = 256;

#[derive(Clone, Debug)]
pub(super) struct Batch {
    width: usize,
    len: usize,
    values: Vec<Value>,
    /// The column of the directory. All rows agree in the columns before it, as they do in the context of
    /// an analysis that has only one.
    lead: usize,
    /// Made on the first lookup.
    directory: OnceLock<Directory>,
    /// For each position in the rows. They are made on first use.
    aids: OnceLock<Box<[Aids]>>,
}

/// What speeds up searches at one position in a batch's rows.
#[derive(Clone, Debug, Default)]
pub(super) struct Aids {
    /// For the keys that end here.
    key_table: LazyKeyTable,
    /// The rows with a large number here, sorted by the earlier positions and then by its bits.
    pub large: OnceLock<Batch>,
    /// The levels of a zone map, the finest first. A block is the least and the greatest of its bits.
    pub zones: OnceLock<Vec<Vec<(u64, u64)>>>,
}

/// The rows that have one of several keys.
#[derive(Clone, Copy, Default)]
pub(super) struct Found {
    /// The key's place among the keys.
    pub key: u32,
    pub start: u32,
    pub end: u32,
}

impl Batch {
    /// `values` holds sorted, distinct rows.
    pub(super) fn new(width: usize, values: Vec<Value>) -> Self {
        let len = values.len() / width;
        let varies = |&column: &usize| values[column] != values[(len - 1) * width + column];
        let lead = if len < WORTH_A_DIRECTORY { 0 } else { (0..width).find(varies).unwrap_or(0) };
        Self { width, len, values, lead, directory: OnceLock::new(), aids: OnceLock::new() }
    }

    /// Forgets all that was known about the rows, after they have changed.
    fn renew(&mut self) {
        *self = Self::new(self.width, std::mem::take(&mut self.values));
    }

    pub(super) fn width(&self) -> usize {
        self.width
    }

    #[inline(always)]
    pub(super) fn aids(&self, position: usize) -> &Aids {
        &self.aids.get_or_init(|| vec![Aids::default(); self.width].into())[position]
    }

    pub(super) fn len(&self) -> usize {
        self.len
    }

    pub(super) fn values(&self) -> &[Value] {
        &self.values
    }

    pub(super) fn into_values(self) -> Vec<Value> {
        self.values
    }

    /// Adds the rows of `other`, none of which this holds.
    pub(super) fn absorb(&mut self, mut other: Self) {
        if other.len > 2 * self.len {
            std::mem::swap(self, &mut other);
        }
        merge(self.width, &mut self.values, &other.values);
        self.renew();
    }

    /// The rows that are not in `other`.
    pub(super) fn without(self, other: &Self) -> Self {
        let mut values = self.values;
        other.subtract_from(&mut values);
        Self::new(self.width, values)
    }

    /// Takes out the rows of `other`, which has far fewer as a rule. The rest move in runs.
    pub(super) fn remove(&mut self, other: &Self) {
        let (w, mut read, mut kept) = (self.width, 0, 0);
        with_width!(w, |width| {
            for row in other.values.chunks_exact(w) {
                limits::checkpoint();
                let at =
                    gallop(read, self.len, |own| width.less(width.row(&self.values, own), row));
                if kept < read {
                    self.values.copy_within(read * w..at * w, kept * w);
                }
                kept += at - read;
                read = at
                    + usize::from(at < self.len && !width.less(row, width.row(&self.values, at)));
            }
        });
        if kept < read {
            self.values.drain(kept * w..read * w);
            self.renew();
        }
    }

    pub(super) fn union(mut self, other: Self) -> Self {
        let (width, mut values) = (self.width, other.values);
        if values.len() < rows::WORTH_A_THREAD {
            self.subtract_from(&mut values);
        } else {
            let mut second = values.split_off(other.len / 2 * width);
            rayon::join(|| self.subtract_from(&mut values), || self.subtract_from(&mut second));
            values.append(&mut second);
        }
        self.absorb(Self::new(width, values));
        self
    }

    /// The rows that start with `key`, end to end.
    #[inline(always)]
    pub(super) fn find(&self, key: &[Value]) -> &[Value] {
        let Some(table) = self.key_table(key.len(), 1) else { return self.search(key) };
        let (start, end) = table.find(key, key_table::hash(key), &self.values, self.width);
        &self.values[start * self.width..end * self.width]
    }

    /// The same without a table, which is better for keys that come in order.
    #[inline(always)]
    pub(super) fn search(&self, key: &[Value]) -> &[Value] {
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
    fn has_start_of(&self, key: &[Value]) -> bool {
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
    pub(super) fn find_all(&self, length: usize, keys: &[Value], found: &mut Vec<Found>) {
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
    fn search_all(&self, length: usize, keys: &[Value], found: &mut Vec<Found>) {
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
    pub(super) fn prefetch(&self, firsts: impl Iterator<Item = Value>) {
        if let Some(directory) =
            self.directory.get().filter(|_| self.values.len() > WORTH_PREFETCHING && self.lead == 0)
        {
            let touch = |first| self.values[directory.near(first).0.min(self.len - 1) * self.width];
            std::hint::black_box(firsts.fold(0, |touched, first| touched ^ touch(first)));
        }
    }

    /// The rows that have `value` in the column of the directory.
    #[inline(always)]
    fn leading_with(&self, value: Value) -> (usize, usize) {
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

    fn search_for(&self, value: Value) -> (usize, usize) {
        let (start, end) = self.directory().map_or((0, self.len), |it| it.near(value));
        equal_range(start, end, |row| self.values[row * self.width + self.lead], value)
    }

    #[inline(always)]
    fn directory(&self) -> Option<&Directory> {
        let is_worthwhile = (WORTH_A_DIRECTORY..u32::MAX as usize).contains(&self.len);
        is_worthwhile.then(|| {
            self.directory.get_or_init(|| Directory::new(self.width, &self.values[self.lead..], 1))
        })
    }

    /// Makes a large batch's directory now, on all threads. At the first lookup, one thread would
    /// make it while the others wait.
    pub(super) fn prepare(&self) {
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

    /// Removes this batch's rows from `values`, which holds sorted rows.
    pub(super) fn subtract_from(&self, values: &mut Vec<Value>) {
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
