//! Comparisons that can limit a scan.

use crate::datalog::{
    program::{Comparison, Expr, Literal, Type, VarId},
    syntax::Infix,
};

/// A sum or a difference limits only scans of this many rows, which repay an index.
const WORTH_SOLVING: f64 = 32.0;

/// An exact limit on a numeric variable: `side`, which holds it, compares with `limit` by `op`.
#[derive(Debug)]
pub(crate) struct Bound<'a> {
    pub ty: Type,
    pub side: Side<'a>,
    /// One of the four orders, or `None` for equality.
    pub op: Option<Comparison>,
    pub limit: &'a Expr,
}

/// How the variable stands in its side of a comparison. Sums and differences wrap around.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Side<'a> {
    Alone,
    Plus(&'a Expr),
    Minus(&'a Expr),
    SubtractedFrom(&'a Expr),
}

impl<'a> Side<'a> {
    fn of(expr: &'a Expr, var: VarId, ty: Type) -> Option<Self> {
        let is_var = |it: &Expr| matches!(*it, Expr::Var(other) if other == var);
        let Expr::Arithmetic(sum) = expr else { return is_var(expr).then_some(Self::Alone) };
        match (sum.op, &sum.operands) {
            _ if sum.ty != ty => None,
            (Infix::Add, [own, other] | [other, own]) if is_var(own) => Some(Self::Plus(other)),
            (Infix::Subtract, [own, other]) if is_var(own) => Some(Self::Minus(other)),
            (Infix::Subtract, [other, own]) if is_var(own) => Some(Self::SubtractedFrom(other)),
            _ => None,
        }
    }

    pub(crate) fn operand(self) -> Option<&'a Expr> {
        match self {
            Self::Alone => None,
            Self::Plus(it) | Self::Minus(it) | Self::SubtractedFrom(it) => Some(it),
        }
    }
}

/// Whether the bounds limit their variable from both sides, apart from where a sum wraps around.
pub(super) fn is_window(bounds: &[Bound]) -> bool {
    let is_upper = |bound: &Bound| {
        let is_less = matches!(bound.op?, Comparison::Less | Comparison::LessOrEqual);
        Some(is_less != matches!(bound.side, Side::SubtractedFrom(_)))
    };
    bounds.iter().map(is_upper).any(|it| it.is_none() || it != is_upper(&bounds[0]))
}

/// The limits that the body's literals put on `var` from what is bound, for a scan of so many `rows`.
/// No literal gives more than one.
pub(super) fn bounds<'a>(
    body: &'a [Literal],
    var: VarId,
    is_bound: &dyn Fn(VarId) -> bool,
    rows: f64,
) -> Vec<Bound<'a>> {
    let solved = |ty: Type, own: &'a Expr, op: Option<Comparison>, limit: &'a Expr| {
        let side =
            Side::of(own, var, ty).filter(|it| it.operand().is_none() || rows >= WORTH_SOLVING)?;
        let inputs = Expr::variables_of(side.operand().into_iter().chain([limit]));
        // A constant limit is not worth a new index, since one pass applies it.
        let known = !inputs.is_empty() && inputs.iter().all(|&input| is_bound(input));
        // A sum of floats is rounded, and floats of 64 bits have codes in no order.
        let is_exact =
            if ty.is_float() { !ty.is_wide() && side.operand().is_none() } else { ty.is_numeric() };
        (known && is_exact && !own.can_fail() && !limit.can_fail()).then_some(Bound {
            ty,
            side,
            op,
            limit,
        })
    };
    let equated = |own: &'a Expr, limit: &'a Expr| match own {
        Expr::Arithmetic(sum) => solved(sum.ty, own, None, limit),
        _ => None,
    };
    let bound = |literal: &'a Literal| match literal {
        Literal::Test(test) => {
            let mirrored = match test.op {
                Comparison::Less => Comparison::Greater,
                Comparison::LessOrEqual => Comparison::GreaterOrEqual,
                Comparison::Greater => Comparison::Less,
                Comparison::GreaterOrEqual => Comparison::LessOrEqual,
                _ => return None,
            };
            solved(test.ty, &test.left, Some(test.op), &test.right)
                .or_else(|| solved(test.ty, &test.right, Some(mirrored), &test.left))
        }
        Literal::Equal(left, right) => equated(left, right).or_else(|| equated(right, left)),
        _ => None,
    };
    body.iter().filter_map(bound).collect()
}
