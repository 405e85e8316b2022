//! The inner loops, compiled once for each vector instruction set and chosen at run time.
//!
//! They are plain loops over words that the compiler vectorises. A row is 1, 2, 4 or a multiple of
//! 8 words long.

pub(super) use crate::base::bits::{BITS, Word, and, clear, has, is_zero, ones, or, set, zip};
use crate::base::bits::{transpose, vectorised};

/// The most words in a row that the kernels keep in registers.
pub(super) const LONGEST_SHORT_ROW: usize = 8;

/// Slices that start `step` words apart.
#[derive(Clone, Copy)]
pub(super) struct Strided<'a> {
    pub words: &'a [Word],
    pub step: usize,
}

impl<'a> Strided<'a> {
    #[inline(always)]
    fn at(self, index: usize) -> &'a [Word] {
        &self.words[index * self.step..]
    }
}

/// Takes bits out of a row in a random order. Where a pick covers all that lie below it, that gets
/// through a chain in a logarithmic number of picks, however the chain is numbered.
#[derive(Default)]
pub(super) struct Picker(u64);

impl Picker {
    #[inline(always)]
    pub(super) fn take(&mut self, row: &mut [Word]) -> Option<usize> {
        self.0 = self.0.wrapping_add(0x9e37_79b9_7f4a_7c15);
        let start = (((self.0 >> 32) * row.len() as u64) >> 32) as usize;
        let at = (start..row.len()).chain(0..start).find(|&at| row[at] != 0)?;
        let turn = (self.0 >> 24) as u32 % Word::BITS;
        let bit = at * BITS + (row[at].rotate_right(turn).trailing_zeros() + turn) as usize % BITS;
        clear(row, bit);
        Some(bit)
    }
}

vectorised! {
    /// `to |= from`, and the number of bits that `to` then has.
    pub(super) fn unite(to: &mut [Word], from: &[Word]) -> u64 {
        let unite = |(to, from): (&mut Word, &Word)| {
            *to |= from;
            u64::from(to.count_ones())
        };
        to.iter_mut().zip(from).map(unite).sum()
    }

    /// Adds to `sum` each row of `rows` whose number is in `chosen`. Stops once `sum` is `full`.
    pub(super) fn add_rows(sum: &mut [Word], rows: &[Word], chosen: &[Word], full: &[Word]) {
        match sum.len() {
            1 => or(sum, &sum_of::<1>(rows, chosen)),
            2 => or(sum, &sum_of::<2>(rows, chosen)),
            4 => or(sum, &sum_of::<4>(rows, chosen)),
            8 => or(sum, &sum_of::<8>(rows, chosen)),
            _ => _ = add_long_rows(sum, rows, chosen, full),
        }
    }

    /// [`add_rows`] for rows that are not short. Gives about how many it added.
    pub(super) fn add_long_rows(sum: &mut [Word], rows: &[Word], chosen: &[Word], full: &[Word]) -> usize {
        let stride = sum.len();
        let mut picked = ones(chosen).map(|row| rows[row * stride..][..stride].as_chunks::<8>().0);
        let mut done = 0_usize;
        // Four rows at a time, so that the sum is read and written a quarter as often.
        while let Some(a) = picked.next() {
            let [b, c, d] = std::array::from_fn(|_| picked.next().unwrap_or(a));
            for ((((sum, a), b), c), d) in
                sum.as_chunks_mut::<8>().0.iter_mut().zip(a).zip(b).zip(c).zip(d)
            {
                *sum = std::array::from_fn(|at| sum[at] | a[at] | b[at] | c[at] | d[at]);
            }
            done += 4;
            if done.is_multiple_of(64) && sum == full {
                break;
            }
        }
        done
    }

    pub(super) fn count(row: &[Word]) -> usize {
        row.iter().map(|word| word.count_ones() as usize).sum()
    }

    /// Two loops at once, for short rows: for each `i` in `outer`, adds to `sum` the rows
    /// of `rows[i]` whose numbers are in `fixed` and in `limit[i]` for every limit.
    pub(super) fn add_rows_of_each(sum: &mut [Word], rows: Strided, outer: &[Word], fixed: &[Word], limits: &[Strided]) {
        match sum.len() {
            1 => add_short_rows_of_each::<1>(sum, rows, outer, fixed, limits),
            2 => add_short_rows_of_each::<2>(sum, rows, outer, fixed, limits),
            4 => add_short_rows_of_each::<4>(sum, rows, outer, fixed, limits),
            _ => add_short_rows_of_each::<8>(sum, rows, outer, fixed, limits),
        }
    }

    /// [`add_rows`] for the rows of a transitive relation, where a row covers the rows that it names.
    /// Empties `chosen`, and gives how many rows it added.
    pub(super) fn add_covering_rows(sum: &mut [Word], rows: &[Word], chosen: &mut [Word]) -> usize {
        let (stride, mut picker, mut done) = (sum.len(), Picker::default(), 0);
        while let Some(bit) = picker.take(chosen) {
            let row = &rows[bit * stride..][..stride];
            or(sum, row);
            zip(chosen, row, |chosen, row| chosen & !row);
            done += 1;
        }
        done
    }

    /// Writes a band of the transpose of the square matrix `from`: the rows from `first` on that
    /// fill `to`. `first` is a multiple of 512, and `to` holds at most that many rows.
    pub(super) fn transpose_band(to: &mut [Word], from: &[Word], stride: usize, first: usize) {
        match stride {
            1 => transpose_blocks::<1>(to, from, stride, first),
            2 => transpose_blocks::<2>(to, from, stride, first),
            4 => transpose_blocks::<4>(to, from, stride, first),
            _ => transpose_blocks::<8>(to, from, stride, first),
        }
    }
}

