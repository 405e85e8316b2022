//! A small direct-mapped cache that catches most repeats of a row before they cost anything.
//!
//! Where it catches few, it costs more than it saves. So it measures its hits, and is bypassed for a
//! while after a poor trial.

use crate::datalog::{engine::rows::Width, program::Value};

/// Small enough to stay near the first-level cache.
const SLOT_BITS: u32 = 13;
/// A cache lets this many rows through before it sets up its table.
const WARM_UP: u32 = 1024;
/// After each this many rows, a cache that caught fewer than one in [`LEAST_HITS`] is bypassed.
const TRIAL: u32 = 1 << 13;
const LEAST_HITS: u32 = 6;
/// The number of rows for which it is bypassed.
const BYPASS: u32 = 16 * TRIAL;
/// Wider rows always bypass it.
pub(super) const WIDEST: usize = 16;
/// The multiplier of Fibonacci hashing.
pub(super) const GOLDEN_RATIO: u64 = 0x9e37_79b9_7f4a_7c15;

/// Remembers one row for each hash. It may miss a repeat, and never takes a new row for one.
pub(super) struct DuplicateCache {
    slots: Vec<Value>,
    is_bypassed: bool,
    /// Rows until the trial or the bypass ends.
    left: u32,
    hits: u32,
}

impl Default for DuplicateCache {
    fn default() -> Self {
        Self { slots: Vec::new(), is_bypassed: true, left: WARM_UP, hits: 0 }
    }
}

impl DuplicateCache {
    /// Records a row, and says whether it may be new.
    #[inline(always)]
    pub(super) fn may_be_new(&mut self, width: impl Width, row: &[Value]) -> bool {
        let row = &row[..width.get()];
        let mut differs = true;
        if !self.is_bypassed {
            let mix =
                |hash: u64, &value: &Value| (hash ^ u64::from(value)).wrapping_mul(GOLDEN_RATIO);
            let start = (row.iter().fold(0, mix) >> (u64::BITS - SLOT_BITS)) as usize * width.get();
            let slot = &mut self.slots[start..start + width.get()];
            differs = slot.iter().zip(row).fold(0, |bits, (old, new)| bits | (old ^ new)) != 0;
            slot.copy_from_slice(row);
            self.hits += u32::from(!differs);
        }
        self.left -= 1;
        if self.left == 0 {
            self.review(row);
        }
        differs
    }

    /// Moves the rows that may be new to the front, and gives the number of their values.
    pub(super) fn retain_new(&mut self, width: impl Width, rows: &mut [Value]) -> usize {
        let (w, mut kept) = (width.get(), 0);
        if self.is_bypassed && rows.len() / w < self.left as usize {
            self.left -= (rows.len() / w) as u32;
            return rows.len();
        }
        for at in (0..rows.len()).step_by(w) {
            let is_new = self.may_be_new(width, &rows[at..]);
            rows.copy_within(at..at + w, kept);
            kept += w * usize::from(is_new);
        }
        kept
    }

    #[cold]
    fn review(&mut self, row: &[Value]) {
        self.is_bypassed =
            row.len() > WIDEST || !self.is_bypassed && self.hits * LEAST_HITS < TRIAL;
        (self.left, self.hits) = (if self.is_bypassed { BYPASS } else { TRIAL }, 0);
        if !self.is_bypassed && self.slots.is_empty() {
            // No value can mark a slot as empty, but a row that has been seen is as harmless.
            self.slots = row.repeat(1 << SLOT_BITS);
        }
    }
}
