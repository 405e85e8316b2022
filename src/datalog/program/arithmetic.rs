//! What infix operators compute. Integers wrap around at the size of their type.

use super::{
    Dictionary, Expr, Type, Value,
    expr::Arithmetic,
    number::{double, float},
};
use crate::{
    base::{Error, Result},
    datalog::syntax::Infix,
};

/// Defines a method that applies the operator to the bits of two integers of one size.
macro_rules! on_integers {
    ($name:ident, $unsigned:ty) => {
        #[inline(always)]
        fn $name(&self, a: $unsigned, b: $unsigned, signed: bool) -> Result<$unsigned> {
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
                Infix::Power if signed => truncate((i as f64).powf(j as f64), self.ty) as $unsigned,
                Infix::Power => truncate((a as f64).powf(b as f64), self.ty) as $unsigned,
                Infix::BitAnd => a & b,
                Infix::BitOr => a | b,
                Infix::BitXor => a ^ b,
                Infix::ShiftLeft => a.wrapping_shl(b as _),
                Infix::ShiftRight if signed => i.wrapping_shr(b as _).cast_unsigned(),
                Infix::ShiftRight | Infix::ShiftRightUnsigned => a.wrapping_shr(b as _),
                Infix::LogicalAnd => (a != 0 && b != 0).into(),
                Infix::LogicalOr => (a != 0 || b != 0).into(),
                Infix::LogicalXor => ((a != 0) != (b != 0)).into(),
            })
        }
    };
}

/// The type checker admits no other operators on floats.
macro_rules! on_floats {
    ($op:expr, $a:expr, $b:expr) => {
        match $op {
            Infix::Add => $a + $b,
            Infix::Subtract => $a - $b,
            Infix::Multiply => $a * $b,
            Infix::Divide => $a / $b,
            _ => $a.powf($b),
        }
    };
}

impl Arithmetic {
    on_integers!(on_32_bits, u32);
    on_integers!(on_64_bits, u64);

    pub(super) fn eval(&self, bindings: &[Value], dictionary: &Dictionary) -> Result<Value> {
        if self.ty.is_wide() {
            return self.bits(bindings, dictionary).map(|bits| dictionary.encode(bits));
        }
        let a = self.operands[0].eval(bindings, dictionary)?;
        let b = self.operands[1].eval(bindings, dictionary)?;
        if self.ty == Type::Float {
            return Ok(float(on_floats!(self.op, f32::from_bits(a), f32::from_bits(b))));
        }
        self.on_32_bits(a, b, self.ty == Type::Number)
    }

    /// The result in a type of 64 bits. The results of the operators inside it get no codes.
    #[inline(never)]
    pub(super) fn bits(&self, bindings: &[Value], dictionary: &Dictionary) -> Result<u64> {
        let a = self.operands[0].bits(bindings, dictionary)?;
        let b = self.operands[1].bits(bindings, dictionary)?;
        if self.ty == Type::Float64 {
            return Ok(double(on_floats!(self.op, f64::from_bits(a), f64::from_bits(b))));
        }
        self.on_64_bits(a, b, self.ty == Type::Number64)
    }

    /// The code 0 is the number 0 in every integer type.
    pub(super) fn can_fail(&self) -> bool {
        matches!(self.op, Infix::Divide | Infix::Remainder)
            && !self.ty.is_float()
            && !matches!(self.operands[1], Expr::Const(1..))
    }

    #[cold]
    fn division_by_zero(&self) -> Error {
        Error::input(format!("division by zero in `{}`", self.span.text()))
            .at(&self.span)
            .help("add a condition that the divisor is not 0; it may stand anywhere in the body")
    }
}

/// Drops the fraction. What does not fit the type gives what Soufflé gives on x86-64.
pub(super) fn truncate(number: f64, ty: Type) -> i128 {
    let is_below = |bits: i32| number.abs() < 2_f64.powi(bits);
    match ty {
        Type::Number if !is_below(31) => i32::MIN.into(),
        Type::Unsigned64 if number > 0.0 && is_below(64) => number as i128,
        Type::Unsigned64 if number > 0.0 => 0,
        _ if is_below(63) => number as i128,
        _ => i64::MIN.into(),
    }
}
