//! A small cache that catches most repeats of a row before they cost anything.

use super::rows::Width;
use crate::datalog::program::Value;

/// Small enough to stay near the first-level cache.
const SLOT_BITS: u32 = 13;
/// A sieve lets this many rows through before it sets up its table.
const WARM_UP: u32 = 1024;
/// After each this many rows, a sieve that caught fewer than one in [`LEAST_CATCH`] takes a rest.
const TRIAL: u32 = 1 << 13;
const LEAST_CATCH: u32 = 6;
const REST: u32 = 16 * TRIAL;
const WIDEST: usize = 16;

/// Remembers one row for each hash. It may miss a repeat, and never takes a new row for one.
pub(super) struct Sieve {
    slots: Vec<Value>,
    is_resting: bool,
    /// Rows until the trial or the rest ends.
    left: u32,
    caught: u32,
}

impl Default for Sieve {
    fn default() -> Self {
        Self { slots: Vec::new(), is_resting: true, left: WARM_UP, caught: 0 }
    }
}

impl Sieve {
    /// Records a row, and says whether it may be new.
    #[inline(always)]
    pub(super) fn passes(&mut self, width: impl Width, row: &[Value]) -> bool {
        let row = &row[..width.get()];
        let mut differs = true;
        if !self.is_resting {
            let mix = |hash: u64, &value: &Value| {
                (hash ^ u64::from(value)).wrapping_mul(0x9e37_79b9_7f4a_7c15)
            };
            let start = (row.iter().fold(0, mix) >> (64 - SLOT_BITS)) as usize * width.get();
            let slot = &mut self.slots[start..start + width.get()];
            differs = slot.iter().zip(row).fold(0, |bits, (old, new)| bits | (old ^ new)) != 0;
            slot.copy_from_slice(row);
            self.caught += u32::from(!differs);
        }
        self.left -= 1;
        if self.left == 0 {
            self.review(row);
        }
        differs
    }

    #[cold]
    fn review(&mut self, row: &[Value]) {
        self.is_resting =
            row.len() > WIDEST || !self.is_resting && self.caught * LEAST_CATCH < TRIAL;
        (self.left, self.caught) = (if self.is_resting { REST } else { TRIAL }, 0);
        if !self.is_resting && self.slots.is_empty() {
            // No value can mark a slot as empty, but a row that has been seen is as harmless.
            self.slots = row.repeat(1 << SLOT_BITS);
        }
    }
}
