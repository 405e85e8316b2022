//! Expressions: variables, constants, and operators and functors applied to others.

use super::{Type, Value, VarId};
use crate::{
    base::Span,
    datalog::syntax::{Infix, Prefix},
};

#[derive(Clone, Debug)]
pub(crate) enum Expr {
    Var(VarId),
    Const(Value),
    Arithmetic(Box<Arithmetic>),
    Call(Box<Call>),
}

/// An infix operator on two numbers of one type.
#[derive(Clone, Debug)]
pub(crate) struct Arithmetic {
    pub op: Infix,
    pub ty: Type,
    pub operands: [Expr; 2],
    pub span: Span,
}

/// Any other functor, applied.
#[derive(Clone, Debug)]
pub(crate) struct Call {
    pub functor: Functor,
    /// The type of the first operand.
    pub ty: Type,
    pub operands: Vec<Expr>,
    pub span: Span,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Functor {
    Prefix(Prefix),
    Min,
    Max,
    Concatenate,
    Length,
    Substring,
    /// `to_number` and its kin.
    Convert(Type),
    /// The same bits as a value of this type: `ord`, and `as` between numeric types.
    Reinterpret(Type),
}

impl Expr {
    pub(super) fn operands(&self) -> &[Expr] {
        match self {
            Self::Var(_) | Self::Const(_) => &[],
            Self::Arithmetic(arithmetic) => &arithmetic.operands,
            Self::Call(call) => &call.operands,
        }
    }

    /// Whether it gives no warning and makes no symbol, whatever its variables are.
    pub(crate) fn is_quiet(&self) -> bool {
        let is_loud = matches!(self, Self::Call(call) if call.ty == Type::Symbol && call.functor != Functor::Length || call.makes_symbols());
        !is_loud && self.operands().iter().all(Self::is_quiet)
    }

    /// Appends the variables that the expression reads.
    pub(crate) fn variables(&self, into: &mut Vec<VarId>) {
        match self {
            Self::Var(var) => into.push(*var),
            _ => self.operands().iter().for_each(|operand| operand.variables(into)),
        }
    }

    /// The variables that some expressions read, in order and with repeats.
    pub(crate) fn variables_of<'a>(expressions: impl IntoIterator<Item = &'a Self>) -> Vec<VarId> {
        let mut found = Vec::new();
        expressions.into_iter().for_each(|expr| expr.variables(&mut found));
        found
    }

    /// Replaces each variable by what `rename` gives for it.
    pub(crate) fn rename(&mut self, rename: &impl Fn(VarId) -> VarId) {
        self.replace(&|var| Self::Var(rename(var)));
    }

    /// The same, with any expression for a variable.
    pub(super) fn replace(&mut self, with: &impl Fn(VarId) -> Self) {
        let operands = match self {
            Self::Var(var) => return *self = with(*var),
            Self::Const(_) => return,
            Self::Arithmetic(arithmetic) => &mut arithmetic.operands[..],
            Self::Call(call) => &mut call.operands[..],
        };
        operands.iter_mut().for_each(|operand| operand.replace(with));
    }
}

impl Call {
    /// Whether the result may be a symbol that neither the program nor its input holds.
    pub(super) fn makes_symbols(&self) -> bool {
        use Functor::{Concatenate, Convert, Substring};
        matches!(self.functor, Concatenate | Substring | Convert(Type::Symbol))
    }
}
