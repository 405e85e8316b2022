//! A sorted batch of distinct rows, with a directory on the first column in which they differ.

mod search;
mod subtract;

use std::sync::OnceLock;

use super::{directory::Directory, key_table::LazyKeyTable, merge::merge};
use crate::{
    base::{limits, search::gallop},
    datalog::{
        engine::rows::{self, Width, with_width},
        program::Value,
    },
};

/// Smaller batches are searched directly.
const WORTH_A_DIRECTORY: usize = 96;
/// How many lookups to prefetch for at a time.
const PREFETCH: usize = 32;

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
}
