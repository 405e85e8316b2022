//! Finds rows of a matrix that include one another, so that a product adds only the largest.
//!
//! Relations that come from an order, such as intervals or the clauses along a path, have few chains of
//! nested rows. Their product is then quadratic, where adding every row is cubic.

use crate::{
    base::limits,
    datalog::engine::bitset::{
        kernels::{self, Word},
        tensor::Tensor,
    },
};

/// The search for chains gives up after it has read the matrix this many times over.
const PASSES_OF_SEARCH: usize = 16;
/// The cost of turning to another row, in words read.
const TURNING: usize = 8;
/// The cost of a step along a chain, in words read.
const STEP: usize = 4;

/// Each has numbers of rows, each of which includes the next. Empty rows are in none.
pub(super) struct Chains(Vec<Vec<u32>>);

impl Chains {
    /// From the largest row down, puts each in the first chain whose end includes it. `None` if there
    /// are many.
    pub(super) fn of(matrix: &Tensor) -> Option<Self> {
        let mut budget = PASSES_OF_SEARCH * matrix.words().len();
        let mut chains = Vec::<Vec<u32>>::new();
        'rows: for number in matrix.rows_by_count().rev() {
            limits::checkpoint();
            let row = matrix.row(number);
            let start = row.iter().position(|&word| word != 0)?;
            for chain in &mut chains {
                let end = matrix.row(*chain.last()? as usize);
                let Some(read) =
                    row[start..].iter().zip(&end[start..]).position(|(a, b)| a & !b != 0)
                else {
                    chain.push(number as u32);
                    continue 'rows;
                };
                budget = budget.checked_sub(TURNING + read)?;
            }
            chains.push(vec![number as u32]);
        }
        Some(Self(chains))
    }

    /// Leaves only the first of each chain's chosen rows, unless adding them all is quicker.
    pub(super) fn keep_largest(&self, chosen: &mut [Word]) {
        if kernels::count(chosen) <= STEP * kernels::BITS {
            return;
        }
        let first = |chain: &Vec<u32>| {
            chain.iter().copied().find(|&row| kernels::has(chosen, row as usize))
        };
        let largest: Vec<_> = self.0.iter().filter_map(first).collect();
        chosen.fill(0);
        largest.into_iter().for_each(|row| kernels::set(chosen, row as usize));
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{datalog::engine::bitset::buffer::Pool, seeded::trials};

    #[test]
    fn chains_give_the_sum_of_all_chosen_rows() {
        let mut rng = fastrand::Rng::with_seed(1);
        for round in 0..trials(30) {
            let (side, families) = (rng.usize(513..700), rng.usize(1..5));
            // A family's rows are the starts of one order of columns. Some rows get a stray bit.
            let orders = Vec::from_iter((0..families).map(|_| {
                let mut columns = Vec::from_iter(0..side);
                rng.shuffle(&mut columns);
                columns
            }));
            let strays = [0, 5, side][round as usize % 3];
            let mut matrix = Tensor::zeros(2, side, &Pool::default());
            for row in 0..side {
                let own = &orders[rng.usize(..families)][..rng.usize(..side / 2).saturating_sub(9)];
                let stray = (rng.usize(..side) < strays).then(|| rng.usize(..side));
                own.iter()
                    .copied()
                    .chain(stray)
                    .for_each(|it| kernels::set(matrix.row_mut(row), it));
            }
            let Some(chains) = Chains::of(&matrix) else {
                assert!(strays > 0, "round {round}");
                continue;
            };
            assert!(strays > 0 || chains.0.len() <= 4 * families, "round {round}");
            let sum = |chosen: &[Word]| {
                let mut sum = vec![0; matrix.stride];
                kernels::ones(chosen).for_each(|row| kernels::or(&mut sum, matrix.row(row)));
                sum
            };
            for _ in 0..20 {
                let (mut chosen, share) = (vec![0; matrix.stride], rng.f64());
                (0..side)
                    .filter(|_| rng.f64() < share)
                    .for_each(|row| kernels::set(&mut chosen, row));
                let expected = sum(&chosen);
                chains.keep_largest(&mut chosen);
                assert_eq!(sum(&chosen), expected, "round {round}");
            }
        }
    }
}
