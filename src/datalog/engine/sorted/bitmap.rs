//! Bits that spare most searches through the batches of a unary relation.
//!
//! A small value has a bit of its own. The large ones share a Bloom filter, which is sure only that a
//! value is absent.

use fixedbitset::FixedBitSet;

use super::duplicates::GOLDEN_RATIO;
use crate::datalog::program::Value;

/// Larger values get no bit of their own.
const COVERED: Value = 1 << 25;
/// The filter is full when a word stands for this many values.
const VALUES_FOR_A_WORD: usize = 8;

#[derive(Clone, Debug)]
pub(super) struct Bitmap {
    small: FixedBitSet,
    filter: Vec<u64>,
    /// How many values the filter has taken.
    large: usize,
}

impl Bitmap {
    /// A relation with fewer tuples is as quick to search.
    pub(super) const WORTHWHILE: usize = 1 << 10;

    /// Holds the values of some ascending lists, and has room for as many again.
    pub(super) fn new(lists: &[&[Value]]) -> Self {
        let large: usize = lists.iter().map(|values| split(values).1.len()).sum();
        let filter = vec![0; 2 * large / VALUES_FOR_A_WORD + 1];
        let mut bitmap = Self { small: FixedBitSet::new(), filter, large: 0 };
        lists.iter().for_each(|values| bitmap.add(values));
        bitmap
    }

    pub(super) fn is_full(&self) -> bool {
        self.large > VALUES_FOR_A_WORD * self.filter.len()
    }

    /// Adds ascending values.
    pub(super) fn add(&mut self, values: &[Value]) {
        let (small, large) = split(values);
        if let Some(&last) = small.last() {
            self.small.grow((last as usize + 1).next_power_of_two());
        }
        small.iter().for_each(|&value| self.small.insert(value as usize));
        for &value in large {
            let (word, bits) = self.place(value);
            self.filter[word] |= bits;
        }
        self.large += large.len();
    }

    /// Takes out ascending values that were added.
    pub(super) fn remove(&mut self, values: &[Value]) {
        split(values).0.iter().for_each(|&value| self.small.remove(value as usize));
    }

    /// `None` if the bits cannot tell.
    #[inline]
    pub(super) fn contains(&self, value: Value) -> Option<bool> {
        if value < COVERED {
            return Some(self.small.contains(value as usize));
        }
        let (word, bits) = self.place(value);
        (self.filter[word] & bits != bits).then_some(false)
    }

    /// A large value's word of the filter, and its three bits there.
    #[inline(always)]
    fn place(&self, value: Value) -> (usize, u64) {
        let hash = u64::from(value).wrapping_mul(GOLDEN_RATIO);
        let hash = (hash ^ hash >> 32).wrapping_mul(GOLDEN_RATIO);
        let word = (u128::from(hash) * self.filter.len() as u128) >> u64::BITS;
        (word as usize, 1 << (hash >> 14 & 63) | 1 << (hash >> 20 & 63) | 1 << (hash >> 26 & 63))
    }
}

/// The small and the large ones of some ascending values.
fn split(values: &[Value]) -> (&[Value], &[Value]) {
    values.split_at(values.partition_point(|&value| value < COVERED))
}
