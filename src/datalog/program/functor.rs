//! What operators and built-in functors compute. Integers wrap around at 32 bits.

use super::{
    Expr, Symbols, Type, Value,
    expr::{Arithmetic, Call, Functor},
    number::{float, leading_number},
};
use crate::{
    base::{Error, Result, limits},
    datalog::syntax::{Infix, Prefix, quote},
};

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

    /// Whether both have the same bits under `bindings`.
    #[inline]
    pub(crate) fn equals(
        &self,
        other: &Self,
        bindings: &[Value],
        symbols: &Symbols,
    ) -> Result<bool> {
        Ok(self.eval(bindings, symbols)? == other.eval(bindings, symbols)?)
    }

    /// Whether the value may be a symbol that a rule made, given the variables that may hold one.
    #[cfg(feature = "cluster")]
    pub(crate) fn may_be_made_symbol(&self, made: &[bool]) -> bool {
        use Functor::{Max, Min};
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

impl Arithmetic {
    pub(super) fn eval(&self, bindings: &[Value], symbols: &Symbols) -> Result<Value> {
        let a = self.operands[0].eval(bindings, symbols)?;
        let b = self.operands[1].eval(bindings, symbols)?;
        if self.ty == Type::Float {
            return Ok(float_arithmetic(self.op, f32::from_bits(a), f32::from_bits(b)));
        }
        let signed = self.ty == Type::Number;
        let (i, j) = (a.cast_signed(), b.cast_signed());
        Ok(match self.op {
            Infix::Add => a.wrapping_add(b),
            Infix::Subtract => a.wrapping_sub(b),
            Infix::Multiply => a.wrapping_mul(b),
            Infix::Divide | Infix::Remainder if b == 0 => return Err(self.division_by_zero()),
            Infix::Divide if signed => i.wrapping_div(j).cast_unsigned(),
            Infix::Divide => a / b,
            Infix::Remainder if signed => i.wrapping_rem(j).cast_unsigned(),
            Infix::Remainder => a % b,
            Infix::Power if signed => truncate(f64::from(i).powf(j.into()), self.ty),
            Infix::Power => truncate(f64::from(a).powf(b.into()), self.ty),
            Infix::BitAnd => a & b,
            Infix::BitOr => a | b,
            Infix::BitXor => a ^ b,
            Infix::ShiftLeft => a.wrapping_shl(b),
            Infix::ShiftRight if signed => i.wrapping_shr(b).cast_unsigned(),
            Infix::ShiftRight | Infix::ShiftRightUnsigned => a.wrapping_shr(b),
            Infix::LogicalAnd => (a != 0 && b != 0).into(),
            Infix::LogicalOr => (a != 0 || b != 0).into(),
            Infix::LogicalXor => ((a != 0) != (b != 0)).into(),
        })
    }

    pub(super) fn can_fail(&self) -> bool {
        matches!(self.op, Infix::Divide | Infix::Remainder)
            && self.ty != Type::Float
            && !matches!(self.operands[1], Expr::Const(1..))
    }

    #[cold]
    fn division_by_zero(&self) -> Error {
        Error::input(format!("division by zero in `{}`", self.span.text()))
            .at(&self.span)
            .help("add a condition that the divisor is not 0; it may stand anywhere in the body")
    }
}

/// The type checker admits no other operators on floats.
fn float_arithmetic(op: Infix, a: f32, b: f32) -> Value {
    float(match op {
        Infix::Add => a + b,
        Infix::Subtract => a - b,
        Infix::Multiply => a * b,
        Infix::Divide => a / b,
        _ => a.powf(b),
    })
}

/// Drops the fraction. What does not fit gives what Soufflé gives on x86-64.
fn truncate(number: f64, ty: Type) -> Value {
    match ty {
        Type::Number if number.abs() < 2_f64.powi(31) => (number as i32).cast_unsigned(),
        Type::Number => i32::MIN.cast_unsigned(),
        _ if number.abs() < 2_f64.powi(63) => number as i64 as Value,
        _ => 0,
    }
}

impl Call {
    pub(super) fn eval(&self, bindings: &[Value], symbols: &Symbols) -> Result<Value> {
        let operand = |index: usize| self.operands[index].eval(bindings, symbols);
        let first = operand(0)?;
        Ok(match self.functor {
            Functor::Prefix(Prefix::Negate) if self.ty == Type::Float => {
                float(-f32::from_bits(first))
            }
            Functor::Prefix(Prefix::Negate) => first.wrapping_neg(),
            Functor::Prefix(Prefix::BitNot) => !first,
            Functor::Prefix(Prefix::LogicalNot) => (first == 0).into(),
            Functor::Min | Functor::Max => {
                (1..self.operands.len()).try_fold(first, |best, index| -> Result<_> {
                    let next = operand(index)?;
                    let less = self.ty.order(next, best, symbols).is_lt();
                    Ok(if less == (self.functor == Functor::Min) { next } else { best })
                })?
            }
            Functor::Concatenate => {
                let mut text = symbols.text(first).to_owned();
                for index in 1..self.operands.len() {
                    let part = symbols.text(operand(index)?);
                    let size = 3.0 * (text.len() + part.len()) as f64;
                    limits::afford(size, || format!("the symbol made at {}", self.span))?;
                    text.push_str(part);
                }
                symbols.intern(&text)
            }
            Functor::Length => symbols.text(first).len() as Value,
            Functor::Substring => substring(first, operand(1)?, operand(2)?, symbols),
            Functor::Convert(to) => self.convert(first, to, symbols)?,
            Functor::Reinterpret(Type::Float) => float(f32::from_bits(first)),
            Functor::Reinterpret(_) => first,
        })
    }

    pub(super) fn can_fail(&self) -> bool {
        self.ty == Type::Symbol
            && matches!(self.functor, Functor::Convert(to) if to != Type::Symbol)
    }

    fn convert(&self, value: Value, to: Type, symbols: &Symbols) -> Result<Value> {
        Ok(match (self.ty, to) {
            (from, to) if from == to => value,
            (Type::Symbol, _) => leading_number(symbols.text(value), to).ok_or_else(|| {
                Error::input(format!("{} is not {}", quote(symbols.text(value)), to.noun()))
                    .at(&self.span)
                    .help(to.extent())
                    .help("test the symbol first, as in `match(\"-?[0-9]+\", s)`")
            })?,
            (Type::Float, Type::Symbol) => {
                symbols.intern(&format!("{:.6}", f32::from_bits(value)).to_lowercase())
            }
            (from, Type::Symbol) => symbols.intern(&from.show(value, symbols)),
            (Type::Float, _) => truncate(f32::from_bits(value).into(), to),
            (Type::Number, Type::Float) => float(value.cast_signed() as f32),
            (_, Type::Float) => float(value as f32),
            _ => value,
        })
    }
}

/// Counts bytes, and a negative length takes the rest. A character goes where its first byte does.
fn substring(symbol: Value, start: Value, length: Value, symbols: &Symbols) -> Value {
    let text = symbols.text(symbol);
    let (from, to) = (start as usize, (start as usize).saturating_add(length as usize));
    let oddity = if from > text.len() {
        Some("starts outside the symbol, so it is empty")
    } else {
        let whole = text.is_char_boundary(from) && text.is_char_boundary(to.min(text.len()));
        (!whole).then_some("counts bytes, and would cut a character; it is kept whole")
    };
    if let Some(oddity) = oddity {
        let (start, length) = (start.cast_signed(), length.cast_signed());
        symbols.warn(format!("`substr({}, {start}, {length})` {oddity}", quote(text)));
    }
    symbols.intern(&text[text.ceil_char_boundary(from)..text.ceil_char_boundary(to)])
}
