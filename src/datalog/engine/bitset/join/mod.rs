//! Joins bit tensors one variable at a time, with a whole row of the last variable in each step.
//!
//! Take `p(x, z) :- a(x, y), b(y, z)`. The [`Layout`] gives each variable one of three roles:
//!
//! - the *row variable*, `z`, lies along the rows, so one word handles 64 of its values;
//! - the *outer* variables, here `x`, are the head's others, and number the rows of the result;
//! - the *inner* variables, here `y`, are those that the head lacks.
//!
//! For each row of the result, loops run over the inner variables. The values of one are the AND
//! of a row from each atom that mentions it, and the innermost loop ORs rows together:
//!
//! ```text
//! for each x:  for each y in a[x]:  p[x] |= b[y]
//! ```
//!
//! `loops` sorts the atoms by the part that they play in this, and `inner` runs the inner loops.
//! A product of matrices that proves costly turns to `inherit` or to `chains`.

mod chains;
mod inherit;
mod inner;
mod loops;

use std::hash::{BuildHasher, Hasher};

use ahash::AHashMap;

use super::{
    buffer::Pool,
    kernels::{self, Word},
    layout::{Layout, Operand},
    tensor::{STEP_WORK, Tensor, digits, increment},
};
use crate::{base::limits, datalog::program::VarId};
use inherit::TransitiveProduct;
use loops::{Loops, View};

/// From this many rows' worth of work for each result row on, it pays to look for equal inputs.
const WORTH_SHARING: f64 = 24.0;

/// The assignments of `head` that extend to a match of all operands, each of which has a variable.
/// If the result will be united with its transpose (`is_mirrored`), it may come out transposed.
pub(super) fn join(
    head: &[VarId],
    operands: &[Operand],
    side: usize,
    pool: &Pool,
    is_mirrored: bool,
) -> Tensor {
    let layout = Layout::choose(head, operands, side);
    let mut result = Tensor::zeros(head.len(), side, pool);
    let loops = Loops::new(&layout, operands, &result);
    if loops.candidates.is_empty() {
        loops.intersect(&mut result, layout.work);
    } else if let Some(product) = TransitiveProduct::of(head, operands) {
        loops.multiply(&mut result, layout.work, true);
        if loops.has_proved_costly() {
            drop(result);
            match product.compute() {
                Some(it) if product.is_transposed && !is_mirrored => return it.permute(&[1, 0]),
                Some(it) => return it,
                None => result = Tensor::zeros(head.len(), side, pool),
            }
            loops.multiply(&mut result, layout.work, false);
        }
    } else {
        loops.multiply(&mut result, layout.work, false);
    }

    // Axis `i` of the result is column `columns[i]` of the head.
    let columns = layout.axes(head);
    if columns.is_sorted() || is_mirrored {
        return result;
    }
    let mut axes = vec![0; head.len()];
    columns.iter().enumerate().for_each(|(axis, &column)| axes[column] = axis);
    result.permute(&axes)
}

impl Loops {
    /// A join with no inner variables: each row is the AND of the masks.
    fn intersect(&self, result: &mut Tensor, work: f64) {
        result.fill_rows(work, |first, words| {
            self.each_row(first, words, |_, values, row| {
                // A copy, but inlined: most rows are shorter than a call is worth.
                kernels::zip(row, &self.full, |_, full| full);
                self.apply_masks(values, row);
            });
        });
    }

    /// A join with inner variables, which costs about `work` words for each row. If it
    /// `may_give_up`, it leaves the result unfinished once it has proved costly.
    fn multiply(&self, result: &mut Tensor, work: f64, may_give_up: bool) {
        let stride = result.stride;
        let is_costly = work > WORTH_SHARING * (stride as f64 + STEP_WORK);
        let inputs = self.row_inputs.as_deref().filter(|_| is_costly);
        let representatives = inputs.map(|inputs| self.representatives(inputs, result));

        result.fill_rows(work, |first, words| {
            // A row for each inner loop, and one for the body of the innermost.
            let bits = (self.candidates.len() + 1) * stride * kernels::BITS;
            let mut scratch = Tensor::zeros(1, bits, &Pool::default());
            self.each_row(first, words, |number, values, row| {
                if representatives.as_ref().is_none_or(|of| of[number] == number)
                    && !(may_give_up && self.has_proved_costly())
                {
                    self.add_matches(0, values, row, scratch.words_mut());
                }
            });
        });
        for (number, &representative) in representatives.iter().flatten().enumerate() {
            if representative != number {
                limits::checkpoint();
                let from = representative * stride;
                result.words_mut().copy_within(from..from + stride, number * stride);
            }
        }
        // Masks come last, since rows with one representative may have different ones.
        if !self.masks.is_empty() {
            result.fill_rows(stride as f64, |first, words| {
                self.each_row(first, words, |_, values, row| self.apply_masks(values, row));
            });
        }
    }

    /// For each row of the result, the first one that has the same `inputs`, and so the same sum.
    fn representatives(&self, inputs: &[View], result: &mut Tensor) -> Vec<usize> {
        let mut representatives: Vec<_> = (0..result.rows()).collect();
        let hashing = ahash::RandomState::new();
        // By the hash of its inputs: a row's number, and where `saved` has the values of its variables.
        let (mut first_with, mut saved) = (AHashMap::<u64, (usize, usize)>::new(), Vec::new());
        self.each_row(0, result.words_mut(), |number, values, _| {
            limits::checkpoint();
            let mut hasher = hashing.build_hasher();
            inputs.iter().for_each(|input| hasher.write(bytemuck::cast_slice(input.row(values))));
            let (first, at) = *first_with.entry(hasher.finish()).or_insert((number, saved.len()));
            if first == number {
                saved.extend_from_slice(values);
            } else if inputs.iter().all(|it| it.row(values) == it.row(&saved[at..])) {
                representatives[number] = first;
            }
        });
        representatives
    }

    /// The outer loops, over the rows in `words`, which are numbered from `first`. `visit` gets
    /// each row that passes the guards, with its number and the values of the variables by depth.
    #[inline(always)]
    fn each_row(
        &self,
        first: usize,
        words: &mut [Word],
        mut visit: impl FnMut(usize, &mut [usize], &mut [Word]),
    ) {
        let mut values = digits(first, self.outer, self.side);
        values.resize(self.outer + self.candidates.len(), 0);
        for (row, number) in words.chunks_exact_mut(self.full.len()).zip(first..) {
            if self.guards.iter().all(|guard| guard.holds(&values)) {
                visit(number, &mut values, row);
            }
            increment(&mut values[..self.outer], self.side);
        }
    }

    #[inline(always)]
    fn apply_masks(&self, values: &[usize], row: &mut [Word]) {
        self.masks.iter().for_each(|mask| kernels::and(row, mask.row(values)));
    }
}
