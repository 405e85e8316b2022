//! The values of `range(from, to)` and `range(from, to, step)`.

use itertools::Either;

use super::{Dictionary, Range, Value};
use crate::base::{Result, limits};

impl Range {
    /// Whether the range holds the value of its variable, which is bound.
    pub(crate) fn holds(&self, bindings: &[Value], dictionary: &Dictionary) -> Result<bool> {
        let mut values = self.values(bindings, dictionary)?.inspect(|_| limits::checkpoint());
        Ok(values.any(|value| value == bindings[self.var]))
    }

    /// The values of the range, each once: from `from` towards `to`, which is left out.
    ///
    /// The step is 1 or -1 unless given. A step of 0 yields `from` alone.
    pub(crate) fn values<'a>(
        &self,
        bindings: &[Value],
        dictionary: &'a Dictionary,
    ) -> Result<impl Iterator<Item = Value> + use<'a>> {
        let ty = self.ty;
        let limits = [self.from.eval(bindings, dictionary)?, self.to.eval(bindings, dictionary)?];
        let step = self.step.as_ref().map(|step| step.eval(bindings, dictionary)).transpose()?;
        if !ty.is_float() {
            let [from, to] = limits.map(|it| ty.to_integer(it, dictionary));
            let step = step.map_or((to - from).signum(), |it| ty.to_integer(it, dictionary));
            // The distance, in steps that are rounded up.
            let count = match step {
                0 => i128::from(from != to),
                _ => ((to - from + step - step.signum()) / step).max(0),
            };
            let value = move |nth: u64| ty.wrap(from + i128::from(nth) * step, dictionary);
            // It hints at no length, so that room for a huge range is not taken before a limit can act.
            let mut positions = 0..count as u64;
            return Ok(Either::Left(std::iter::from_fn(move || positions.next().map(value))));
        }
        let [from, to] = limits.map(|it| ty.to_float(it, dictionary));
        let step =
            step.map_or(if from <= to { 1.0 } else { -1.0 }, |it| ty.to_float(it, dictionary));
        let direction = if step == 0.0 { 0.0 } else { step.signum() };
        let inside =
            move |&at: &f64| if step == 0.0 { at != to } else { (to - at) * direction > 0.0 };
        let next = move |&at: &f64| {
            let next = if ty.is_wide() { at + step } else { f64::from(at as f32 + step as f32) };
            // A step too small to move a float ends the range.
            Some(next).filter(|&next| (next - at) * direction > 0.0).filter(inside)
        };
        let values = std::iter::successors(Some(from).filter(inside), next);
        Ok(Either::Right(values.map(move |at| ty.round(at, dictionary))))
    }
}
