//! Comparisons, and when they hold.

use std::cmp::Ordering;

use super::{Dictionary, Expr, Type, Value};
use crate::base::Result;

/// A comparison that binds nothing.
#[derive(Clone, Debug)]
pub(crate) struct Test {
    pub op: Comparison,
    pub ty: Type,
    pub left: Expr,
    pub right: Expr,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Comparison {
    NotEqual,
    Less,
    LessOrEqual,
    Greater,
    GreaterOrEqual,
    /// Whether the pattern on the left matches the symbol on the right is as given.
    Matches(bool),
    /// Whether the symbol on the left is a part of the one on the right is as given.
    Contains(bool),
}

impl Test {
    #[inline]
    pub(crate) fn holds(&self, bindings: &[Value], dictionary: &Dictionary) -> Result<bool> {
        if self.ty.is_wide() || self.left.is_record() || self.right.is_record() {
            return self.holds_without_codes(bindings, dictionary);
        }
        let (left, right) =
            (self.left.eval(bindings, dictionary)?, self.right.eval(bindings, dictionary)?);
        match self.op {
            Comparison::NotEqual => Ok(left != right),
            Comparison::Matches(_) | Comparison::Contains(_) => {
                self.op.searches(left, right, dictionary)
            }
            op => Ok(op.ranks(self.ty, left, right, dictionary)),
        }
    }

    /// Compares large numbers or records, and adds neither to the dictionary.
    #[inline(never)]
    fn holds_without_codes(&self, bindings: &[Value], dictionary: &Dictionary) -> Result<bool> {
        if !self.ty.is_wide() {
            return Ok(!self.left.equals(&self.right, bindings, dictionary)?);
        }
        let (left, right) =
            (self.left.bits(bindings, dictionary)?, self.right.bits(bindings, dictionary)?);
        Ok(match self.ty {
            _ if self.op == Comparison::NotEqual => left != right,
            Type::Number64 => self.op.orders(left.cast_signed(), right.cast_signed()),
            Type::Unsigned64 => self.op.orders(left, right),
            _ => self.op.orders(f64::from_bits(left), f64::from_bits(right)),
        })
    }

    /// Whether [`Self::holds`] can return an error.
    pub(crate) fn can_fail(&self) -> bool {
        let unseen_pattern =
            matches!(self.op, Comparison::Matches(_)) && !matches!(self.left, Expr::Const(_));
        unseen_pattern || self.left.can_fail() || self.right.can_fail()
    }
}

impl Comparison {
    #[inline]
    fn orders<T: PartialOrd>(self, left: T, right: T) -> bool {
        match self {
            Self::Less => left < right,
            Self::LessOrEqual => left <= right,
            Self::Greater => left > right,
            Self::GreaterOrEqual => left >= right,
            Self::NotEqual | Self::Matches(_) | Self::Contains(_) => left != right,
        }
    }

    /// Whether two values stand in this order.
    #[inline(always)]
    pub(crate) fn ranks(
        self,
        ty: Type,
        left: Value,
        right: Value,
        dictionary: &Dictionary,
    ) -> bool {
        match ty {
            Type::Number => self.orders(left.cast_signed(), right.cast_signed()),
            Type::Unsigned => self.orders(left, right),
            _ => self.ranks_decoded(ty, left, right, dictionary),
        }
    }

    fn ranks_decoded(self, ty: Type, left: Value, right: Value, dictionary: &Dictionary) -> bool {
        match ty.is_float() {
            true => self.orders(ty.to_float(left, dictionary), ty.to_float(right, dictionary)),
            false => self.orders(ty.order(left, right, dictionary), Ordering::Equal),
        }
    }

    fn searches(self, left: Value, right: Value, dictionary: &Dictionary) -> Result<bool> {
        Ok(match self {
            Self::Matches(wanted) => dictionary.matches(left, right)? == Some(wanted),
            _ => self == Self::Contains(dictionary.text(right).contains(dictionary.text(left))),
        })
    }
}
