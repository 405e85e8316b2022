//! A relation over `0..side` as a cube of bits. Its last axis lies along the rows.

use rayon::prelude::*;

use super::{
    buffer::{Buffer, LINE, WORTH_A_THREAD},
    kernels::{self, BITS, Word},
};

#[derive(Clone, Debug)]
pub(super) struct Tensor {
    pub axes: usize,
    /// The length of each axis; 1 where there are no axes.
    pub side: usize,
    /// Words in a row. Bits past `side` are always clear.
    pub stride: usize,
    buffer: Buffer,
}

/// The number of words in a row of `side` bits.
pub(super) fn stride_for(side: usize) -> usize {
    match side.div_ceil(BITS) {
        short @ ..=LINE => short.next_power_of_two(),
        long => long.next_multiple_of(LINE),
    }
}

/// The number of words in a tensor; a float, since it may be far out of reach.
pub(super) fn words_for(axes: usize, side: usize) -> f64 {
    (side as f64).powi(axes.saturating_sub(1) as i32) * stride_for(side) as f64
}

/// Steps `digits` to the next tuple of numbers below `side`.
#[inline]
pub(super) fn increment(digits: &mut [usize], side: usize) {
    for digit in digits.iter_mut().rev() {
        *digit += 1;
        if *digit < side {
            return;
        }
        *digit = 0;
    }
}

/// The `count` digits of `number` in base `side`, the most significant first.
pub(super) fn digits(mut number: usize, count: usize, side: usize) -> Vec<usize> {
    let mut digits = vec![0; count];
    for digit in digits.iter_mut().rev() {
        (number, *digit) = (number / side, number % side);
    }
    digits
}

/// The row and the bit of a cell.
#[inline(always)]
pub(super) fn locate(cell: impl Iterator<Item = usize>, side: usize) -> (usize, usize) {
    cell.fold((0, 0), |(row, bit), index| (row * side + bit, index))
}

impl Tensor {
    pub(super) fn zeros(axes: usize, side: usize) -> Self {
        Self::with(axes, side, Buffer::zeros)
    }

    /// Zeros that will only be read.
    pub(super) fn empty(axes: usize, side: usize) -> Self {
        Self::with(axes, side, Buffer::untouched)
    }

    fn with(axes: usize, side: usize, buffer: fn(usize) -> Buffer) -> Self {
        let side = if axes == 0 { 1 } else { side };
        Self {
            axes,
            side,
            stride: stride_for(side),
            buffer: buffer(words_for(axes, side) as usize),
        }
    }

    pub(super) fn words(&self) -> &[Word] {
        &self.buffer
    }

    pub(super) fn words_mut(&mut self) -> &mut [Word] {
        &mut self.buffer
    }

    pub(super) fn rows(&self) -> usize {
        self.words().len() / self.stride
    }

    #[inline(always)]
    pub(super) fn row(&self, number: usize) -> &[Word] {
        &self.buffer[number * self.stride..][..self.stride]
    }

    #[inline(always)]
    pub(super) fn row_mut(&mut self, number: usize) -> &mut [Word] {
        &mut self.buffer[number * self.stride..][..self.stride]
    }

    /// The rows whose indexes start with the tuple that `prefix` numbers and have one more.
    #[inline(always)]
    pub(super) fn matrix(&self, prefix: usize) -> &[Word] {
        let size = self.side * self.stride;
        &self.buffer[prefix * size..][..size]
    }

    /// A row with every bit set.
    pub(super) fn full_row(&self) -> Vec<Word> {
        let bits = |word: usize| self.side.saturating_sub(word * BITS).min(BITS) as u32;
        (0..self.stride).map(|word| Word::MAX.unbounded_shr(Word::BITS - bits(word))).collect()
    }

    #[inline]
    pub(super) fn get(&self, cell: impl Iterator<Item = usize>) -> bool {
        let (row, bit) = locate(cell, self.side);
        kernels::has(self.row(row), bit)
    }

    #[inline]
    pub(super) fn set(&mut self, cell: impl Iterator<Item = usize>) {
        let (row, bit) = locate(cell, self.side);
        kernels::set(self.row_mut(row), bit);
    }

    /// Visits the set cells in order.
    pub(super) fn for_each(&self, mut visit: impl FnMut(&[usize])) {
        let mut cell = vec![0; self.axes.max(1)];
        let last = cell.len() - 1;
        for row in self.words().chunks_exact(self.stride) {
            for bit in kernels::ones(row) {
                cell[last] = bit;
                visit(&cell[..self.axes]);
            }
            increment(&mut cell[..last], self.side);
        }
    }

    /// Calls `fill` with runs of rows and the number of each run's first row, on all threads if
    /// the work, in words for each row, is worth that.
    pub(super) fn fill_rows(&mut self, work: f64, fill: impl Fn(usize, &mut [Word]) + Sync) {
        let (rows, stride, threads) = (self.rows(), self.stride, rayon::current_num_threads());
        if threads == 1 || work * (rows as f64) < WORTH_A_THREAD as f64 {
            return fill(0, self.words_mut());
        }
        let run = rows.div_ceil(32 * threads).max((WORTH_A_THREAD as f64 / 8.0 / work) as usize);
        let runs = self.words_mut().par_chunks_mut(run * stride).with_max_len(1);
        runs.enumerate().for_each(|(number, words)| fill(number * run, words));
    }

