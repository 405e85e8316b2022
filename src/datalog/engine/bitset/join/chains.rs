//! Finds rows of a matrix that include one another, so that a product adds only the largest.
//!
//! Relations that come from an order, such as intervals or the clauses along a path, have few chains of
//! nested rows. Their product is then quadratic, where adding every row is cubic.

use std::{
    cmp::Reverse,
    sync::{
        OnceLock,
        atomic::{AtomicUsize, Ordering::Relaxed},
    },
};

use crate::{
    base::limits,
    datalog::engine::bitset::{
        kernels::{self, Word},
        tensor::Tensor,
    },
};

/// Chains are looked for once a product has read its matrix this many times over,
const PASSES_BEFORE: usize = 128;
/// and the search gives up after it has done so this many times.
const PASSES_OF_SEARCH: usize = 16;
/// The cost of turning to another row, in words read.
const TURNING: usize = 8;
/// The cost of a step along a chain, in words read.
const STEP: usize = 4;

/// Adds rows of one matrix to sums, and turns to its chains when that has proved costly.
#[derive(Default)]
pub(super) struct NestedRows {
    rows_added: AtomicUsize,
    /// Each chain has numbers of rows, each of which includes the next. Empty rows are in none.
    chains: OnceLock<Option<Vec<Vec<u32>>>>,
}

impl NestedRows {
    /// [`kernels::add_rows`], for a `matrix` that is the same in every call.
    pub(super) fn add(
        &self,
        sum: &mut [Word],
        matrix: &Tensor,
        chosen: &mut [Word],
        full: &[Word],
    ) {
        let is_costly = self.rows_added.load(Relaxed) > PASSES_BEFORE * matrix.side;
        if is_costly
            && let Some(chains) = self.chains.get_or_init(|| chains(matrix))
            && kernels::count(chosen) * matrix.stride > STEP * matrix.side
        {
            keep_largest(chains, chosen);
        }
        let added = kernels::add_long_rows(sum, matrix.words(), chosen, full);
        if !is_costly {
            self.rows_added.fetch_add(added, Relaxed);
        }
    }
}

/// From the largest row down, puts each in the first chain whose end includes it.
fn chains(matrix: &Tensor) -> Option<Vec<Vec<u32>>> {
    let counted = (0..matrix.side).map(|row| {
        limits::checkpoint();
        (Reverse(kernels::count(matrix.row(row))), row)
    });
    let mut order: Vec<_> = counted.filter(|it| it.0.0 > 0).collect();
    order.sort_unstable();
    let mut budget = PASSES_OF_SEARCH * matrix.words().len();
    let mut chains = Vec::<Vec<u32>>::new();
    'rows: for (_, number) in order {
        limits::checkpoint();
        let row = matrix.row(number);
        let start = row.iter().position(|&word| word != 0)?;
        for chain in &mut chains {
            let end = matrix.row(*chain.last()? as usize);
            let Some(read) = row[start..].iter().zip(&end[start..]).position(|(a, b)| a & !b != 0)
            else {
                chain.push(number as u32);
                continue 'rows;
            };
            budget = budget.checked_sub(TURNING + read)?;
        }
        chains.push(vec![number as u32]);
    }
    Some(chains)
}

/// Leaves only the first of each chain's chosen rows.
fn keep_largest(chains: &[Vec<u32>], chosen: &mut [Word]) {
    let first =
        |chain: &Vec<u32>| chain.iter().copied().find(|&row| kernels::has(chosen, row as usize));
    let largest: Vec<_> = chains.iter().filter_map(first).collect();
    chosen.fill(0);
    largest.into_iter().for_each(|row| kernels::set(chosen, row as usize));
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
            let nested = NestedRows { rows_added: usize::MAX.into(), ..NestedRows::default() };
            for _ in 0..20 {
                let [mut chosen, mut sum, mut expected] = [0; 3].map(|_| vec![0; matrix.stride]);
                let share = rng.f64();
                for row in (0..side).filter(|_| rng.f64() < share) {
                    kernels::set(&mut chosen, row);
                    kernels::or(&mut expected, matrix.row(row));
                }
                nested.add(&mut sum, &matrix, &mut chosen, &matrix.full_row());
                assert_eq!(sum, expected, "round {round}");
            }
            let found = nested.chains.get().unwrap().as_ref().map(Vec::len);
            assert!(strays > 0 || found.is_some_and(|it| it <= 4 * families), "{found:?}");
        }
    }
}
