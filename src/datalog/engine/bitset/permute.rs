//! Puts a tensor's axes in another order, by moving whole rows and transposing matrices.

use super::{
    buffer::{LINE, WORTH_A_THREAD},
    kernels::{self, BITS},
    tensor::{STEP_WORK, Tensor, digits, increment},
};
use crate::base::{limits, parallel};

impl Tensor {
    /// The tensor whose axis `i` is this one's axis `order[i]`. The order is not the identity.
    pub(super) fn permute(&self, order: &[usize]) -> Self {
        let last = self.axes - 1;
        if order[last] == last {
            return self.reorder_rows(&order[..last]);
        }
        // Bring the new row axis next to the old one, swap the two, and put the rest in place.
        let mut axes: Vec<_> = order[..last].iter().copied().filter(|&axis| axis != last).collect();
        axes.push(order[last]);
        let swapped =
            if axes.is_sorted() { self.transpose() } else { self.reorder_rows(&axes).transpose() };
        axes[last - 1] = last;
        let place = |axis: &usize| axes.iter().position(|other| other == axis).unwrap_or_default();
        let rest: Vec<_> = order[..last].iter().map(place).collect();
        if rest.is_sorted() { swapped } else { swapped.reorder_rows(&rest) }
    }

    fn reorder_rows(&self, order: &[usize]) -> Self {
        let weights: Vec<_> =
            order.iter().map(|&axis| self.side.pow((order.len() - 1 - axis) as u32)).collect();
        let mut result = self.zeros_alike(self.axes);
        result.fill_rows(self.stride as f64 + STEP_WORK, |first, words| {
            let mut index = digits(first, order.len(), self.side);
            for row in words.chunks_exact_mut(self.stride) {
                let from = index.iter().zip(&weights).map(|(digit, weight)| digit * weight).sum();
                kernels::zip(row, self.row(from), |_, from| from);
                increment(&mut index, self.side);
            }
        });
        result
    }

    /// Swaps the last two axes.
    fn transpose(&self) -> Self {
        const BAND: usize = LINE * BITS;
        let mut result = self.zeros_alike(self.axes);
        let (size, stride) = (self.side * self.stride, self.stride);
        let mut bands = Vec::new();
        for (to, from) in result.words_mut().chunks_mut(size).zip(self.words().chunks(size)) {
            bands.extend(
                to.chunks_mut(BAND * stride).enumerate().map(|(band, to)| (to, from, band * BAND)),
            );
        }
        let transpose = |(to, from, first)| {
            limits::checkpoint();
            kernels::transpose_band(to, from, stride, first);
        };
        if 2 * self.words().len() < WORTH_A_THREAD {
            bands.into_iter().for_each(transpose);
        } else {
            parallel::for_each(bands, transpose);
        }
        result
    }
}

#[cfg(test)]
mod tests {
    use itertools::Itertools;

    use super::*;
    use crate::datalog::engine::bitset::buffer::Pool;

    fn random(axes: usize, side: usize, one_in: u64) -> Tensor {
        let seed = |cell: &[usize]| cell.iter().fold(7, |seed, &index| seed * 1009 + index as u64);
        Tensor::from_fn(axes, side, &Pool::default(), |cell| {
            fastrand::Rng::with_seed(seed(cell)).u64(..one_in) == 0
        })
    }

    #[test]
    fn permuting_agrees_with_moving_each_bit() {
        for (axes, side) in
            [(2, 1), (2, 64), (2, 65), (2, 200), (2, 300), (2, 700), (3, 67), (4, 9)]
        {
            let tensor = random(axes, side, 3);
            for order in (0..axes).permutations(axes).skip(1) {
                let mut expected = tensor.zeros_alike(axes);
                tensor.for_each(|cell| expected.set(order.iter().map(|&axis| cell[axis])));
                assert!(tensor.permute(&order).words() == expected.words(), "{side} {order:?}");
            }
        }
    }

    #[test]
    fn adding_rows_agrees_with_testing_each_bit() {
        for (side, one_in) in [(5, 3), (100, 20), (200, 40), (400, 99), (700, 200), (700, 2)] {
            let (rows, chosen) = (random(2, side, one_in), random(1, side, 3));
            let mut sum = rows.zeros_alike(1);
            kernels::add_rows(sum.words_mut(), rows.words(), chosen.words(), &rows.full_row());
            let reached = |cell: &[usize]| {
                kernels::ones(chosen.words()).any(|row| rows.get([row, cell[0]].into_iter()))
            };
            assert_eq!(sum.words(), Tensor::from_fn(1, side, &Pool::default(), reached).words());
        }
    }
}