    /// The tensor of the cells that `holds` accepts.
    pub(super) fn from_fn(
        axes: usize,
        side: usize,
        holds: impl Fn(&[usize]) -> bool + Sync,
    ) -> Self {
        let mut tensor = Self::zeros(axes, side);
        let (side, stride) = (tensor.side, tensor.stride);
        tensor.fill_rows(4.0 * side as f64, |first, words| {
            let mut cell = digits(first * side, axes, side);
            for row in words.chunks_exact_mut(stride) {
                for bit in 0..side {
                    row[bit / BITS] |= Word::from(holds(&cell)) << (bit % BITS);
                    increment(&mut cell, side);
                }
            }
        });
        tensor
    }

    pub(super) fn complement(&self) -> Self {
        let (mut result, full) = (Self::zeros(self.axes, self.side), self.full_row());
        let words = result.words_mut().iter_mut().zip(self.words()).zip(full.iter().cycle());
        words.for_each(|((to, from), full)| *to = !from & full);
        result
    }

    /// The cells that `older` lacks.
    pub(super) fn without(&self, older: &Self) -> Self {
        let mut result = Self::zeros(self.axes, self.side);
        result.fill_rows(self.stride as f64, |first, words| {
            let pairs = self.words()[first * self.stride..]
                .iter()
                .zip(&older.words()[first * self.stride..]);
            words.iter_mut().zip(pairs).for_each(|(to, (new, old))| *to = new & !old);
        });
        result
    }

    /// Adds the cells of `other`, and counts all.
    pub(super) fn unite(&mut self, other: &Self) -> u64 {
        if other.words().len() <= WORTH_A_THREAD {
            return kernels::unite(self.words_mut(), other.words());
        }
        let parts = self.words_mut().par_chunks_mut(WORTH_A_THREAD / 2);
        parts
            .zip(other.words().par_chunks(WORTH_A_THREAD / 2))
            .map(|(to, from)| kernels::unite(to, from))
            .sum()
    }

    /// Drops the last axis: a cell is set if its row has any bit.
    pub(super) fn project(&self) -> Self {
        let mut result = Self::zeros(self.axes - 1, self.side);
        let (side, stride) = (result.side, result.stride);
        result.fill_rows((side * self.stride) as f64, |first, words| {
            for (row, number) in words.chunks_exact_mut(stride).zip(first..) {
                for bit in 0..side {
                    row[bit / BITS] |= Word::from(!kernels::is_zero(self.row(number * side + bit)))
                        << (bit % BITS);
                }
            }
        });
        result
    }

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
        let mut result = Self::zeros(self.axes, self.side);
        result.fill_rows(self.stride as f64 + 4.0, |first, words| {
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
        let mut result = Self::zeros(self.axes, self.side);
        let (size, stride) = (self.side * self.stride, self.stride);
        let mut bands = Vec::new();
        for (to, from) in result.words_mut().chunks_mut(size).zip(self.words().chunks(size)) {
            bands.extend(
                to.chunks_mut(BAND * stride).enumerate().map(|(band, to)| (to, from, band * BAND)),
            );
        }
        let transpose = |(to, from, first)| kernels::transpose_band(to, from, stride, first);
        if 2 * self.words().len() < WORTH_A_THREAD {
            bands.into_iter().for_each(transpose);
        } else {
            bands.into_par_iter().for_each(transpose);
        }
        result
    }
}

#[cfg(test)]
mod tests {
    use itertools::Itertools;

    use super::*;

    fn random(axes: usize, side: usize, one_in: u64) -> Tensor {
        let seed = |cell: &[usize]| cell.iter().fold(7, |seed, &index| seed * 1009 + index as u64);
        Tensor::from_fn(axes, side, |cell| fastrand::Rng::with_seed(seed(cell)).u64(..one_in) == 0)
    }

    #[test]
    fn permuting_agrees_with_moving_each_bit() {
        for (axes, side) in
            [(2, 1), (2, 64), (2, 65), (2, 200), (2, 300), (2, 700), (3, 67), (4, 9)]
        {
            let tensor = random(axes, side, 3);
            for order in (0..axes).permutations(axes).skip(1) {
                let mut expected = Tensor::zeros(axes, side);
                tensor.for_each(|cell| expected.set(order.iter().map(|&axis| cell[axis])));
                assert!(tensor.permute(&order).words() == expected.words(), "{side} {order:?}");
            }
        }
    }

    #[test]
    fn adding_rows_agrees_with_testing_each_bit() {
        for (side, one_in) in [(5, 3), (100, 20), (200, 40), (400, 99), (700, 200), (700, 2)] {
            let (rows, chosen) = (random(2, side, one_in), random(1, side, 3));
            let mut sum = Tensor::zeros(1, side);
            kernels::add_rows(sum.words_mut(), rows.words(), chosen.words(), &rows.full_row());
            let reached = |cell: &[usize]| {
                kernels::ones(chosen.words()).any(|row| rows.get([row, cell[0]].into_iter()))
            };
            assert_eq!(sum.words(), Tensor::from_fn(1, side, reached).words());
        }
    }
}
