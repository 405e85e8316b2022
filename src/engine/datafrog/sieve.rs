//! A small cache that catches most repeats of a row before they cost anything.

use super::rows::Width;
use crate::program::Value;

/// Small enough for the second-level cache.
const SLOT_BITS: u32 = 15;
/// A sieve lets this many rows through before it sets up its table.
const WARM_UP: usize = 2048;

/// Remembers one row for each hash. It may miss a repeat, and never takes a new row for one.
#[derive(Default)]
pub(super) struct Sieve {
    slots: Vec<Value>,
    passed: usize,
}

impl Sieve {
    pub(super) fn clear(&mut self) {
        self.slots.clear();
        self.passed = 0;
    }

    /// Records a row, and says whether it may be new.
    #[inline(always)]
    pub(super) fn passes(&mut self, width: impl Width, row: &[Value]) -> bool {
        let row = &row[..width.get()];
        let mix = |hash: u64, &value: &Value| {
            (hash ^ u64::from(value)).wrapping_mul(0x9e37_79b9_7f4a_7c15)
        };
        let start = (row.iter().fold(0, mix) >> (64 - SLOT_BITS)) as usize * width.get();
        let Some(slot) = self.slots.get_mut(start..start + width.get()) else {
            self.warm_up(row);
            return true;
        };
        let differs = slot.iter().zip(row).fold(0, |bits, (old, new)| bits | (old ^ new)) != 0;
        slot.copy_from_slice(row);
        differs
    }

    #[cold]
    fn warm_up(&mut self, row: &[Value]) {
        self.passed += 1;
        if self.passed > WARM_UP && row.len() <= 16 {
            // No value can mark a slot as empty, but a row that has been seen is as harmless.
            self.slots = row.repeat(1 << SLOT_BITS);
        }
    }
}
