//! A bit for each small value of a unary relation, which spares a search through its batches.

use fixedbitset::FixedBitSet;

use crate::datalog::program::Value;

/// Larger values get no bit.
const COVERED: Value = 1 << 25;

#[derive(Debug, Default)]
pub(super) struct Bitmap(FixedBitSet);

impl Bitmap {
    /// A relation with fewer tuples is as quick to search.
    pub(super) const WORTHWHILE: usize = 1 << 10;

    /// Adds ascending values.
    pub(super) fn add(&mut self, values: &[Value]) {
        let covered = &values[..values.partition_point(|&value| value < COVERED)];
        if let Some(&last) = covered.last() {
            self.0.grow((last as usize + 1).next_power_of_two());
        }
        covered.iter().for_each(|&value| self.0.insert(value as usize));
    }

    /// Takes out values that were added.
    pub(super) fn remove(&mut self, values: &[Value]) {
        values
            .iter()
            .filter(|&&value| value < COVERED)
            .for_each(|&value| self.0.remove(value as usize));
    }

    /// `None` if the value has no bit.
    #[inline]
    pub(super) fn contains(&self, value: Value) -> Option<bool> {
        (value < COVERED).then(|| self.0.contains(value as usize))
    }
}
