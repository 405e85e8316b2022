//! Runs a rule that chains implications, as rule 9 of `horn.dl` does, by forward chaining.
//!
//! `p(k, u) :- p(k, z), p(k, t), q(z, t, u)` says that each set `p[k]` is closed under the implications
//! "z and t give u" that `q` lists. A join tries every pair of members of every set, in several turns.
//! But most of those implications follow from a few. So this finds a small *cover* of `q`, which is a list
//! of implications with the same closed sets, and then closes each set under the cover in one turn.
//!
//! Many sets are closed at once, by bit slicing. A *slab* has a row for each value and a bit in that row
//! for each set, so that an implication is one pass over three rows.

use std::collections::VecDeque;

use super::{
    buffer::LINE,
    kernels::{self, BITS, Word},
    tensor::Tensor,
};
use crate::base::{bits::vectorised, limits, parallel};

/// A cover may have this many implications for each value,
const IMPLICATIONS_FOR_A_VALUE: f64 = 8.0;
/// or more if a join would try this many times as many pairs for a slab.
const PAIRS_FOR_AN_IMPLICATION: f64 = 8.0;

/// An implication, as it is filed under one of its premises.
#[derive(Clone, Copy)]
struct Implication {
    /// The other premise, which may be the same one.
    other: u32,
    conclusion: u32,
}

/// Implications that follow from a table, and from which all of its own follow.
#[derive(Clone)]
pub(super) struct Cover {
    side: usize,
    by_premise: Vec<Vec<Implication>>,
    len: usize,
    /// The values, those that alone imply the most first. Implications mostly lead down this list.
    order: Vec<usize>,
}

impl Cover {
    pub(super) fn new(side: usize) -> Self {
        Self { side, by_premise: vec![Vec::new(); side], len: 0, order: (0..side).collect() }
    }

    /// Adds implications until all of `table` follows, whose axes are two premises and a conclusion.
    /// Gives `None` once joins would be faster for sets with this `mean_size`.
    pub(super) fn extended(mut self, table: &Tensor, mean_size: f64) -> Option<Self> {
        let (side, stride) = (self.side, table.stride);
        let per_value =
            IMPLICATIONS_FOR_A_VALUE.max(mean_size * mean_size / PAIRS_FOR_AN_IMPLICATION);
        let most = (per_value * side as f64) as usize;
        let diagonal: Vec<Word> =
            (0..side).flat_map(|it| table.row(it * side + it)).copied().collect();
        let mut sized: Vec<_> = diagonal.chunks(stride).map(kernels::count).zip(0..).collect();
        sized.sort_unstable();
        self.order = sized.iter().rev().map(|&(_, value)| value).collect();

        // The weakest premises go first, since their implications serve the stronger ones too.
        let full = table.full_row();
        self.cover_slab(&diagonal, None, &full, most)?;
        for (_, first) in sized {
            self.cover_slab(table.matrix(first), Some(first), &full, most)?;
        }
        Some(self)
    }

    /// Adds implications until, for each value, the `first` premise and that value give all that the
    /// value's row in `wanted` holds. With no first premise, the value alone has to.
    fn cover_slab(
        &mut self,
        wanted: &[Word],
        first: Option<usize>,
        full: &[Word],
        most: usize,
    ) -> Option<()> {
        limits::checkpoint();
        let stride = full.len();
        if kernels::is_zero(wanted) {
            return Some(());
        }
        let mut slab = vec![0; wanted.len()];
        for (value, row) in slab.chunks_exact_mut(stride).enumerate() {
            kernels::set(row, value);
            if first == Some(value) {
                row.copy_from_slice(full);
            }
        }
        self.close(&mut slab, stride, self.order.iter().copied());
        let mut lacking = vec![0; stride];
        for (wanted, held) in transposed(wanted, stride).chunks(stride).zip(slab.chunks(stride)) {
            lacking
                .iter_mut()
                .zip(wanted)
                .zip(held)
                .for_each(|((lacks, wanted), held)| *lacks |= wanted & !held);
        }
        let order = self.order.clone();
        for &second in order.iter().rev().filter(|&&second| kernels::has(&lacking, second)) {
            let premises = [first.unwrap_or(second), second];
            for &conclusion in &order {
                if kernels::has(&wanted[second * stride..], conclusion)
                    && !kernels::has(&slab[conclusion * stride..], second)
                {
                    self.add(premises, conclusion);
                    self.close(&mut slab, stride, [second].into_iter());
                }
            }
            if self.len > most {
                return None;
            }
        }
        Some(())
    }

