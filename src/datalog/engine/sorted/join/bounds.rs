//! Turns limits on a number into intervals of the order in which batches are sorted.

use crate::{
    base::Result,
    datalog::{
        plan::Bound,
        program::{Symbols, Type, Value},
    },
};

/// The inclusive intervals of bit patterns within `bounds`, ascending as values of `ty`: negative
/// numbers make one of their own.
pub(super) fn intervals(
    bounds: &[Bound],
    ty: Type,
    bindings: &[Value],
    symbols: &Symbols,
) -> Result<impl Iterator<Item = (Value, Value)> + use<>> {
    let is_signed = ty == Type::Number;
    let (mut least, mut most) = (i64::from(i32::MIN), i64::from(u32::MAX));
    for bound in bounds.iter().filter(|bound| (bound.ty == Type::Number) == is_signed) {
        let limit = bound.limit.eval(bindings, symbols)?;
        let limit = if is_signed { i64::from(limit.cast_signed()) } else { i64::from(limit) };
        if bound.is_upper { most = most.min(limit) } else { least = least.max(limit) }
    }
    let parts = if is_signed {
        [(least, most.min(-1)), (least.max(0), most.min(i32::MAX.into()))]
    } else {
        [(least.max(0), most), (1, 0)]
    };
    Ok(parts
        .into_iter()
        .filter(|(least, most)| least <= most)
        .map(|(least, most)| (least as Value, most as Value)))
}
