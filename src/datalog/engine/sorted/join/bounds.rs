//! Turns limits on a number into intervals of the order in which batches are sorted.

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

/// Inclusive, disjoint and ascending.
type Intervals<T> = SmallVec<[(T, T); 2]>;

/// The intervals of codes within `bounds`, ascending as values of `ty`: negative numbers make one of their
/// own. With 32 bits they are exact. The large numbers of 64 bits have codes in no order, so those all come last.
pub(super) fn intervals(
    bounds: &[Bound],
    ty: Type,
    bindings: &[Value],
    dictionary: &Dictionary,
) -> Result<Intervals<Value>> {
    let (numbers, mut codes) = (numbers(bounds, ty, bindings, dictionary)?, Intervals::new());
    if ty == Type::Float {
        for &interval in &numbers {
            let negative = overlap(interval, (-INFINITY, 0))
                .map(|(from, to)| (SIGN | -to as Value, SIGN | -from as Value));
            let positive =
                overlap(interval, (0, INFINITY)).map(|(from, to)| (from as Value, to as Value));
            codes.extend(negative.into_iter().chain(positive));
        }
        return Ok(codes);
    }
    let mut add_within = |first: Value, last: Value| {
        let [first, last] = [first, last].map(|code| ty.to_integer(code, dictionary));
        for (from, to) in numbers.iter().filter_map(|&it| overlap(it, (first, last))) {
            codes.push((from as Value, to as Value));
        }
    };
    let (large, last_large) = LARGE_NUMBERS.into_inner();
    if ty == Type::Unsigned {
        add_within(0, Value::MAX);
        return Ok(codes);
    }
    add_within(if ty == Type::Number { large } else { last_large + 1 }, Value::MAX);
    add_within(0, large - 1);
    let has_large = |&(least, most): &(i128, i128)| {
        most >= large.into()
            || ty == Type::Number64 && least < ty.to_integer(last_large + 1, dictionary)
    };
    if ty.is_wide() && numbers.iter().any(has_large) {
        codes.push((large, last_large));
    }
    Ok(codes)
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
fn overlap(one: (i128, i128), other: (i128, i128)) -> Option<(i128, i128)> {
    Some((one.0.max(other.0), one.1.min(other.1))).filter(|it| it.0 <= it.1)
}
