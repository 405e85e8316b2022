//! A relation over `0..side` as a cube of bits. Its last axis lies along the rows.

use super::{
    buffer::{Buffer, LINE, Pool, WORTH_A_THREAD},
    kernels::{self, BITS, Word},
};
use crate::base::{limits, parallel};

/// Threads share a tensor in this many runs of rows each, which evens out their loads.
const RUNS_FOR_A_THREAD: usize = 32;
/// The least and the most work in a run of rows, in words. A checkpoint comes before each run.
const RUN_WORK: (f64, f64) = ((WORTH_A_THREAD / 8) as f64, (1 << 21) as f64);
/// The work of finding a row or of testing a cell, in words.
pub(super) const STEP_WORK: f64 = 4.0;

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
    pub(super) fn zeros(axes: usize, side: usize, pool: &Pool) -> Self {
        Self::with(axes, side, |length| Buffer::zeros(length, pool))
    }

    /// Zeros that will only be read.
    pub(super) fn empty(axes: usize, side: usize, pool: &Pool) -> Self {
        Self::with(axes, side, |length| Buffer::untouched(length, pool))
    }

    /// Zeros with this tensor's side, from its pool.
    pub(super) fn zeros_alike(&self, axes: usize) -> Self {
        Self::zeros(axes, self.side, &self.buffer.pool)
    }

    fn with(axes: usize, side: usize, buffer: impl FnOnce(usize) -> Buffer) -> Self {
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

    /// The numbers of the rows that have a bit, from those with the fewest up.
    pub(super) fn rows_by_count(&self) -> impl DoubleEndedIterator<Item = usize> {
        let counted = (0..self.rows()).map(|row| {
            limits::checkpoint();
            (kernels::count(self.row(row)), row)
        });
        let mut order: Vec<_> = counted.filter(|it| it.0 > 0).collect();
        order.sort_unstable();
        order.into_iter().map(|it| it.1)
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
            limits::checkpoint();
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
        let fill_run = |first: usize, words: &mut [Word]| {
            limits::checkpoint();
            fill(first, words);
        };
        let longest = ((RUN_WORK.1 / work) as usize).clamp(1, rows);
        if threads == 1 || work * (rows as f64) < WORTH_A_THREAD as f64 {
            let runs = self.words_mut().chunks_mut(longest * stride);
            return runs.enumerate().for_each(|(number, words)| fill_run(number * longest, words));
        }
        let even = rows.div_ceil(RUNS_FOR_A_THREAD * threads);
        let run = even.max((RUN_WORK.0 / work) as usize).min(longest);
        let runs = self.words_mut().chunks_mut(run * stride);
        parallel::for_each(runs.enumerate(), |(number, words)| fill_run(number * run, words));
    }

    /// The tensor of the cells that `holds` accepts.
    pub(super) fn from_fn(
        axes: usize,
        side: usize,
        pool: &Pool,
        holds: impl Fn(&[usize]) -> bool + Sync,
    ) -> Self {
        let mut tensor = Self::zeros(axes, side, pool);
        let (side, stride) = (tensor.side, tensor.stride);
        tensor.fill_rows(STEP_WORK * side as f64, |first, words| {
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

    /// How many bits apart two cells are that are neighbours on an axis.
    pub(super) fn step(&self, axis: usize) -> usize {
        (self.axes - 1 - axis)
            .checked_sub(1)
            .map_or(1, |later| self.side.pow(later as u32) * self.stride * BITS)
    }

    /// The tensor whose first cell is this one's bit number `start`, and whose axes go on by `steps`.
    pub(super) fn gather(&self, start: usize, steps: &[usize]) -> Self {
        let mut result = self.zeros_alike(steps.len());
        let (side, stride, from) = (result.side, result.stride, self.words());
        let (&step, outer) = steps.split_last().unwrap_or((&0, &[]));
        result.fill_rows(STEP_WORK * side as f64, |first, words| {
            let mut cell = digits(first, outer.len(), side);
            for row in words.chunks_exact_mut(stride) {
                let start =
                    start + cell.iter().zip(outer).map(|(index, step)| index * step).sum::<usize>();
                for (word, first) in row.iter_mut().zip((0..side).step_by(BITS)) {
                    let bit = |at: usize| {
                        Word::from(kernels::has(from, start + at * step)) << (at % BITS)
                    };
                    *word = (first..side.min(first + BITS)).fold(0, |all, at| all | bit(at));
                }
                increment(&mut cell, side);
            }
        });
        result
    }

    pub(super) fn complement(&self) -> Self {
        let (mut result, full) = (self.zeros_alike(self.axes), self.full_row());
        result.fill_rows(self.stride as f64, |first, words| {
            let pairs = self.words()[first * self.stride..].iter().zip(full.iter().cycle());
            words.iter_mut().zip(pairs).for_each(|(to, (from, full))| *to = !from & full);
        });
        result
    }

    /// The cells that `older` lacks.
    pub(super) fn without(&self, older: &Self) -> Self {
        let mut result = self.zeros_alike(self.axes);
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
        let parts = self.words_mut().chunks_mut(WORTH_A_THREAD / 2);
        let counts =
            parallel::map(parts.zip(other.words().chunks(WORTH_A_THREAD / 2)), |(to, from)| {
                limits::checkpoint();
                kernels::unite(to, from)
            });
        counts.into_iter().sum()
    }

    /// Drops the last axis: a cell is set if its row has any bit.
    pub(super) fn project(&self) -> Self {
        let mut result = self.zeros_alike(self.axes - 1);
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
}
