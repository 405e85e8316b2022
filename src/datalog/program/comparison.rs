//! Comparisons, and when they hold.

use super::{Expr, Symbols, Type, Value};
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
    pub(crate) fn holds(&self, bindings: &[Value], symbols: &Symbols) -> Result<bool> {
        let (left, right) =
            (self.left.eval(bindings, symbols)?, self.right.eval(bindings, symbols)?);
        Ok(match self.ty {
            _ if self.op == Comparison::NotEqual => left != right,
            Type::Number => self.op.orders(left.cast_signed(), right.cast_signed()),
            Type::Unsigned => self.op.orders(left, right),
            Type::Float => self.op.orders(f32::from_bits(left), f32::from_bits(right)),
            Type::Symbol => return self.op.relates(left, right, symbols),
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

    fn relates(self, left: Value, right: Value, symbols: &Symbols) -> Result<bool> {
        Ok(match self {
            Self::Matches(wanted) => symbols.matches(left, right)? == Some(wanted),
            Self::Contains(wanted) => symbols.text(right).contains(symbols.text(left)) == wanted,
            _ => self.orders(symbols.text(left), symbols.text(right)),
        })
    }
}
