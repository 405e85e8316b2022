//! Where a join's assignments go.

use super::block::Block;
use crate::datalog::program::Value;

/// Receives the assignments that a join finds.
pub(super) trait Output {
    /// Whether it takes all assignments, in any order.
    const IS_EXHAUSTIVE: bool = false;

    /// Takes an assignment, and says whether to go on.
    fn emit(&mut self, bindings: &[Value]) -> bool;

    /// The same for each of a block, with `bindings` as room for one.
    fn emit_block(&mut self, block: &Block, bindings: &mut [Value]) -> bool {
        (0..block.len).all(|nth| {
            block.load(nth, bindings);
            self.emit(bindings)
        })
    }

    /// Takes all rows of the last scan at once and counts them, or gives `None` if it cannot.
    fn emit_rows(&mut self, _bindings: &[Value], _rows: &[Value], _width: usize) -> Option<u64> {
        None
    }
}

/// An output that calls a function.
pub(super) struct Visit<'a>(pub &'a mut dyn FnMut(&[Value]) -> bool);

impl Output for Visit<'_> {
    fn emit(&mut self, bindings: &[Value]) -> bool {
        self.0(bindings)
    }
}
