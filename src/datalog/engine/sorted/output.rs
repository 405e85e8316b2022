//! Where a join's assignments go.

use crate::datalog::program::Value;

/// Receives the assignments that a join finds.
pub(super) trait Output {
    /// Takes an assignment, and says whether to go on.
    fn emit(&mut self, bindings: &[Value]) -> bool;

    /// Takes all rows of the last scan at once, or says that it cannot.
    fn emit_rows(&mut self, _bindings: &[Value], _rows: &[Value], _width: usize) -> bool {
        false
    }
}

/// An output that calls a function.
pub(super) struct Visit<'a>(pub &'a mut dyn FnMut(&[Value]) -> bool);

impl Output for Visit<'_> {
    fn emit(&mut self, bindings: &[Value]) -> bool {
        self.0(bindings)
    }
}
