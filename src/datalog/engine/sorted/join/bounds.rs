//! Turns limits on a number into intervals of the order in which batches are sorted.

use crate::{
    base::Result,
    datalog::{
        plan::Bound,
        program::{Dictionary, LARGE_NUMBERS, Type, Value},
    },
};

/// The inclusive intervals of codes within `bounds`, ascending as values of `ty`: negative numbers make
/// one of their own. The large numbers of 64 bits have codes in no order, so those all come last.
pub(super) fn intervals(
    bounds: &[Bound],
    ty: Type,
    bindings: &[Value],
    dictionary: &Dictionary,
) -> Result<impl Iterator<Item = (Value, Value)> + use<>> {
    let (mut least, mut most) = (i128::MIN, i128::MAX);
    for bound in bounds.iter().filter(|bound| bound.ty == ty) {
        let limit = match ty {
            Type::Number64 => bound.limit.bits(bindings, dictionary)?.cast_signed().into(),
            Type::Unsigned64 => bound.limit.bits(bindings, dictionary)?.into(),
            _ => ty.to_integer(bound.limit.eval(bindings, dictionary)?, dictionary),
        };
        if bound.is_upper { most = most.min(limit) } else { least = least.max(limit) }
    }
    let within = |first: Value, last: Value| {
        let [first, last] = [first, last].map(|code| ty.to_integer(code, dictionary));
        let (from, to) = (least.max(first), most.min(last));
        (from <= to).then_some((from as Value, to as Value))
    };
    let (large, last_large) = LARGE_NUMBERS.into_inner();
    let small = within(0, large - 1);
    let parts = match ty {
        Type::Number => [within(large, Value::MAX), small, None],
        Type::Unsigned => [within(0, Value::MAX), None, None],
        _ => {
            let has_large = most >= large.into()
                || ty == Type::Number64 && least < ty.to_integer(last_large + 1, dictionary);
            [within(last_large + 1, Value::MAX), small, has_large.then_some((large, last_large))]
        }
    };
    Ok(parts.into_iter().flatten())
}
