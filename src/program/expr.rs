//! Expressions and comparisons, and their values.

use super::{Aggregate, Range, Symbols, Value, VarId};
use crate::base::Result;

#[derive(Clone, Debug)]
pub(crate) enum Expr {
    Var(VarId),
    Const(Value),
}

impl Expr {
    /// The value under `bindings`, which is indexed by [`VarId`].
    #[inline]
    pub(crate) fn eval(&self, bindings: &[Value], _symbols: &Symbols) -> Result<Value> {
        match self {
            Self::Var(var) => Ok(bindings[*var]),
            Self::Const(value) => Ok(*value),
        }
    }

    /// Appends the variables that the expression reads.
    pub(crate) fn variables(&self, into: &mut Vec<VarId>) {
        if let Self::Var(var) = self {
            into.push(*var);
        }
    }

    /// Whether [`Self::eval`] can return an error.
    pub(crate) fn can_fail(&self) -> bool {
        false
    }
}

/// A comparison that binds nothing.
#[derive(Clone, Debug)]
pub(crate) struct Test {
    pub op: Comparison,
    pub ty: super::Type,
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
}

impl Test {
    #[inline]
    pub(crate) fn holds(&self, bindings: &[Value], symbols: &Symbols) -> Result<bool> {
        let (left, right) =
            (self.left.eval(bindings, symbols)?, self.right.eval(bindings, symbols)?);
        let order = self.ty.order(left, right, symbols);
        Ok(match self.op {
            Comparison::NotEqual => order.is_ne(),
            Comparison::Less => order.is_lt(),
            Comparison::LessOrEqual => order.is_le(),
            Comparison::Greater => order.is_gt(),
            Comparison::GreaterOrEqual => order.is_ge(),
        })
    }

    /// Whether [`Self::holds`] can return an error.
    pub(crate) fn can_fail(&self) -> bool {
        self.left.can_fail() || self.right.can_fail()
    }
}

impl Range {
    /// The values of the range, each once.
    pub(crate) fn values(
        &self,
        _bindings: &[Value],
        _symbols: &Symbols,
    ) -> Result<impl Iterator<Item = Value> + use<>> {
        Ok(std::iter::empty::<Value>().chain(std::iter::from_fn(|| todo!())))
    }
}

impl Aggregate {
    pub(crate) fn accumulator(&self) -> Accumulator {
        todo!()
    }
}

/// A fold in progress. The result does not depend on the order of the values.
pub(crate) struct Accumulator;

impl Accumulator {
    pub(crate) fn add(&mut self, _value: Value, _symbols: &Symbols) {
        todo!()
    }

    /// The result; `None` for the minimum, maximum or mean of nothing.
    pub(crate) fn finish(self) -> Option<Value> {
        todo!()
    }
}