    fn add(&mut self, [first, second]: [usize; 2], conclusion: usize) {
        let with =
            |other: usize| Implication { other: other as u32, conclusion: conclusion as u32 };
        self.by_premise[first].push(with(second));
        if first != second {
            self.by_premise[second].push(with(first));
        }
        self.len += 1;
    }

    /// The closure of each row of `sets`, which has at least two axes.
    pub(super) fn closure(&self, sets: &Tensor) -> Tensor {
        let (stride, mut closed) = (sets.stride, sets.zeros_alike(sets.axes));
        let size = self.side * stride;
        let matrices = closed.words_mut().chunks_mut(size).zip(sets.words().chunks(size));
        parallel::for_each(matrices, |(closed, sets)| {
            limits::checkpoint();
            let mut slab = transposed(sets, stride);
            self.close(&mut slab, stride, self.order.iter().copied());
            transpose(closed, &slab, stride);
        });
        closed
    }

    /// Applies the implications of the `changed` values to a slab, and all that then follow.
    fn close(&self, slab: &mut [Word], stride: usize, changed: impl Iterator<Item = usize>) {
        let has_bits = |&value: &usize| !kernels::is_zero(&slab[value * stride..][..stride]);
        let queue: VecDeque<usize> = changed.filter(has_bits).collect();
        propagate(slab, stride, &self.by_premise, queue);
    }
}

vectorised! {
    /// Follows the implications of each value in `queue`, and queues the values whose rows gain bits.
    fn propagate(slab: &mut [Word], stride: usize, by_premise: &[Vec<Implication>], mut queue: VecDeque<usize>) {
        let mut is_queued = vec![false; by_premise.len()];
        queue.iter().for_each(|&value| is_queued[value] = true);
        let mut both = vec![0; stride];
        while let Some(premise) = queue.pop_front() {
            limits::checkpoint();
            is_queued[premise] = false;
            for &Implication { other, conclusion } in &by_premise[premise] {
                let (other, conclusion) = (other as usize, conclusion as usize);
                let row = |value: usize| &slab[value * stride..][..stride];
                let mut gained = 0;
                for (((both, a), b), held) in both.iter_mut().zip(row(premise)).zip(row(other)).zip(row(conclusion)) {
                    *both = a & b;
                    gained |= a & b & !held;
                }
                if gained != 0 {
                    kernels::or(&mut slab[conclusion * stride..][..stride], &both);
                    if !std::mem::replace(&mut is_queued[conclusion], true) {
                        queue.push_back(conclusion);
                    }
                }
            }
        }
    }
}

fn transposed(matrix: &[Word], stride: usize) -> Vec<Word> {
    let mut result = vec![0; matrix.len()];
    transpose(&mut result, matrix, stride);
    result
}

/// Writes the transpose of a square matrix to `to`, which holds zeros.
fn transpose(to: &mut [Word], from: &[Word], stride: usize) {
    const BAND: usize = LINE * BITS;
    for (band, to) in to.chunks_mut(BAND * stride).enumerate() {
        kernels::transpose_band(to, from, stride, band * BAND);
    }
}

#[cfg(test)]
mod tests {
    use itertools::iproduct;

    use super::*;
    use crate::{datalog::engine::bitset::buffer::Pool, seeded::trials};

    #[test]
    fn a_cover_closes_sets_as_its_table_does() {
        let mut rng = fastrand::Rng::with_seed(1);
        for _ in 0..trials(40) {
            let side = rng.usize(1..70);
            let mut random = |axes: usize, cells: usize| {
                let mut tensor = Tensor::zeros(axes, side, &Pool::default());
                for _ in 0..rng.usize(..cells) {
                    let first = rng.usize(..side);
                    let second = if rng.bool() { first } else { rng.usize(..side) };
                    tensor.set([first, second, rng.usize(..side)].into_iter().skip(3 - axes));
                }
                tensor
            };
            let (table, sets) = (random(3, 5 * side), random(2, 3 * side));
            let mut implications = Vec::new();
            table.for_each(|cell| implications.push([cell[0], cell[1], cell[2]]));
            let mut expected = sets.clone();
            for (set, _) in iproduct!(0..side, 0..side) {
                let row = expected.row_mut(set);
                for &[first, second, conclusion] in &implications {
                    if kernels::has(row, first) && kernels::has(row, second) {
                        kernels::set(row, conclusion);
                    }
                }
            }
            let cover = Cover::new(side).extended(&table, side as f64).unwrap();
            assert!(cover.len <= implications.len());
            assert_eq!(cover.closure(&sets).words(), expected.words());
        }
    }
}
