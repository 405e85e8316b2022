//! Rows that lie end to end in one vector: their width, their order, and searching among them.
//!
//! Code that is generic in a [`Width`] is compiled once for each width up to four, where a row is
//! compared as one number, and once for all wider rows.

use crate::datalog::program::Value;

/// Fewer values than this are not worth a second thread.
pub(super) const WORTH_A_THREAD: usize = 1 << 16;
/// A pass over many rows reaches a checkpoint after each this many.
pub(super) const STRETCH: usize = 1 << 20;
/// Where one sorted list is this many times as long as another, searching it beats walking it.
pub(super) const LOPSIDED: usize = 6;
/// The number of values in a row, known to the compiler where it is small.
pub(super) trait Width: Copy + Send + Sync {
    fn get(self) -> usize;

    /// Whether the row that `a` starts with is less than the one that `b` starts with.
    fn less(self, a: &[Value], b: &[Value]) -> bool;

    #[inline(always)]
    fn row(self, values: &[Value], index: usize) -> &[Value] {
        &values[index * self.get()..][..self.get()]
    }
}

#[derive(Clone, Copy)]
pub(super) struct Narrow<const N: usize>;

#[derive(Clone, Copy)]
pub(super) struct Wide(pub usize);

/// Evaluates `$body` with `$width` bound to the [`Width`] of `$number` values.
macro_rules! with_width {
    ($number:expr, |$width:ident| $body:expr) => {{
        use $crate::datalog::engine::rows::{Narrow, Wide};
        with_width!(@cases $number, $width, $body, 1 2 3 4)
    }};
    (@cases $number:expr, $width:ident, $body:expr, $($narrow:literal)*) => {
        match $number {
            $($narrow => { let $width = Narrow::<$narrow>; $body })*
            wide => { let $width = Wide(wide); $body }
        }
    };
}
pub(super) use with_width;

/// A row of up to four values as one number, which orders as the row does.
#[inline(always)]
pub(super) fn pack(row: &[Value]) -> u128 {
    row.iter().fold(0, |packed, &value| packed << Value::BITS | u128::from(value))
}

impl<const N: usize> Width for Narrow<N> {
    #[inline(always)]
    fn get(self) -> usize {
        N
    }

    #[inline(always)]
    fn less(self, a: &[Value], b: &[Value]) -> bool {
        pack(&a[..N]) < pack(&b[..N])
    }
}

impl Width for Wide {
    #[inline(always)]
    fn get(self) -> usize {
        self.0
    }

    fn less(self, a: &[Value], b: &[Value]) -> bool {
        a[..self.0] < b[..self.0]
    }
}
