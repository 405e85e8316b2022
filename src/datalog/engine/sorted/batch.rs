//! A sorted batch of distinct rows, with a directory on its first column.

use std::sync::OnceLock;

use rayon::prelude::*;

use super::merge::merge;
use crate::{
    base::{
        limits,
        search::{bisect, gallop},
    },
    datalog::{
        engine::rows::{self, LOPSIDED, STRETCH, Width, with_width},
        program::Value,
    },
};

/// Smaller batches are searched directly.
const WORTH_A_DIRECTORY: usize = 96;
/// Batches with fewer values stay in the cache by themselves.
const WORTH_PREFETCHING: usize = 1 << 15;
/// With this many rows in a bucket, finding its end by search beats visiting each row.
const WORTH_GALLOPING: usize = 32;
/// Subtracting from a row for each this many of its own, a batch needs no directory.
const WORTH_WALKING: usize = 64;
/// See [`Directory::starts`].
const MOST_GAPS: usize = 8;
/// How many lookups to prefetch for at a time.
pub(super) const PREFETCH: usize = 32;

#[derive(Clone, Debug)]
pub(super) struct Batch {
    width: usize,
    len: usize,
    values: Vec<Value>,
    /// Made on the first lookup.
    directory: OnceLock<Directory>,
}

/// Where the rows start whose first value, less the least, has given high bits.
#[derive(Clone, Debug)]
struct Directory {
    least: Value,
    shift: u32,
    /// Empty if no two rows have the same first value and at most [`MOST_GAPS`] values are left
    /// out, as in a table of ids. A row is then about where its first value says.
    starts: Vec<u32>,
}

impl Directory {
    #[inline(always)]
    fn bucket(&self, value: Value) -> usize {
        (u64::from(value.wrapping_sub(self.least)) >> self.shift) as usize
    }
}

