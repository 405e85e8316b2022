//! Turns limits on a number into intervals of its bits.

use smallvec::{SmallVec, smallvec};

use crate::{
    base::Result,
    datalog::{
        plan::{Bound, Side},
        program::{Comparison, Dictionary, Expr, LARGE_NUMBERS, Type, Value},
    },
};

/// A float's *ordinal* is its other bits with this one as their sign. Ordinals are in the order of floats.
const SIGN: Value = 1 << 31;
const INFINITY: i128 = f32::INFINITY.to_bits() as i128;

/// The first and the last bits of the 64-bit numbers whose codes are [`LARGE_NUMBERS`].
pub(super) const LARGE_BITS: (u64, u64) = (1 << 31, u64::MAX - (1 << 30));

/// Inclusive, disjoint and ascending.
pub(super) type Intervals<T> = SmallVec<[(T, T); 2]>;

/// The intervals of bits that the numbers within `bounds` have, ascending as values of `ty`. Negative
/// numbers have intervals of their own.
pub(super) fn intervals(
    bounds: &[Bound],
    ty: Type,
    bindings: &[Value],
    dictionary: &Dictionary,
) -> Result<Intervals<u64>> {
    let numbers = numbers(bounds, ty, bindings, dictionary)?;
    let mut bits = Intervals::new();
    if ty == Type::Float {
        let negated = |ordinal: i128| u64::from(SIGN) | -ordinal as u64;
        for &interval in &numbers {
            let negative = overlap(interval, (-INFINITY, 0));
            let positive = overlap(interval, (0, INFINITY));
            bits.extend(negative.map(|(from, to)| (negated(to), negated(from))));
            bits.extend(positive.map(|(from, to)| (from as u64, to as u64)));
        }
        return Ok(bits);
    }
    let mask = if ty.is_wide() { u64::MAX } else { Value::MAX.into() };
    for &interval in &numbers {
        for sign in [(i128::MIN, -1), (0, i128::MAX)] {
            bits.extend(
                overlap(interval, sign).map(|(from, to)| (from as u64 & mask, to as u64 & mask)),
            );
        }
    }
    Ok(bits)
}

/// The least and the greatest code that a number of `ty` with its bits in `intervals` can have.
pub(super) fn code_hull(intervals: &Intervals<u64>, ty: Type) -> (Value, Value) {
    let code = |bits: u64, if_large: &Value| {
        let is_large = ty.is_wide() && (LARGE_BITS.0..=LARGE_BITS.1).contains(&bits);
        if is_large { *if_large } else { bits as Value }
    };
    intervals.iter().fold((Value::MAX, 0), |(least, most), &(from, to)| {
        (least.min(code(from, LARGE_NUMBERS.start())), most.max(code(to, LARGE_NUMBERS.end())))
    })
}

/// The integers of `ty`, or the ordinals of its floats, that pass all its `bounds`.
#[inline(always)]
fn numbers(
    bounds: &[Bound],
    ty: Type,
    bindings: &[Value],
    dictionary: &Dictionary,
) -> Result<Intervals<i128>> {
    let (min, max) = match ty {
        Type::Number => (i32::MIN.into(), i32::MAX.into()),
        Type::Number64 => (i64::MIN.into(), i64::MAX.into()),
        Type::Unsigned64 => (0, u64::MAX.into()),
        Type::Float => (-INFINITY, INFINITY),
        _ => (0, u32::MAX.into()),
    };
    let number = |expr: &Expr| -> Result<i128> {
        Ok(match ty {
            Type::Number64 => expr.bits(bindings, dictionary)?.cast_signed().into(),
            Type::Unsigned64 => expr.bits(bindings, dictionary)?.into(),
            Type::Float => match expr.eval(bindings, dictionary)? {
                bits @ SIGN.. => -i128::from(bits - SIGN),
                bits => bits.into(),
            },
            _ => ty.to_integer(expr.eval(bindings, dictionary)?, dictionary),
        })
    };
    let mut passing: Intervals<i128> = smallvec![(min, max)];
    for bound in bounds.iter().filter(|bound| bound.ty == ty) {
        let limit = number(bound.limit)?;
        let (least, most) = match bound.op {
            // Nothing compares with NaN.
            _ if !(min..=max).contains(&limit) => return Ok(Intervals::new()),
            None => (limit, limit),
            Some(Comparison::Less) => (min, limit - 1),
            Some(Comparison::LessOrEqual) => (min, limit),
            Some(Comparison::Greater) => (limit + 1, max),
            Some(_) => (limit, max),
        };
        let other = bound.side.operand().map_or(Ok(0), number)?;
        let (least, most) = match bound.side {
            Side::Alone => {
                passing.retain(|own| overlap(*own, (least, most)).map(|it| *own = it).is_some());
                continue;
            }
            Side::Plus(_) => (least - other, most - other),
            Side::Minus(_) => (least + other, most + other),
            Side::SubtractedFrom(_) => (other - most, other - least),
        };
        // The interval starts in the type's range, and what lies beyond that comes round to its start.
        let start = min + ((least - min) & (max - min));
        let end = start + (most - least);
        let parts = [(min, end - (max - min + 1)), (start, end)];
        passing =
            passing.iter().flat_map(|&own| parts.map(|it| overlap(own, it))).flatten().collect();
    }
    Ok(passing)
}

#[inline(always)]
pub(super) fn overlap<T: Ord + Copy>(one: (T, T), other: (T, T)) -> Option<(T, T)> {
    Some((one.0.max(other.0), one.1.min(other.1))).filter(|it| it.0 <= it.1)
}
