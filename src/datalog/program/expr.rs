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
    /// The type of the first operand, if there is one.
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
    /// `strlen`, with the type of its result.
    Length(Type),
    /// `substr`, with the type of its numbers.
    Substring(Type),
    /// `to_number` and its kin.
    Convert(Type),
    /// The same bits as a value of this type: `as` between numeric types.
    Reinterpret(Type),
    /// `ord` of a symbol or a record.
    Ordinal,
    /// The record with these fields.
    Pack,
    /// A field of a record, or 0 if it has none at this position.
    Field(usize),
    /// One of [`Program::functors`](super::Program::functors).
    User(usize),
}

impl Expr {
    pub(crate) fn operands(&self) -> &[Expr] {
        match self {
            Self::Var(_) | Self::Const(_) => &[],
            Self::Arithmetic(arithmetic) => &arithmetic.operands,
            Self::Call(call) => &call.operands,
        }
    }

    pub(super) fn operands_mut(&mut self) -> &mut [Expr] {
        match self {
            Self::Var(_) | Self::Const(_) => &mut [],
            Self::Arithmetic(arithmetic) => &mut arithmetic.operands,
            Self::Call(call) => &mut call.operands,
        }
    }

    pub(super) fn call(functor: Functor, ty: Type, operands: Vec<Self>, span: &Span) -> Self {
        Self::Call(Box::new(Call { functor, ty, operands, span: span.clone() }))
    }

    /// Whether it builds a record.
    #[inline(always)]
    pub(crate) fn is_record(&self) -> bool {
        matches!(self, Self::Call(call) if call.functor == Functor::Pack)
    }

    /// The variable and the position, if this is a field of the record that a variable holds.
    pub(crate) fn field_of(&self) -> Option<(VarId, usize)> {
        let Self::Call(call) = self else { return None };
        match (call.functor, &call.operands[..]) {
            (Functor::Field(at), &[Self::Var(record)]) => Some((record, at)),
            _ => None,
        }
    }

    /// The first call in the expression, from the inside out, that `fits`.
    pub(crate) fn find_call(&self, fits: &impl Fn(&Call) -> bool) -> Option<&Call> {
        let own = if let Self::Call(call) = self { Some(&**call) } else { None };
        self.operands().iter().find_map(|it| it.find_call(fits)).or(own.filter(|it| fits(it)))
    }

    /// Whether it gives no warning and makes no symbol or record, whatever its variables are.
    pub(crate) fn is_quiet(&self) -> bool {
        let is_loud = |call: &Call| {
            call.makes_values()
                || call.ty == Type::Symbol && !matches!(call.functor, Functor::Length(_))
        };
        !matches!(self, Self::Call(call) if is_loud(call))
            && self.operands().iter().all(Self::is_quiet)
    }

    /// Whether it builds a record or reads a field of one, anywhere inside it.
    pub(crate) fn involves_records(&self) -> bool {
        self.find_call(&|call| matches!(call.functor, Functor::Pack | Functor::Field(_))).is_some()
    }

    /// Whether it calls a functor that the user has supplied.
    pub(crate) fn calls_user(&self) -> bool {
        self.find_call(&|call| matches!(call.functor, Functor::User(_))).is_some()
    }

    /// Whether `holds` is true of every variable that the expression reads.
    pub(crate) fn all_variables(&self, holds: &impl Fn(VarId) -> bool) -> bool {
        match self {
            Self::Var(var) => holds(*var),
            _ => self.operands().iter().all(|operand| operand.all_variables(holds)),
        }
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

    /// Replaces one variable by `value`.
    pub(crate) fn substitute(&mut self, var: VarId, value: &Self) {
        self.replace(&|other| if other == var { value.clone() } else { Self::Var(other) });
    }

    /// Replaces each variable by the expression that `with` gives for it.
    pub(super) fn replace(&mut self, with: &impl Fn(VarId) -> Self) {
        match self {
            Self::Var(var) => *self = with(*var),
            _ => self.operands_mut().iter_mut().for_each(|operand| operand.replace(with)),
        }
    }
}

impl Call {
    /// Whether the result may be a symbol or a record that neither the program nor its input holds.
    pub(super) fn makes_values(&self) -> bool {
        use Functor::{Concatenate, Convert, Pack, Substring, User};
        matches!(self.functor, Concatenate | Substring(_) | Convert(Type::Symbol) | Pack | User(_))
    }
}