impl Batch {
    /// `values` holds sorted, distinct rows.
    pub(super) fn new(width: usize, values: Vec<Value>) -> Self {
        Self { width, len: values.len() / width, values, directory: OnceLock::new() }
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

    /// Brings the rows that start with each of `firsts` into the cache. Lookups in a join wait for
    /// memory one after another; these loads are independent, so they all wait at once.
    #[inline]
    pub(super) fn prefetch(&self, firsts: impl Iterator<Item = Value>) {
        let Some(directory) =
            self.directory.get().filter(|_| self.values.len() > WORTH_PREFETCHING)
        else {
            return;
        };
        let touched = firsts.fold(0, |touched, first| {
            let bucket = directory.bucket(first);
            let start = directory.starts.get(bucket).map_or(bucket, |&start| start as usize);
            touched ^ self.values[start.min(self.len - 1) * self.width]
        });
        std::hint::black_box(touched);
    }

    #[inline(always)]
    fn starting_with(&self, value: Value) -> (usize, usize) {
        match self.directory.get() {
            Some(Directory { least, shift: 0, starts }) => {
                let bucket = value.wrapping_sub(*least) as usize;
                match starts.get(bucket..bucket + 2) {
                    Some(&[start, end]) => (start as usize, end as usize),
                    _ if starts.is_empty() => self.search_near(bucket, value),
                    _ => (0, 0),
                }
            }
            _ => self.search_for(value),
        }
    }

    #[inline]
    fn search_near(&self, place: usize, value: Value) -> (usize, usize) {
        let mut rows = (place.saturating_sub(MOST_GAPS)..self.len.min(place + 1)).rev();
        rows.find(|&row| self.values[row * self.width] == value)
            .map_or((0, 0), |row| (row, row + 1))
    }

    fn search_for(&self, value: Value) -> (usize, usize) {
        let first = |row: usize| self.values[row * self.width];
        if self.len < WORTH_A_DIRECTORY || self.len > u32::MAX as usize {
            return equal_range(0, self.len, first, value);
        }
        let directory = self.directory.get_or_init(|| self.make_directory(1));
        let bucket = directory.bucket(value);
        match directory.starts.get(bucket..bucket + 2) {
            Some(&[start, end]) => equal_range(start as usize, end as usize, first, value),
            _ if directory.starts.is_empty() => self.search_near(bucket, value),
            _ => (0, 0),
        }
    }

    /// Makes a large batch's directory now, on all threads. At the first lookup, one thread would
    /// make it while the others wait.
    pub(super) fn prepare(&self) {
        if (rows::WORTH_A_THREAD / 2..u32::MAX as usize).contains(&self.len)
            && self.directory.get().is_none()
        {
            let _ = self.directory.set(self.make_directory(rayon::current_num_threads()));
        }
    }

    #[cold]
    fn make_directory(&self, threads: usize) -> Directory {
        let first = |row: usize| self.values[row * self.width];
        let least = first(0);
        let span = (first(self.len - 1) - least) as usize;
        if span < self.len + MOST_GAPS && (1..self.len).all(|row| first(row - 1) != first(row)) {
            return Directory { least, shift: 0, starts: Vec::new() };
        }
        // A bucket for each value needs no search, and is allowed more room for that.
        let shift = if span <= 2 * self.len { 0 } else { (span / (self.len / 2)).ilog2() + 1 };
        let bucket = |row: usize| (first(row) - least) as usize >> shift;
        let mut starts = vec![0; (span >> shift) + 2];
        let is_coarse = self.len / starts.len() >= WORTH_GALLOPING;
        let size = starts.len().div_ceil(threads);
        let fill = |(part, starts): (usize, &mut [u32])| {
            let (offset, count) = (part * size, starts.len());
            let start_of =
                |from: usize, at: usize| gallop(from, self.len, |row| bucket(row) < offset + at);
            starts[0] = start_of(0, 0) as u32;
            if is_coarse {
                (1..count).for_each(|at| starts[at] = start_of(starts[at - 1] as usize, at) as u32);
            } else {
                let end = start_of(0, count - 1);
                for from in (starts[0] as usize..end).step_by(STRETCH) {
                    limits::checkpoint();
                    (from..end.min(from + STRETCH))
                        .for_each(|row| starts[bucket(row) + 1 - offset] = row as u32 + 1);
                }
                (1..count).for_each(|at| starts[at] = starts[at].max(starts[at - 1]));
            }
        };
        if threads == 1 {
            fill((0, &mut starts));
        } else {
            starts.par_chunks_mut(size).enumerate().for_each(fill);
        }
        Directory { least, shift, starts }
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

    fn subtract(&self, width: impl Width, values: &mut Vec<Value>) {
        let w = width.get();
        let (count, mut at, mut kept) = (values.len() / w, 0, 0);
        let is_dense = self.directory.get().is_none() && count * WORTH_WALKING >= self.len;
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

/// Disjoint batches whose sizes fall geometrically, as in a datafrog variable.
#[derive(Clone, Debug, Default)]
pub(super) struct Spine(Vec<Batch>);

impl Spine {
    /// Each batch is at least this many times as large as the next.
    const RATIO: usize = 4;

    pub(super) fn batches(&self) -> &[Batch] {
        &self.0
    }

    /// Adds a batch, and merges any that are close in size or have at most `cheap` rows.
    pub(super) fn push(&mut self, mut batch: Batch, cheap: usize) {
        if batch.len == 0 {
            return;
        }
        while let Some(mut older) =
            self.0.pop_if(|older| older.len <= cheap.max(Self::RATIO * batch.len))
        {
            older.absorb(batch);
            batch = older;
        }
        self.0.push(batch);
    }

    pub(super) fn subtract_from(&self, values: &mut Vec<Value>) {
        self.0.iter().for_each(|batch| batch.subtract_from(values));
    }

    pub(super) fn remove(&mut self, rows: &Batch) {
        self.0.iter_mut().for_each(|batch| batch.remove(rows));
        self.0.retain(|batch| batch.len > 0);
    }

    /// Empties the spine into one batch.
    pub(super) fn take(&mut self) -> Option<Batch> {
        self.0.drain(..).rev().reduce(|newer, mut older| {
            older.absorb(newer);
            older
        })
    }
}
