//! The product of a transitive relation with a matrix, in which a row inherits the rows below it.
//!
//! In `p(x, z) :- t(x, y), b(y, z)`, row `x` of `p` includes row `y` whenever `t(x, y)`. So rows are made
//! from the bottom up, each from a few finished ones. The work follows the transitive reduction of `t`, and
//! not the density of either relation. It runs on one thread, so it is for products that have proved costly.

use crate::{
    base::{bits::vectorised, limits},
    datalog::{
        engine::bitset::{
            kernels::{self, Picker, Word},
            layout::Operand,
            tensor::Tensor,
        },
        program::VarId,
    },
};

/// It gives up after this many picks for each row.
const PICKS_FOR_A_ROW: usize = 128;

pub(super) struct TransitiveProduct<'a> {
    transitive: Operand<'a>,
    other: Operand<'a>,
    /// The variable that they share.
    inner: VarId,
    /// Whether the transitive relation has the head's second variable.
    pub is_transposed: bool,
}

impl<'a> TransitiveProduct<'a> {
    /// `None` for a join of any other form.
    pub(super) fn of(head: &[VarId], operands: &[Operand<'a>]) -> Option<Self> {
        let (&[x, z], &[a, b]) = (head, operands) else { return None };
        let (transitive, other) = if a.bits.properties.transitive { (a, b) } else { (b, a) };
        let inner = *a.variables.iter().find(|var| !head.contains(var))?;
        let links = |it: Operand, end| it.variables == [end, inner] || it.variables == [inner, end];
        let is_transposed = links(transitive, z) && links(other, x);
        let is_product = is_transposed || links(transitive, x) && links(other, z);
        (is_product && transitive.bits.properties.transitive).then_some(Self {
            transitive,
            other,
            inner,
            is_transposed,
        })
    }

    /// `None` if the transitive reduction is large.
    pub(super) fn compute(&self) -> Option<Tensor> {
        let view = |it: Operand, inner_at: usize| {
            it.bits.view(if it.variables[inner_at] == self.inner { &[0, 1] } else { &[1, 0] }, 2)
        };
        let (below, matrix) = (view(self.transitive, 1), view(self.other, 0));
        let mut result = matrix.zeros_alike(2);
        let (mut finished, mut budget) = (vec![false; below.side], PICKS_FOR_A_ROW * below.side);
        let [mut sum, mut chosen] = [0; 2].map(|_| vec![0; below.stride]);
        for row in below.rows_by_count() {
            limits::checkpoint();
            sum.fill(0);
            chosen.copy_from_slice(below.row(row));
            let picks = inherit(&mut sum, &mut chosen, [&below, &matrix, &result], &finished);
            budget = budget.checked_sub(picks)?;
            result.row_mut(row).copy_from_slice(&sum);
            finished[row] = true;
        }
        Some(result)
    }
}

vectorised! {
    /// Adds the `chosen` rows of the matrix to `sum`, and gives how many it had to pick. With each row,
    /// `chosen` has all that are below it.
    fn inherit(sum: &mut [Word], chosen: &mut [Word], tensors: [&Tensor; 3], finished: &[bool]) -> usize {
        let ([below, matrix, result], mut picker, mut picks) = (tensors, Picker::default(), 0);
        while let Some(row) = picker.take(chosen) {
            kernels::or(sum, matrix.row(row));
            if finished[row] {
                kernels::or(sum, result.row(row));
                kernels::zip(chosen, below.row(row), |chosen, below| chosen & !below);
            }
            picks += 1;
        }
        picks
    }
}

#[cfg(test)]
mod tests {
    use itertools::iproduct;

    use super::*;
    use crate::{
        datalog::engine::bitset::{
            buffer::Pool,
            closure::transitive_closure,
            version::{Properties, Version},
        },
        seeded::trials,
    };

    #[test]
    fn rows_inherit_what_a_plain_product_gives() {
        let mut rng = fastrand::Rng::with_seed(1);
        for _ in 0..trials(40) {
            let side = rng.usize(1..90);
            let [edges, matrix] = [0; 2].map(|_| {
                let mut tensor = Tensor::zeros(2, side, &Pool::default());
                for _ in 0..rng.usize(..2 * side) {
                    tensor.set([rng.usize(..side), rng.usize(..side)].into_iter());
                }
                Version::new(tensor.into(), 0, Properties::default())
            });
            let properties = Properties { transitive: true, symmetric: false };
            let closure = Version::new(transitive_closure(&edges).into(), 0, properties);
            // The head is 0 and 1, in either order, and 2 is inner.
            for (own, other, head) in
                iproduct!([[0, 2], [2, 0]], [[1, 2], [2, 1]], [[0, 1], [1, 0]])
            {
                let mut operands = [
                    Operand { bits: &closure, variables: &own },
                    Operand { bits: &matrix, variables: &other },
                ];
                rng.shuffle(&mut operands);
                let product = TransitiveProduct::of(&head, &operands).unwrap();
                assert_eq!(product.is_transposed, head == [1, 0]);
                let result = product.compute().unwrap();
                for (x, z) in iproduct!(0..side, 0..side) {
                    let holds = |it: &Operand, y| {
                        it.bits.tensor.get(it.variables.iter().map(|&var| [x, z, y][var]))
                    };
                    let expected = (0..side).any(|y| operands.iter().all(|it| holds(it, y)));
                    assert_eq!(result.get([x, z].into_iter()), expected);
                }
            }
        }
    }
}
