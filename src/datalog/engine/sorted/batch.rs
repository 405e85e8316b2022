//! A sorted batch of distinct rows, with a directory on its first column.

use std::sync::OnceLock;

use super::{directory::Directory, merge::merge, ranges::Aids};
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
/// How many lookups to prefetch for at a time.
const PREFETCH: usize = 32;
/// Rows to be subtracted from are looked up one by one, if fewer than this many share a first value.
const SHORT_RUN: usize = 4;
/// They are looked up this many at a time.
const LOOKUPS: usize = 256;

#[derive(Clone, Debug)]
pub(super) struct Batch {
    width: usize,
    len: usize,
    values: Vec<Value>,
    /// Made on the first lookup.
    directory: OnceLock<Directory>,
    aids: Aids,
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
        Self { width, len: values.len() / width, values, directory: OnceLock::new(), aids: Aids::default() }
    }

    pub(super) fn width(&self) -> usize {
        self.width
    }

    pub(super) fn aids(&self) -> &Aids {
        &self.aids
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
        self.len += other.len;
        self.directory.take();
self.aids = Aids::default();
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
            self.len = self.values.len() / w;
            self.directory.take();
self.aids = Aids::default();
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
        let Some(&first) = key.first() else { return &self.values };
        let (start, end) = self.starting_with(first);
        let found = &self.values[start * self.width..end * self.width];
        if key.len() == 1 || start == end { found } else { self.narrow(found, end - start, key) }
    }

    /// Of `count` rows that start as `key` does, those that have all of it.
    fn narrow<'a>(&self, mut found: &'a [Value], mut count: usize, key: &[Value]) -> &'a [Value] {
        let w = self.width;
        let mut position = 1;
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
        let (directory, mut kept) = (self.directory(), 0);
        found.resize(keys.len() / length, Found::default());
        let slots = &mut found[..];
        for (key, values) in (0..).zip(keys.chunks_exact(length)) {
            let (start, end) = directory.map_or((0, self.len), |it| it.near(values[0]));
            slots[kept] = Found { key, start: start as u32, end: end as u32 };
            kept += usize::from(start < end);
        }
        found.truncate(kept);
        if length > 1 || !directory.is_some_and(Directory::is_exact) {
            with_width!(length, |length| self.narrow_all(length, keys, found));
        }
    }

    /// Cuts each range down to the rows that have its key, and drops it if none has.
    fn narrow_all(&self, length: impl Width, keys: &[Value], found: &mut Vec<Found>) {
        let row = |row: usize| &self.values[row * self.width..];
        let (mut kept, slots) = (0, &mut found[..]);
        // The first and the last row settle most ranges, and these loads all wait at once.
        for at in 0..slots.len() {
            let it = slots[at];
            let key = length.row(keys, it.key as usize);
            let is_outside = length.less(key, row(it.start as usize))
                | length.less(row(it.end as usize - 1), key);
            slots[kept] = it;
            kept += usize::from(!is_outside);
        }
        for at in 0..std::mem::take(&mut kept) {
            let it = slots[at];
            let (key, mut start, mut end) =
                (length.row(keys, it.key as usize), it.start as usize, it.end as usize);
            if length.less(row(start), row(end - 1)) {
                start = bisect(start, end, |at| length.less(row(at), key));
                end = gallop(start, end, |at| !length.less(key, row(at)));
            }
            slots[kept] = Found { key: it.key, start: start as u32, end: end as u32 };
            kept += usize::from(start < end);
        }
        found.truncate(kept);
    }

    /// Brings the rows that start with each of `firsts` into the cache. Lookups in a join wait for
    /// memory one after another; these loads are independent, so they all wait at once.
    #[inline]
    pub(super) fn prefetch(&self, firsts: impl Iterator<Item = Value>) {
        if let Some(directory) =
            self.directory.get().filter(|_| self.values.len() > WORTH_PREFETCHING)
        {
            let touch = |first| self.values[directory.near(first).0.min(self.len - 1) * self.width];
            std::hint::black_box(firsts.fold(0, |touched, first| touched ^ touch(first)));
        }
    }

    #[inline(always)]
    fn starting_with(&self, value: Value) -> (usize, usize) {
        match self.directory.get() {
            Some(directory) if directory.is_exact() => directory.near(value),
            Some(directory @ Directory::Ids { .. }) => {
                let (start, end) = directory.near(value);
                let row = (start..end).rfind(|&row| self.values[row * self.width] == value);
                row.map_or((0, 0), |row| (row, row + 1))
            }
            _ => self.search_for(value),
        }
    }

    fn search_for(&self, value: Value) -> (usize, usize) {
        let (start, end) = self.directory().map_or((0, self.len), |it| it.near(value));
        equal_range(start, end, |row| self.values[row * self.width], value)
    }

    #[inline(always)]
    fn directory(&self) -> Option<&Directory> {
        let is_worthwhile = (WORTH_A_DIRECTORY..u32::MAX as usize).contains(&self.len);
        is_worthwhile
            .then(|| self.directory.get_or_init(|| Directory::new(self.width, &self.values, 1)))
    }

    /// Makes a large batch's directory now, on all threads. At the first lookup, one thread would
    /// make it while the others wait.
    pub(super) fn prepare(&self) {
        if (rows::WORTH_A_THREAD / 2..u32::MAX as usize).contains(&self.len)
            && self.directory.get().is_none()
        {
            let _ = self.directory.set(Directory::new(
                self.width,
                &self.values,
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
            self.find_all(w, &values[start..end], &mut found);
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
        if !is_dense && count >= PREFETCH && self.len < u32::MAX as usize {
            let rows = values.chunks_exact(w).take(LOOKUPS);
            let runs = rows.clone().zip(rows.skip(1)).filter(|(a, b)| a[0] != b[0]).count();
            if runs * SHORT_RUN > count.min(LOOKUPS) {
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
            let (mut own, own_end) = if is_dense {
                let start = gallop(passed, self.len, |row| self.values[row * w] < first);
                passed = gallop(start, self.len, |row| self.values[row * w] == first);
                (start, passed)
            } else {
                self.starting_with(first)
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
