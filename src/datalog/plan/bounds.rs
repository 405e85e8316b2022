//! Comparisons that can limit a scan.

use crate::datalog::{
    program::{Atom, Comparison, Expr, Literal, Term, Type, VarId},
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

impl Bound<'_> {
    /// Whether it limits its variable from above, apart from where a sum wraps around. An equation
    /// limits it from both sides, and gives `None`.
    fn is_upper(&self) -> Option<bool> {
        let is_less = matches!(self.op?, Comparison::Less | Comparison::LessOrEqual);
        Some(is_less != matches!(self.side, Side::SubtractedFrom(_)))
    }
}

/// The bounds on one column of an atom. There is at least one.
#[derive(Debug)]
pub(crate) struct Limit<'a> {
    pub column: usize,
    pub bounds: Vec<Bound<'a>>,
}

/// The limits that a scan of so many `rows` of `atom` can use. Its index is sorted by the column of the
/// first. A second is for another column, and lets the scan skip rows, as a search for the intervals
/// around a point needs.
pub(crate) fn limits<'a>(
    body: &'a [Literal],
    atom: &Atom,
    is_bound: &dyn Fn(VarId) -> bool,
    rows: f64,
) -> Vec<Limit<'a>> {
    let mut limits = Vec::new();
    for (column, &term) in atom.terms.iter().enumerate() {
        if let Term::Var(var) = term
            && !is_bound(var)
            && !atom.terms[..column].contains(&term)
            && let bounds = bounds(body, var, is_bound, rows)
            && !bounds.is_empty()
        {
            if has_both_sides(&bounds) {
                return vec![Limit { column, bounds }];
            }
            limits.push(Limit { column, bounds });
        }
    }
    let opposite = (1..limits.len())
        .find(|&at| has_both_sides(limits[0].bounds.iter().chain(&limits[at].bounds)));
    opposite.into_iter().for_each(|at| limits.swap(1, at));
    limits.truncate(2);
    limits
}

/// Whether the limits hem a scan in from both sides.
pub(super) fn is_narrow(limits: &[Limit]) -> bool {
    has_both_sides(limits.iter().flat_map(|limit| &limit.bounds))
}

fn has_both_sides<'a: 'b, 'b>(bounds: impl IntoIterator<Item = &'b Bound<'a>>) -> bool {
    let mut first = None;
    let mut sides = bounds.into_iter().map(Bound::is_upper);
    sides.any(|side| side.is_none() || side != *first.get_or_insert(side))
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
