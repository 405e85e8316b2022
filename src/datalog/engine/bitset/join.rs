//! Joins bit tensors one variable at a time, with a whole row of the last variable in each step.
//!
//! For each row of the result, loops run over the variables that the head lacks. Their values are
//! the AND of a row from each atom that mentions them, and the innermost loop ORs rows together.

use std::{
    hash::{BuildHasher, Hasher},
    ops::Range,
    sync::Arc,
};

use ahash::AHashMap;
use smallvec::SmallVec;

use super::{
    kernels::{self, Strided, Word},
    layout::{Layout, Operand},
    tensor::{Tensor, digits, increment},
};
use crate::datalog::program::VarId;

/// From this many rows' worth of work for each result row on, it pays to look for equal inputs.
const WORTH_SHARING: f64 = 24.0;

/// The assignments of `head` that extend to a match of all operands, each of which has a variable.
/// If the result will be united with its transpose (`is_mirrored`), it may come out transposed.
pub(super) fn join(head: &[VarId], operands: &[Operand], side: usize, is_mirrored: bool) -> Tensor {
    let layout = Layout::choose(head, operands, side);
    let mut result = Tensor::zeros(head.len(), side);
    let loops = Loops::new(&layout, operands, &result);
    if loops.levels.is_empty() {
        result.fill_rows(layout.work, |first, words| {
            loops.each_row(first, words, |_, values, row| {
                row.copy_from_slice(&loops.full);
                loops.restrict(values, row);
            })
        });
    } else {
        loops.fill(&mut result, layout.work);
    }
    let laid_out = layout.axes(head);
    if laid_out.is_sorted() || is_mirrored {
        return result;
    }
    let mut back = vec![0; head.len()];
    laid_out.iter().enumerate().for_each(|(axis, &column)| back[column] = axis);
    result.permute(&back)
}

/// A tensor, and the depth of the variable on each of its axes but the last.
struct Rows {
    tensor: Arc<Tensor>,
    depths: Vec<usize>,
}

impl Rows {
    #[inline(always)]
    fn number(&self, values: &[usize], depths: &[usize]) -> usize {
        depths.iter().fold(0, |number, &depth| number * self.tensor.side + values[depth])
    }

    #[inline(always)]
    fn at(&self, values: &[usize]) -> &[Word] {
        self.tensor.row(self.number(values, &self.depths))
    }

    /// The rows at each value of the variable at `depth`, whose entry in `values` is 0.
    fn along(&self, values: &[usize], depth: usize) -> Strided<'_> {
        let Tensor { side, stride, .. } = *self.tensor;
        let axis = self.depths.iter().rev().position(|&other| other == depth);
        let words = &self.tensor.words()[self.number(values, &self.depths) * stride..];
        Strided { words, step: axis.map_or(0, |axis| side.pow(axis as u32) * stride) }
    }
}

/// A join, laid out. A variable's depth is its place in the layout's order.
struct Loops {
    outer: usize,
    side: usize,
    full: Vec<Word>,
    /// Atoms over outer variables alone, each with the depth of its last one.
    guards: Vec<(Rows, usize)>,
    /// Atoms over the head's variables alone, with the last of them.
    masks: Vec<Rows>,
    /// For each inner variable, the rows that limit its values.
    levels: Vec<Vec<Rows>>,
    /// Atoms over the last variable and an inner one.
    suppliers: Vec<Rows>,
    /// Whether the one supplier is a transitive relation from the innermost variable.
    covers: bool,
    /// The atoms that tie inner variables to outer ones, if each does so by a single row.
    ties: Option<Vec<Rows>>,
}

impl Loops {
    fn new(layout: &Layout, operands: &[Operand], result: &Tensor) -> Self {
        let (outer, lane) = (layout.outer, layout.order.len() - 1);
        let inner: Range<usize> = outer..lane;
        let mut loops = Self {
            outer,
            side: result.side,
            full: result.full_row(),
            guards: Vec::new(),
            masks: Vec::new(),
            levels: inner.clone().map(|_| Vec::new()).collect(),
            suppliers: Vec::new(),
            covers: false,
            ties: Some(Vec::new()),
        };
        for operand in operands {
            let axes = layout.axes(operand.variables);
            let depths: Vec<_> =
                (0..=lane).filter(|&it| operand.variables.contains(&layout.order[it])).collect();
            let rows = |kept: usize| Rows {
                tensor: operand.bits.view(&axes, kept),
                depths: depths[..kept - 1].to_vec(),
            };
            let (all, last) = (depths.len(), depths[depths.len() - 1]);
            let inner_axes: Vec<_> =
                (0..all).filter(|&axis| inner.contains(&depths[axis])).collect();
            for &axis in &inner_axes {
                loops.levels[depths[axis] - outer].push(rows(axis + 1));
            }
            match (inner_axes.first(), last == lane) {
                (None, false) => loops.guards.push((rows(all), last)),
                (None, true) => loops.masks.push(rows(all)),
                (Some(_), true) => {
                    loops.covers = operand.bits.known.transitive && depths[0] + 1 == lane;
                    loops.suppliers.push(rows(all));
                }
                (Some(_), false) => {}
            }
            match (inner_axes.first(), &mut loops.ties) {
                (None | Some(0), _) => {}
                (Some(&axis), Some(ties)) if axis + 1 == all => ties.push(rows(all)),
                _ => loops.ties = None,
            }
        }
        loops
    }

