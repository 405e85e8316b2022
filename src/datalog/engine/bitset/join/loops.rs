//! Sorts the atoms of a join by the part that each plays in its loops.
//!
//! A variable's *depth* is its place in the layout's order: first the outer variables, then the
//! inner ones, and last the row variable. Each atom is viewed with its axes in that order, so once
//! all its variables but the deepest have values, it is one row of bits over that deepest one.

use std::sync::{Arc, OnceLock, atomic::AtomicUsize};

use super::chains::Chains;
use crate::datalog::engine::bitset::{
    kernels::{self, Strided, Word},
    layout::{Layout, Operand},
    tensor::Tensor,
};

/// An atom, or its projection on its shallowest variables, with its axes by depth.
pub(super) struct View {
    pub tensor: Arc<Tensor>,
    /// The depth of the variable on each axis but the last.
    pub depths: Vec<usize>,
    /// The depth of the variable along the rows.
    last: usize,
}

impl View {
    /// The place of some variables' values among all tuples of as many values.
    #[inline(always)]
    fn number(&self, values: &[usize], depths: &[usize]) -> usize {
        depths.iter().fold(0, |number, &depth| number * self.tensor.side + values[depth])
    }

    /// The row that `values`, which is indexed by depth, selects.
    #[inline(always)]
    pub(super) fn row(&self, values: &[usize]) -> &[Word] {
        self.tensor.row(self.number(values, &self.depths))
    }

    #[inline(always)]
    pub(super) fn holds(&self, values: &[usize]) -> bool {
        kernels::has(self.row(values), values[self.last])
    }

    /// The rows for all values of the last of `depths`, which lie next to each other.
    #[inline(always)]
    pub(super) fn matrix(&self, values: &[usize]) -> &[Word] {
        self.tensor.matrix(self.number(values, &self.depths[..self.depths.len() - 1]))
    }

    /// The rows for all values of the variable at `depth`, whose entry in `values` is 0. The step
    /// between them is 0 if the view does not have that variable.
    pub(super) fn rows_along(&self, values: &[usize], depth: usize) -> Strided<'_> {
        let Tensor { side, stride, .. } = *self.tensor;
        let axes_after = self.depths.iter().rev().position(|&other| other == depth);
        let words = &self.tensor.words()[self.number(values, &self.depths) * stride..];
        Strided { words, step: axes_after.map_or(0, |axes| side.pow(axes as u32) * stride) }
    }
}

/// A join, laid out.
pub(super) struct Loops {
    /// The number of outer variables.
    pub outer: usize,
    pub side: usize,
    /// A row with every bit set.
    pub full: Vec<Word>,
    /// Atoms over outer variables alone. A row of the result stays empty unless all hold.
    pub guards: Vec<View>,
    /// Atoms over the row variable and no inner one. Each row of the result is ANDed with theirs.
    pub masks: Vec<View>,
    /// For each inner variable, the atoms that mention it. Its values are the AND of their rows.
    pub candidates: Vec<Vec<View>>,
    /// Atoms over the row variable and an inner one. Each match adds the AND of their rows.
    pub sources: Vec<View>,
    /// Whether the last source is a transitive relation from the innermost variable.
    pub source_is_transitive: bool,
    /// How many long rows have been added from a single source with two axes,
    pub rows_added: AtomicUsize,
    /// and the chains of that source, once they are many.
    pub chains: OnceLock<Option<Chains>>,
    /// All that the inner loops read through the outer variables, if that is one row of each atom.
    pub row_inputs: Option<Vec<View>>,
}

impl Loops {
    pub(super) fn new(layout: &Layout, operands: &[Operand], result: &Tensor) -> Self {
        let inner_variables = layout.order.len() - layout.outer - 1;
        let mut loops = Self {
            outer: layout.outer,
            side: result.side,
            full: result.full_row(),
            guards: Vec::new(),
            masks: Vec::new(),
            candidates: (0..inner_variables).map(|_| Vec::new()).collect(),
            sources: Vec::new(),
            source_is_transitive: false,
            rows_added: 0.into(),
            chains: OnceLock::new(),
            row_inputs: Some(Vec::new()),
        };
        operands.iter().for_each(|operand| loops.add(layout, operand));
        loops
    }

    fn add(&mut self, layout: &Layout, operand: &Operand) {
        let row_depth = layout.order.len() - 1;
        let is_mentioned = |&depth: &usize| operand.variables.contains(&layout.order[depth]);
        let depths: Vec<_> = (0..=row_depth).filter(is_mentioned).collect();
        let axes = layout.axes(operand.variables);
        // The atom, with the axes after this one projected away.
        let view_up_to = |axis: usize| View {
            tensor: operand.bits.view(&axes, axis + 1),
            depths: depths[..axis].to_vec(),
            last: depths[axis],
        };
        let last_axis = depths.len() - 1;
        let has_row_variable = depths[last_axis] == row_depth;
        let is_inner = |&axis: &usize| (self.outer..row_depth).contains(&depths[axis]);
        let inner_axes: Vec<_> = (0..=last_axis).filter(is_inner).collect();

        let Some(&first_inner) = inner_axes.first() else {
            let role = if has_row_variable { &mut self.masks } else { &mut self.guards };
            return role.push(view_up_to(last_axis));
        };
        for axis in inner_axes {
            self.candidates[depths[axis] - self.outer].push(view_up_to(axis));
        }
        if has_row_variable {
            let starts_innermost = depths[0] + 1 == row_depth;
            self.source_is_transitive = operand.bits.properties.transitive && starts_innermost;
            self.sources.push(view_up_to(last_axis));
        }
        let has_outer_variables = first_inner > 0;
        if has_outer_variables {
            match &mut self.row_inputs {
                Some(inputs) if first_inner == last_axis => inputs.push(view_up_to(last_axis)),
                _ => self.row_inputs = None,
            }
        }
    }
}
