//! Transposes a matrix whose rows are sets.
//!
//! A run in a column starts or ends wherever a row differs from the one before it. So a sweep over
//! those differences takes time in the size of the result, however many tuples that stands for. A
//! matrix with nearly as many runs as words is transposed in blocks of bits instead.

use crate::{
    base::{
        Set,
        bits::{self, BITS, Word, vectorised},
        limits, parallel,
    },
    datalog::engine::sort::sort_in_parallel,
};

/// The words of each row that are transposed together.
const BAND: usize = 8;

/// The columns that are not empty, ascending, of ascending rows that are not empty.
pub(super) fn transpose(rows: &[(u32, &Set)]) -> Vec<(u32, Set)> {
    let spans = rows.iter().map(|(_, set)| set.span());
    let span = spans.reduce(|a, b| a.start.min(b.start)..a.end.max(b.end)).unwrap_or_default();
    let words = span.start as usize / BITS..(span.end as usize).div_ceil(BITS);
    let height = rows.last().map_or(0, |last| (last.0 - rows[0].0) as usize + 1);
    by_sweep(rows, words.len() * height).unwrap_or_else(|| {
        let bands = parallel::map(words.step_by(BAND), |first| transpose_band(rows, first));
        bands.into_iter().flatten().collect()
    })
}

/// `None` if the columns' runs have more than `most` ends.
fn by_sweep(rows: &[(u32, &Set)], most: usize) -> Option<Vec<(u32, Set)>> {
    // Pairs of a column, and a row at which a run of it starts or after which one has ended.
    let mut ends = Vec::new();
    let mut note = |row: u32, columns: &Set| {
        limits::checkpoint();
        (ends.len() / 2 + columns.len() <= most)
            .then(|| columns.iter().for_each(|column| ends.extend([column, row])))
    };
    for (at, &(number, set)) in rows.iter().enumerate() {
        if at == 0 || rows[at - 1].0 + 1 != number {
            note(number, set)?;
        }
        match rows.get(at + 1) {
            Some(&(next, below)) if next == number + 1 => {
                note(next, &set.difference(below))?;
                note(next, &below.difference(set))?;
            }
            _ => note(number + 1, set)?,
        }
    }
    sort_in_parallel(2, &mut ends);
    let column = |ends: &[[u32; 2]]| {
        limits::checkpoint();
        (ends[0][0], Set::from_ranges(ends.chunks_exact(2).map(|pair| pair[0][1]..pair[1][1])))
    };
    Some(ends.as_chunks().0.chunk_by(|a, b| a[0] == b[0]).map(column).collect())
}

/// The columns in [`BAND`] words of each row, from word number `first` on.
fn transpose_band(rows: &[(u32, &Set)], first: usize) -> Vec<(u32, Set)> {
    let word_of = |row: &(u32, &Set)| row.0 as usize / BITS;
    let top = word_of(&rows[0]);
    let stride = word_of(&rows[rows.len() - 1]) + 1 - top;
    let mut columns = vec![0; BAND * BITS * stride];
    for group in rows.chunk_by(|a, b| word_of(a) == word_of(b)) {
        limits::checkpoint();
        let mut blocks = [[0; BAND]; BITS];
        group.iter().for_each(|(row, set)| set.paint(first, &mut blocks[*row as usize % BITS]));
        if !bits::is_zero(blocks.as_flattened()) {
            transpose_blocks(&mut blocks);
            for (at, column) in columns.chunks_exact_mut(stride).enumerate() {
                column[word_of(&group[0]) - top] = blocks[at % BITS][at / BITS];
            }
        }
    }
    let sets = columns.chunks_exact(stride).map(|words| Set::from_words(top, words));
    ((first * BITS) as u32..).zip(sets).filter(|(_, set)| !set.is_empty()).collect()
}

vectorised! {
    fn transpose_blocks(blocks: &mut [[Word; BAND]; BITS]) {
        bits::transpose(blocks);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn both_methods_transpose() {
        let mut rng = fastrand::Rng::with_seed(1);
        for round in 0..60 {
            let (odds, offset) = ([1, 2, 300][round % 3], rng.u32(..200));
            let mut row = |number: u32| -> Set {
                let end = if rng.u8(..9) == 0 { 0 } else { offset + 5 * number };
                (offset..end).filter(|_| rng.u32(..odds) == 0).collect()
            };
            let sets: Vec<_> = (round as u32..150).map(|number| (number, row(number))).collect();
            let rows: Vec<_> =
                sets.iter().filter(|it| !it.1.is_empty()).map(|(at, set)| (*at, set)).collect();
            let column =
                |at| rows.iter().filter(|row| row.1.contains(at)).map(|row| row.0).collect();
            let mut expected: Vec<(u32, Set)> = (0..1_024).map(|at| (at, column(at))).collect();
            expected.retain(|it| !it.1.is_empty());
            assert_eq!(by_sweep(&rows, usize::MAX).unwrap(), expected);
            assert_eq!([0, BAND].map(|first| transpose_band(&rows, first)).concat(), expected);
            assert_eq!(transpose(&rows), expected);
        }
    }
}
