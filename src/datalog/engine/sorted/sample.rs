//! Estimates how selective a set of columns is, from the collisions in a seeded sample.

use std::sync::Mutex;

use super::batch::Batch;
use crate::base::lock;
use crate::datalog::{engine::Table, program::Value};

#[derive(Debug)]
pub(super) struct Sample {
    rows: Table,
    /// The number of tuples that it was drawn from.
    pub population: usize,
    /// Earlier answers, by columns.
    spreads: Mutex<Vec<(Vec<usize>, f64)>>,
}

impl Default for Sample {
    fn default() -> Self {
        Self::new(&[], std::iter::empty(), 0)
    }
}

impl Sample {
    /// Draws enough rows to see about 30 collisions where each tuple agrees with one other. The batches
    /// have their columns in `order`.
    pub(super) fn new<'a>(
        order: &[usize],
        batches: impl Iterator<Item = &'a Batch>,
        population: usize,
    ) -> Self {
        let width = order.len().max(1);
        let mut tuple = vec![0; width];
        let size = 256 + 8 * population.isqrt();
        let (mut rng, mut rows) = (fastrand::Rng::with_seed(0), Table::new(width));
        for batch in batches {
            let mut picks: Vec<_> = if size >= population {
                (0..batch.len()).collect()
            } else {
                (0..batch.len() * size / population).map(|_| rng.usize(..batch.len())).collect()
            };
            picks.sort_unstable();
            picks.dedup();
            for row in picks.into_iter().map(|row| &batch.values()[row * width..]) {
                order.iter().zip(row).for_each(|(&column, &value)| tuple[column] = value);
                rows.push(&tuple);
            }
        }
        Self { rows, population, spreads: Mutex::default() }
    }

    /// A hash of `columns` for each row, ascending.
    fn hashes(&self, columns: &[usize]) -> Vec<u64> {
        let mix = |hash: u64, value: Value| {
            (hash.rotate_left(32) ^ u64::from(value)).wrapping_mul(0x2545_f491_4f6c_dd1d)
        };
        let hash = |row: &[Value]| columns.iter().map(|&column| row[column]).fold(0, mix);
        let mut hashes: Vec<_> = self.rows.rows().map(hash).collect();
        hashes.sort_unstable();
        hashes
    }

    /// The mean, over the tuples, of how many others agree in `columns`, counting up to about `most`.
    pub(super) fn group_size(&self, columns: &[usize], most: f64) -> f64 {
        let (hashes, drawn) = (self.hashes(columns), self.rows.len().max(1) as f64);
        let share = drawn / self.population.max(1) as f64;
        let others = |group: &[u64]| (group.len() as f64 - 1.0).min((most * share).max(1.0));
        hashes.chunk_by(u64::eq).map(|group| group.len() as f64 * others(group)).sum::<f64>()
            / drawn
            / share
    }

    /// One over the chance that two tuples agree in all of `columns`.
    pub(super) fn spread(&self, columns: &[usize]) -> f64 {
        let mut known = lock(&self.spreads);
        if let Some(&(_, spread)) = known.iter().find(|(these, _)| these == columns) {
            return spread;
        }
        let hashes = self.hashes(columns);
        let pairs = |count: usize| (count * count.saturating_sub(1)) as f64;
        let agreeing: f64 = hashes.chunk_by(u64::eq).map(|run| pairs(run.len())).sum();
        let itself = 1.0 / self.population.max(1) as f64;
        let spread = 1.0 / (itself + (1.0 - itself) * agreeing / pairs(hashes.len()).max(1.0));
        known.push((columns.to_vec(), spread));
        spread
    }
}
