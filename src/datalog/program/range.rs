//! The values of `range(from, to)` and `range(from, to, step)`.

use super::{Range, Symbols, Type, Value, number::float};
use crate::base::{Result, limits};

impl Range {
    /// Whether the range holds the value of its variable, which is bound.
    pub(crate) fn holds(&self, bindings: &[Value], symbols: &Symbols) -> Result<bool> {
        let mut values = self.values(bindings, symbols)?.inspect(|_| limits::checkpoint());
        Ok(values.any(|value| value == bindings[self.var]))
    }

    /// The values of the range, each once: from `from` towards `to`, which is left out.
    ///
    /// The step is 1 or -1 unless given. A step of 0 yields `from` alone.
    pub(crate) fn values(
        &self,
        bindings: &[Value],
        symbols: &Symbols,
    ) -> Result<impl Iterator<Item = Value> + use<>> {
        let ty = self.ty;
        // A double holds every value of each type, and every sum of two integers.
        let number = |value: Value| match ty {
            Type::Number => f64::from(value.cast_signed()),
            Type::Float => f64::from(f32::from_bits(value)),
            _ => f64::from(value),
        };
        let from = number(self.from.eval(bindings, symbols)?);
        let to = number(self.to.eval(bindings, symbols)?);
        let step = match &self.step {
            Some(step) => number(step.eval(bindings, symbols)?),
            None if from <= to => 1.0,
            None => -1.0,
        };
        let inside = move |&at: &f64| if step == 0.0 { at != to } else { (to - at) * step > 0.0 };
        let next = move |&at: &f64| {
            let next =
                if ty == Type::Float { f64::from(at as f32 + step as f32) } else { at + step };
            // A step too small to move a float ends the range.
            Some(next).filter(|&next| (next - at) * step > 0.0).filter(inside)
        };
        let value =
            move |at: f64| if ty == Type::Float { float(at as f32) } else { at as i64 as Value };
        Ok(std::iter::successors(Some(from).filter(inside), next).map(value))
    }
}
