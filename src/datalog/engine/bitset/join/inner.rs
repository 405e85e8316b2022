//! The loops over the variables that the head lacks, which sum up one row of the result.
//!
//! The general loop takes one value at a time. Where the rows come from a single atom, the last
//! loop, or the last two, run as one vectorised kernel.

use std::sync::atomic::Ordering::Relaxed;

use smallvec::SmallVec;

use super::{
    chains::Chains,
    loops::{Loops, View},
};
use crate::{
    base::limits,
    datalog::engine::bitset::kernels::{self, LONGEST_SHORT_ROW, Word},
};

/// With fewer words in a row, adding it is cheaper than finding that another row covers it.
const WORTH_COVERING: usize = 3;
/// A product is costly once it has read its source this many times over.
const COSTLY_PASSES: usize = 64;

impl Loops {
    /// Adds to `sum` the rows of all matches of the inner variables from number `level` on.
    ///
    /// `values` has those of the earlier variables, by depth. `scratch` has a row for each level
    /// from this one on, and one more.
    pub(super) fn add_matches(
        &self,
        level: usize,
        values: &mut [usize],
        sum: &mut [Word],
        scratch: &mut [Word],
    ) {
        let (row, scratch) = scratch.split_at_mut(sum.len());
        let Some(atoms) = self.candidates.get(level) else {
            row.copy_from_slice(&self.full);
            self.sources.iter().for_each(|source| kernels::and(row, source.row(values)));
            return kernels::or(sum, row);
        };
        let candidates = row;
        // A copy, but inlined: most rows are shorter than a call is worth.
        kernels::zip(candidates, atoms[0].row(values), |_, first| first);
        atoms[1..].iter().for_each(|atom| kernels::and(candidates, atom.row(values)));
        if kernels::is_zero(candidates) {
            return;
        }

        let (depth, loops_left) = (self.outer + level, self.candidates.len() - level);
        match (self.single_source(), loops_left) {
            (Some(source), 1) => self.add_rows(source, values, candidates, sum),
            (Some(source), 2) if sum.len() <= LONGEST_SHORT_ROW => {
                values[depth..].fill(0);
                self.add_rows_of_two_loops(source, values, candidates, sum, scratch);
            }
            _ => {
                limits::checkpoint();
                for value in kernels::ones(candidates) {
                    values[depth] = value;
                    self.add_matches(level + 1, values, sum, scratch);
                    if sum.iter().zip(&self.full).all(|(sum, full)| sum == full) {
                        return;
                    }
                }
            }
        }
    }

    /// The only source, if the innermost variable picks among its adjacent rows.
    #[inline(always)]
    fn single_source(&self) -> Option<&View> {
        let innermost = self.outer + self.candidates.len() - 1;
        match &self.sources[..] {
            [source] if source.depths.last() == Some(&innermost) => Some(source),
            _ => None,
        }
    }

    /// The innermost loop: adds the rows of `source` whose numbers are `candidates`.
    #[inline(always)]
    fn add_rows(&self, source: &View, values: &[usize], candidates: &mut [Word], sum: &mut [Word]) {
        let matrix = source.matrix(values);
        let is_covering = self.source_is_transitive && sum.len() >= WORTH_COVERING;
        if source.tensor.axes > 2 || sum.len() <= LONGEST_SHORT_ROW {
            return match is_covering {
                true => _ = kernels::add_covering_rows(sum, matrix, candidates),
                false => kernels::add_rows(sum, matrix, candidates, &self.full),
            };
        }
        let is_costly = self.has_proved_costly();
        let added = if is_covering {
            kernels::add_covering_rows(sum, matrix, candidates)
        } else {
            if is_costly
                && let Some(chains) = self.chains.get_or_init(|| Chains::of(&source.tensor))
            {
                chains.keep_largest(candidates);
            }
            kernels::add_long_rows(sum, matrix, candidates, &self.full)
        };
        if !is_costly {
            self.rows_added.fetch_add(added, Relaxed);
        }
    }

    /// Whether so many rows have been added that a look at the matrices is cheap beside that.
    #[inline(always)]
    pub(super) fn has_proved_costly(&self) -> bool {
        self.rows_added.load(Relaxed) > COSTLY_PASSES * self.side
    }

    /// The two innermost loops. The first runs over `candidates`, and both variables are 0 in `values`.
    #[inline(always)]
    fn add_rows_of_two_loops(
        &self,
        source: &View,
        values: &[usize],
        candidates: &[Word],
        sum: &mut [Word],
        scratch: &mut [Word],
    ) {
        let depth = values.len() - 2;
        // The second variable's atoms give either the same row all through the first loop, or not.
        let (fixed, mut moving) = (&mut scratch[..sum.len()], SmallVec::<[_; 4]>::new());
        fixed.fill(Word::MAX);
        for atom in &self.candidates[self.candidates.len() - 1] {
            match atom.rows_along(values, depth) {
                rows if rows.step == 0 => kernels::and(fixed, rows.words),
                rows => moving.push(rows),
            }
        }
        if !kernels::is_zero(fixed) {
            let matrices = source.rows_along(values, depth);
            kernels::add_rows_of_each(sum, matrices, candidates, fixed, &moving);
        }
    }
}
