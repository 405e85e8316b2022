//! A list of keys, each with a set: the form in which tuples move between relations.

use rayon::prelude::*;

use super::transpose::transpose;
use crate::{
    base::{Set, limits},
    datalog::engine::sort::sort_in_parallel,
};

/// A thread takes at least this many keys.
pub(super) const KEYS_FOR_A_THREAD: usize = 1 << 10;
/// Sets with fewer members than this, on average, change their column one tuple at a time.
const WORTH_TRANSPOSING: u64 = 4;

/// No set is empty. Once normal, the keys ascend strictly.
#[derive(Clone, Debug)]
pub(super) struct KeyedSets {
    /// The numbers in a key.
    pub width: usize,
    keys: Vec<u32>,
    pub sets: Vec<Set>,
}

impl KeyedSets {
    pub(super) fn new(width: usize) -> Self {
        Self { width, keys: Vec::new(), sets: Vec::new() }
    }

    /// The normal form of rows that lie end to end, each a key and then a member.
    pub(super) fn from_rows(width: usize, mut rows: Vec<u32>) -> Self {
        sort_in_parallel(width + 1, &mut rows);
        let (mut keyed, mut members) = (Self::new(width), Vec::new());
        let mut rows = rows.chunks_exact(width + 1).peekable();
        while let Some(first) = rows.next() {
            limits::checkpoint();
            members.clear();
            members.push(first[width]);
            while let Some(row) = rows.next_if(|row| row[..width].iter().eq(&first[..width])) {
                members.push(row[width]);
            }
            keyed.push(&first[..width], Set::from_sorted(&members));
        }
        keyed
    }

    pub(super) fn len(&self) -> usize {
        self.sets.len()
    }

    pub(super) fn tuples(&self) -> u64 {
        self.sets.iter().map(|set| set.len() as u64).sum()
    }

    #[inline]
    pub(super) fn key(&self, index: usize) -> &[u32] {
        &self.keys[index * self.width..][..self.width]
    }

    pub(super) fn iter(&self) -> impl Iterator<Item = (&[u32], &Set)> {
        self.sets.iter().enumerate().map(|(index, set)| (self.key(index), set))
    }

    #[inline]
    pub(super) fn push(&mut self, key: &[u32], set: Set) {
        if !set.is_empty() {
            self.keys.extend(key.iter().copied());
            self.sets.push(set);
        }
    }

    pub(super) fn append(&mut self, mut other: Self) {
        self.keys.append(&mut other.keys);
        self.sets.append(&mut other.sets);
    }

    /// Sorts the keys, and unites the sets of equal ones.
    pub(super) fn normalise(&mut self) {
        if (1..self.len()).all(|index| self.key(index - 1).iter().lt(self.key(index))) {
            return;
        }
        let mut rows = Vec::with_capacity(self.keys.len() + self.len());
        for index in 0..self.len() {
            rows.extend(self.key(index).iter().copied().chain([index as u32]));
        }
        let (width, step) = (self.width, self.width + 1);
        sort_in_parallel(step, &mut rows);
        let key = |row: usize| &rows[row * step..][..width];
        let is_start = |&row: &usize| row == 0 || key(row - 1).iter().ne(key(row));
        let starts: Vec<_> = (0..self.len()).filter(is_start).chain([self.len()]).collect();
        let unite = |ends: &[usize]| {
            limits::checkpoint();
            let set = |row: usize| &self.sets[rows[row * step + width] as usize];
            Set::union_of((ends[0]..ends[1]).map(set))
        };
        self.sets = starts.par_windows(2).with_min_len(KEYS_FOR_A_THREAD).map(unite).collect();
        self.keys = starts[..self.len()].iter().flat_map(|&row| key(row)).copied().collect();
    }

    /// The same tuples in another order of columns, the last of which is that of the sets.
    pub(super) fn arranged(&self, from: &[usize], to: &[usize]) -> Self {
        let width = self.width;
        let positions = |from: &[usize], to: &[usize]| -> Vec<usize> {
            to.iter().filter_map(|column| from.iter().position(|it| it == column)).collect()
        };
        if from[width] == to[width] {
            return self.rekeyed(&positions(from, &to[..width]));
        }
        if self.tuples() < WORTH_TRANSPOSING * self.len() as u64 {
            let (positions, mut rows) = (positions(from, to), Vec::new());
            for (key, set) in self.iter() {
                limits::checkpoint();
                for member in set.iter() {
                    rows.extend(positions.iter().map(|&at| key.get(at).copied().unwrap_or(member)));
                }
            }
            return Self::from_rows(width, rows);
        }
        // With the other columns fixed, the two that change places form a matrix.
        let mut order: Vec<_> =
            from[..width].iter().copied().filter(|&it| it != to[width]).collect();
        order.push(to[width]);
        let mut transposed = self.rekeyed(&positions(from, &order)).transposed();
        order[width - 1] = from[width];
        if order != to[..width] {
            transposed = transposed.rekeyed(&positions(&order, &to[..width]));
        }
        transposed
    }

    fn rekeyed(&self, positions: &[usize]) -> Self {
        let keys = self.iter().flat_map(|(key, _)| positions.iter().map(|&at| key[at])).collect();
        let mut rekeyed = Self { width: self.width, keys, sets: self.sets.clone() };
        rekeyed.normalise();
        rekeyed
    }

    /// Lets the members change places with the last number of each key.
    fn transposed(&self) -> Self {
        let last = self.width - 1;
        let (mut result, mut start) = (Self::new(self.width), 0);
        while start < self.len() {
            let mut key = self.key(start).to_vec();
            let group =
                (start..self.len()).take_while(|&index| self.key(index)[..last] == key[..last]);
            let rows: Vec<_> =
                group.map(|index| (self.key(index)[last], &self.sets[index])).collect();
            for (number, set) in transpose(&rows) {
                key[last] = number;
                result.push(&key, set);
            }
            start += rows.len();
        }
        result
    }
}
