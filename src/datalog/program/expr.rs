//! Expressions and comparisons, and their values.

use super::{
    Symbols, Type, Value, VarId,
    functor::{Arithmetic, Call},
};
use crate::base::Result;

#[derive(Clone, Debug)]
pub(crate) enum Expr {
    Var(VarId),
    Const(Value),
    Arithmetic(Box<Arithmetic>),
    Call(Box<Call>),
}

impl Expr {
    /// The value under `bindings`, which is indexed by [`VarId`].
    #[inline]
    pub(crate) fn eval(&self, bindings: &[Value], symbols: &Symbols) -> Result<Value> {
        match self {
            Self::Var(var) => Ok(bindings[*var]),
            Self::Const(value) => Ok(*value),
            Self::Arithmetic(arithmetic) => arithmetic.eval(bindings, symbols),
            Self::Call(call) => call.eval(bindings, symbols),
        }
    }

    pub(super) fn operands(&self) -> &[Expr] {
        match self {
            Self::Var(_) | Self::Const(_) => &[],
            Self::Arithmetic(arithmetic) => &arithmetic.operands,
            Self::Call(call) => &call.operands,
        }
    }

    /// Appends the variables that the expression reads.
    pub(crate) fn variables(&self, into: &mut Vec<VarId>) {
        match self {
            Self::Var(var) => into.push(*var),
            _ => self.operands().iter().for_each(|operand| operand.variables(into)),
        }
    }

    /// Replaces each variable by what `rename` gives for it.
    pub(crate) fn rename(&mut self, rename: &impl Fn(VarId) -> VarId) {
        let operands = match self {
            Self::Var(var) => return *var = rename(*var),
            Self::Const(_) => return,
            Self::Arithmetic(arithmetic) => &mut arithmetic.operands[..],
            Self::Call(call) => &mut call.operands[..],
        };
        operands.iter_mut().for_each(|operand| operand.rename(rename));
    }

    /// Whether the value may be a symbol that a rule made, given the variables that may hold one.
    #[cfg(feature = "cluster")]
    pub(crate) fn may_be_made_symbol(&self, made: &[bool]) -> bool {
        use super::functor::Functor::{Max, Min};
        match self {
            Self::Var(var) => made[*var],
            Self::Call(call) if matches!(call.functor, Min | Max) => {
                call.operands.iter().any(|operand| operand.may_be_made_symbol(made))
            }
            Self::Call(call) => call.makes_symbols(),
            Self::Const(_) | Self::Arithmetic(_) => false,
        }
    }

    /// Whether [`Self::eval`] can return an error, other than at the memory limit.
    pub(crate) fn can_fail(&self) -> bool {
        let fails = match self {
            Self::Var(_) | Self::Const(_) => false,
            Self::Arithmetic(arithmetic) => arithmetic.can_fail(),
            Self::Call(call) => call.can_fail(),
        };
        fails || self.operands().iter().any(Self::can_fail)
    }
}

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