/// The OR of the chosen rows, kept in a register.
#[inline(always)]
fn sum_of<const W: usize>(rows: &[Word], chosen: &[Word]) -> [Word; W] {
    let (rows, _) = rows.as_chunks::<W>();
    let mut sum = [0; W];
    for (at, &(mut word)) in chosen[..W].iter().enumerate() {
        while word != 0 {
            let row = rows[at * BITS + word.trailing_zeros() as usize];
            sum = std::array::from_fn(|at| sum[at] | row[at]);
            word &= word - 1;
        }
    }
    sum
}

#[inline(always)]
fn add_short_rows_of_each<const W: usize>(
    sum: &mut [Word],
    rows: Strided,
    outer: &[Word],
    fixed: &[Word],
    limits: &[Strided],
) {
    let mut total = [0; W];
    for index in ones(outer) {
        let mut chosen = [0; W];
        chosen.copy_from_slice(fixed);
        for limit in limits {
            zip(&mut chosen, &limit.at(index)[..W], |all, row| all & row);
        }
        or(&mut total, &sum_of::<W>(rows.at(index), &chosen));
    }
    or(sum, &total);
}

/// Transposes `W` blocks of 64 by 64 bits side by side.
#[inline(always)]
fn transpose_blocks<const W: usize>(to: &mut [Word], from: &[Word], stride: usize, first: usize) {
    for (word, rows) in from.chunks(BITS * stride).enumerate() {
        let mut block = [[0; W]; BITS];
        let mut any = [0; W];
        for (line, row) in block.iter_mut().zip(rows.chunks_exact(stride)) {
            line.copy_from_slice(&row[first / BITS..][..W]);
            any = std::array::from_fn(|at| any[at] | line[at]);
        }
        if any == [0; W] {
            continue;
        }
        transpose(&mut block);
        for (side, rows) in to.chunks_mut(BITS * stride).enumerate() {
            rows.chunks_exact_mut(stride)
                .zip(&block)
                .for_each(|(row, line)| row[word] = line[side % W]);
        }
    }
}
