//! Square bit matrices.

use crate::base::limits;

/// Rows are padded to whole words, and so is their number.
#[derive(Clone)]
pub(super) struct Matrix {
    /// The words in a row.
    pub width: usize,
    words: Vec<usize>,
}

pub(super) const WORD: usize = usize::BITS as usize;

impl Matrix {
    pub(super) fn new(size: usize) -> Self {
        let width = size.div_ceil(WORD);
        Self { width, words: vec![0; width * width * WORD] }
    }

    /// The memory that a matrix of this size takes.
    pub(super) fn bytes(size: usize) -> f64 {
        (size.next_multiple_of(WORD) as f64).powi(2) / 8.0
    }

    #[inline]
    pub(super) fn row(&self, row: usize) -> &[usize] {
        &self.words[row * self.width..][..self.width]
    }

    #[inline]
    pub(super) fn row_mut(&mut self, row: usize) -> &mut [usize] {
        &mut self.words[row * self.width..][..self.width]
    }

    pub(super) fn rows_mut(&mut self) -> impl Iterator<Item = &mut [usize]> {
        self.words.chunks_exact_mut(self.width.max(1))
    }

    /// Turns rows into columns.
    pub(super) fn transpose(&mut self) {
        self.mirror(|_, across| across);
    }

    /// Adds the transpose.
    pub(super) fn symmetrise(&mut self) {
        self.mirror(|own, across| own | across);
    }

    /// Combines each word with the word that the transpose has in its place.
    fn mirror(&mut self, combine: impl Fn(usize, usize) -> usize) {
        let width = self.width;
        for (a, b) in (0..width).flat_map(|a| (0..=a).map(move |b| (a, b))) {
            limits::checkpoint();
            let starts = [a * WORD * width + b, b * WORD * width + a];
            let mut blocks = [[0; WORD]; 2];
            for (block, start) in blocks.iter_mut().zip(starts) {
                block
                    .iter_mut()
                    .enumerate()
                    .for_each(|(at, it)| *it = self.words[start + at * width]);
            }
            if blocks.as_flattened().iter().all(|&word| word == !0) {
                continue;
            }
            for (side, start) in starts.into_iter().enumerate() {
                for (at, across) in transposed(blocks[1 - side]).iter().enumerate() {
                    self.words[start + at * width] = combine(blocks[side][at], *across);
                }
            }
        }
    }
}

/// Swaps ever smaller off-diagonal quarters.
fn transposed(mut block: [usize; WORD]) -> [usize; WORD] {
    let (mut half, mut mask) = (WORD / 2, usize::MAX >> (WORD / 2));
    while half > 0 {
        for (upper, lower) in block.chunks_exact_mut(2 * half).map(|it| it.split_at_mut(half)) {
            for (upper, lower) in upper.iter_mut().zip(lower) {
                let differs = (*upper >> half ^ *lower) & mask;
                *upper ^= differs << half;
                *lower ^= differs;
            }
        }
        half /= 2;
        mask ^= mask << half;
    }
    block
}

#[inline]
pub(super) fn or(into: &mut [usize], from: &[usize]) {
    into.iter_mut().zip(from).for_each(|(into, from)| *into |= from);
}

#[inline]
pub(super) fn and(into: &mut [usize], from: &[usize]) {
    into.iter_mut().zip(from).for_each(|(into, from)| *into &= from);
}

#[inline]
pub(super) fn has(words: &[usize], bit: usize) -> bool {
    words[bit / WORD] >> (bit % WORD) & 1 == 1
}

#[inline]
pub(super) fn flip(words: &mut [usize], bit: usize) {
    words[bit / WORD] ^= 1 << (bit % WORD);
}

/// The number of ones.
pub(super) fn count(words: &[usize]) -> usize {
    words.iter().map(|word| word.count_ones() as usize).sum()
}

/// The positions of the zeros, from the word `start` on.
pub(super) fn zeros(words: &[usize], start: usize) -> impl Iterator<Item = usize> + '_ {
    (start..words.len()).filter(|&at| words[at] != !0).flat_map(|at| {
        let next = |&bits: &usize| Some(bits & (bits - 1)).filter(|&rest| rest != 0);
        let masks = std::iter::successors(Some(!words[at]), next);
        masks.map(move |bits| at * WORD + bits.trailing_zeros() as usize)
    })
}

#[inline]
pub(super) fn set(words: &mut [usize], bit: usize) {
    words[bit / WORD] |= 1 << (bit % WORD);
}

#[inline]
pub(super) fn clear(words: &mut [usize], bit: usize) {
    words[bit / WORD] &= !(1 << (bit % WORD));
}