    /// Visits the rows of a run that pass the guards, with their numbers and outer values.
    #[inline(always)]
    fn each_row(
        &self,
        first: usize,
        words: &mut [Word],
        mut visit: impl FnMut(usize, &mut [usize], &mut [Word]),
    ) {
        let mut values = digits(first, self.outer, self.side);
        values.resize(self.outer + self.levels.len(), 0);
        for (row, number) in words.chunks_exact_mut(self.full.len()).zip(first..) {
            if self.guards.iter().all(|(rows, last)| kernels::has(rows.at(&values), values[*last]))
            {
                visit(number, &mut values, row);
            }
            increment(&mut values[..self.outer], self.side);
        }
    }

    #[inline(always)]
    fn restrict(&self, values: &[usize], row: &mut [Word]) {
        self.masks
            .iter()
            .for_each(|mask| kernels::zip(row, mask.at(values), |row, mask| row & mask));
    }

    fn fill(&self, result: &mut Tensor, work: f64) {
        let stride = result.stride;
        let is_costly = work > WORTH_SHARING * (stride + 4) as f64;
        let twins = self.ties.as_deref().filter(|_| is_costly).map(|ties| self.twins(ties, result));
        result.fill_rows(work, |first, words| {
            let mut scratch = Tensor::zeros(1, (self.levels.len() + 1) * stride * kernels::BITS);
            self.each_row(first, words, |number, values, row| {
                if twins.as_ref().is_none_or(|twins| twins[number] == number) {
                    self.descend(0, values, row, scratch.words_mut());
                }
            });
        });
        for (number, &twin) in
            twins.iter().flatten().enumerate().filter(|&(number, &twin)| twin != number)
        {
            result.words_mut().copy_within(twin * stride..(twin + 1) * stride, number * stride);
        }
        if !self.masks.is_empty() {
            result.fill_rows(stride as f64, |first, words| {
                self.each_row(first, words, |_, values, row| self.restrict(values, row))
            });
        }
    }

    /// For each row of the result, the first one whose inner loops read the same bits.
    fn twins(&self, ties: &[Rows], result: &mut Tensor) -> Vec<usize> {
        let mut twins: Vec<_> = (0..result.rows()).collect();
        let (hashing, mut first_with) =
            (ahash::RandomState::new(), AHashMap::<u64, (usize, Vec<usize>)>::new());
        self.each_row(0, result.words_mut(), |number, values, _| {
            let mut hasher = hashing.build_hasher();
            ties.iter().for_each(|tie| hasher.write(bytemuck::cast_slice(tie.at(values))));
            let (first, its_values) =
                first_with.entry(hasher.finish()).or_insert_with(|| (number, values.to_vec()));
            if *first != number && ties.iter().all(|tie| tie.at(values) == tie.at(its_values)) {
                twins[number] = *first;
            }
        });
        twins
    }

    /// Adds to `sum` what the loops from `level` inward supply.
    fn descend(&self, level: usize, values: &mut [usize], sum: &mut [Word], scratch: &mut [Word]) {
        let (chosen, scratch) = scratch.split_at_mut(sum.len());
        let Some(limits) = self.levels.get(level) else {
            chosen.copy_from_slice(&self.full);
            self.suppliers
                .iter()
                .for_each(|it| kernels::zip(chosen, it.at(values), |all, row| all & row));
            return kernels::or(sum, chosen);
        };
        kernels::zip(chosen, limits[0].at(values), |_, row| row);
        limits[1..].iter().for_each(|it| kernels::zip(chosen, it.at(values), |all, row| all & row));
        let depth = self.outer + level;
        match &self.suppliers[..] {
            _ if kernels::is_zero(chosen) => {}
            [only] if level + 1 == self.levels.len() && only.depths.last() == Some(&depth) => {
                let rows =
                    only.tensor.matrix(only.number(values, &only.depths[..only.depths.len() - 1]));
                if self.covers && sum.len() > 2 {
                    kernels::add_covering_rows(sum, rows, chosen);
                } else {
                    kernels::add_rows(sum, rows, chosen, &self.full);
                }
            }
            [only]
                if level + 2 == self.levels.len()
                    && only.depths.last() == Some(&(depth + 1))
                    && sum.len() <= 8 =>
            {
                values[depth..].fill(0);
                let (fixed, mut moving) = (&mut scratch[..sum.len()], SmallVec::<[_; 4]>::new());
                fixed.fill(Word::MAX);
                for limit in self.levels[level + 1].iter().map(|limit| limit.along(values, depth)) {
                    match limit.step {
                        0 => kernels::zip(fixed, limit.words, |all, row| all & row),
                        _ => moving.push(limit),
                    }
                }
                if !kernels::is_zero(fixed) {
                    kernels::add_rows_of_each(
                        sum,
                        only.along(values, depth),
                        chosen,
                        fixed,
                        &moving,
                    );
                }
            }
            _ => {
                for value in kernels::ones(chosen) {
                    values[depth] = value;
                    self.descend(level + 1, values, sum, scratch);
                    if sum.iter().zip(&self.full).all(|(sum, full)| sum == full) {
                        return;
                    }
                }
            }
        }
    }
}
