//! Chooses the variable of a join that lies along the rows, from the densities of its atoms.

use super::{tensor::words_for, version::Version};
use crate::datalog::program::VarId;

/// The cost of moving a word to another order of axes, in words read.
const PERMUTING: f64 = 6.0;
/// The cost of picking one row, in words read.
const PICKING: f64 = 4.0;
/// Rows that must first be intersected have no tight loop, and cost this many times more each.
const INTERSECTING: f64 = 12.0;
/// Rows of a transitive relation cover each other: about this many of average length fill a row.
const COVERING: f64 = 16.0;

/// An atom over distinct variables, and the bits that it reads.
#[derive(Clone, Copy)]
pub(super) struct Operand<'a> {
    pub bits: &'a Version,
    pub variables: &'a [VarId],
}

/// An order of a join's variables: the head's but one, then those that the head lacks, and last the
/// head's remaining one, which lies along the rows.
pub(super) struct Layout {
    pub order: Vec<VarId>,
    /// How many variables come before those that the head lacks.
    pub outer: usize,
    /// The estimated words read for each row of the result.
    pub work: f64,
}

impl Layout {
    /// The head has at least one variable.
    pub(super) fn choose(head: &[VarId], operands: &[Operand], side: usize) -> Self {
        let layouts =
            head.iter().rev().map(|&row_variable| Self::along(row_variable, head, operands, side));
        layouts.min_by(|a, b| a.1.total_cmp(&b.1)).expect("the head has a variable").0
    }

    /// The positions of `variables`, in this order.
    pub(super) fn axes(&self, variables: &[VarId]) -> Vec<usize> {
        self.order
            .iter()
            .filter_map(|var| variables.iter().position(|other| other == var))
            .collect()
    }

    /// The layout with `row_variable` along the rows, and its cost.
    fn along(
        row_variable: VarId,
        head: &[VarId],
        operands: &[Operand],
        side: usize,
    ) -> (Self, f64) {
        let is_inner = |var: &VarId| !head.contains(var);
        let sources: Vec<_> = operands
            .iter()
            .filter(|it| it.variables.contains(&row_variable) && it.variables.iter().any(is_inner))
            .collect();
        let in_source = |var: &VarId| sources.iter().any(|it| it.variables.contains(var));

        // The innermost loop should run over adjacent rows of the atom that they are taken from.
        let mut order: Vec<_> = head.iter().copied().filter(|&var| var != row_variable).collect();
        let others = operands.iter().flat_map(|it| it.variables).filter(|var| !in_source(var));
        for &var in others.chain(sources.iter().flat_map(|it| it.variables)) {
            if is_inner(&var) && !order.contains(&var) {
                order.push(var);
            }
        }
        order.push(row_variable);

        let n = side as f64;
        let inner = order.len() - head.len();
        let density = |it: &Operand| {
            let free = it.variables.len() - usize::from(it.variables.contains(&row_variable));
            (it.bits.count as f64 / n.powi(free as i32)).min(1.0)
        };
        let mut picks = n.powi(inner as i32) * operands.iter().map(density).product::<f64>();
        match sources[..] {
            [only] if only.bits.properties.transitive && inner == 1 => {
                picks = picks.min(COVERING * n * n / only.bits.count as f64);
            }
            [_] | [] => {}
            _ => picks *= INTERSECTING * sources.len() as f64,
        }
        let stride = words_for(1, side);
        let layout = Self {
            order,
            outer: head.len() - 1,
            work: (picks + operands.len() as f64) * (stride + PICKING),
        };

        let mut cost = layout.work * n.powi(layout.outer as i32);
        for operand in operands.iter().filter(|it| !it.bits.has_view(&layout.axes(it.variables))) {
            cost += PERMUTING * words_for(operand.variables.len(), side);
        }
        if head.last() != Some(&row_variable) {
            cost += PERMUTING * words_for(head.len(), side);
        }
        (layout, cost)
    }
}
