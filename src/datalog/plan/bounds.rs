//! Comparisons that can limit a scan.

use crate::datalog::program::{Comparison, Expr, Literal, Type, VarId};

/// An inclusive limit on a number.
#[derive(Debug)]
pub(crate) struct Bound<'a> {
    pub ty: Type,
    pub is_upper: bool,
    pub limit: &'a Expr,
}

/// The limits that the body's comparisons put on `var` from what is bound.
pub(super) fn bounds<'a>(
    body: &'a [Literal],
    var: VarId,
    is_bound: &dyn Fn(VarId) -> bool,
) -> Vec<Bound<'a>> {
    let bound = |literal: &'a Literal| {
        let Literal::Test(test) = literal else { return None };
        let left_is_less = match test.op {
            Comparison::Less | Comparison::LessOrEqual => true,
            Comparison::Greater | Comparison::GreaterOrEqual => false,
            _ => return None,
        };
        let (limit, is_upper) = match (&test.left, &test.right) {
            (Expr::Var(left), limit) if *left == var => (limit, left_is_less),
            (limit, Expr::Var(right)) if *right == var => (limit, !left_is_less),
            _ => return None,
        };
        let inputs = Expr::variables_of([limit]);
        // A constant limit is not worth a new index, since one pass applies it.
        let known = !inputs.is_empty() && inputs.iter().all(|&input| is_bound(input));
        (known && !limit.can_fail() && test.ty.is_numeric() && !test.ty.is_float())
            .then_some(Bound { ty: test.ty, is_upper, limit })
    };
    body.iter().filter_map(bound).collect()
}
