//! Applies a comparison to all candidates for a variable at once.

use super::numbering::Numbering;
use crate::{
    base::Set,
    datalog::program::{Comparison, Dictionary, Expr, Literal, Test, Value, VarId},
};

/// A comparison, as a test of the variable that is bound last of those in it.
#[derive(Debug)]
pub(super) struct Filter {
    literal: Literal,
    var: VarId,
    method: Method,
}

#[derive(Debug)]
enum Method {
    /// The variable is, or is not, what this comes to.
    Equal(Expr, bool),
    /// The test holds for the numbers below some number, or for the others.
    Below(bool),
    /// It has no other variable, and holds for these numbers.
    Mask(Set),
    EachMember,
}

impl Filter {
    pub(super) fn new(
        literal: &Literal,
        var: VarId,
        numbering: &Numbering,
        dictionary: &Dictionary,
    ) -> Self {
        let (Literal::Equal(left, right) | Literal::Test(Test { left, right, .. })) = literal
        else {
            unreachable!("a filter is an equation or a comparison");
        };
        let is_alone = |side: &Expr, other: &Expr| {
            matches!(*side, Expr::Var(it) if it == var)
                && !Expr::variables_of([other]).contains(&var)
        };
        let other =
            [(left, right, true), (right, left, false)].into_iter().find(|it| is_alone(it.0, it.1));
        let method = match (literal, other) {
            (Literal::Equal(..), Some((_, other, _))) => Method::Equal(other.clone(), true),
            (Literal::Test(test), Some((_, other, _))) if test.op == Comparison::NotEqual => {
                Method::Equal(other.clone(), false)
            }
            (Literal::Test(test), Some((.., is_left))) if numbering.ascends(test.ty) => {
                Method::Below(
                    is_left == matches!(test.op, Comparison::Less | Comparison::LessOrEqual),
                )
            }
            // A functor could warn of a value that the rule never meets.
            _ if literal.variables().iter().all(|&it| it == var)
                && left.is_quiet()
                && right.is_quiet() =>
            {
                let mut values = vec![0; var + 1];
                Method::Mask(Set::range(0..numbering.len() as u32).filter(|number| {
                    values[var] = numbering.value(number);
                    holds(literal, &values, dictionary)
                }))
            }
            _ => Method::EachMember,
        };
        Self { literal: literal.clone(), var, method }
    }

    /// Whether the time that it takes follows the number of candidates.
    pub(super) fn is_by_member(&self) -> bool {
        matches!(self.method, Method::EachMember)
    }

    /// The candidates that pass, given the `values` of the other variables.
    pub(super) fn apply(
        &self,
        candidates: &Set,
        values: &mut [Value],
        numbering: &Numbering,
        dictionary: &Dictionary,
    ) -> Set {
        let mut passes = |value| {
            values[self.var] = value;
            holds(&self.literal, values, dictionary)
        };
        match &self.method {
            Method::Mask(mask) => candidates.intersection(mask),
            Method::EachMember => candidates.filter(|number| passes(numbering.value(number))),
            &Method::Below(is_below) => {
                let limit = numbering.values().partition_point(|&it| passes(it) == is_below) as u32;
                candidates.within(if is_below { 0..limit } else { limit..u32::MAX })
            }
            Method::Equal(other, is_equal) => {
                let number =
                    other.eval(values, dictionary).ok().and_then(|it| numbering.number(it));
                let single = number.map(Set::single).unwrap_or_default();
                if *is_equal {
                    candidates.intersection(&single)
                } else {
                    candidates.difference(&single)
                }
            }
        }
    }
}

/// Whether an equation or a comparison that cannot fail holds.
#[inline]
pub(super) fn holds(literal: &Literal, values: &[Value], dictionary: &Dictionary) -> bool {
    match literal {
        Literal::Equal(left, right) => left.equals(right, values, dictionary).is_ok_and(|it| it),
        Literal::Test(test) => test.holds(values, dictionary).is_ok_and(|it| it),
        _ => false,
    }
}
