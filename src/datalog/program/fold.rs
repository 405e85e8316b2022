//! The folds of aggregates.

use super::{Aggregate, Fold, Symbols, Type, Value, number::float};

impl Aggregate {
    pub(crate) fn accumulator(&self) -> Accumulator {
        Accumulator { fold: self.fold, ty: self.ty, count: 0, best: 0, sum: 0, floats: None }
    }
}

/// A fold in progress. The result does not depend on the order of the values.
pub(crate) struct Accumulator {
    fold: Fold,
    ty: Type,
    count: u64,
    best: Value,
    sum: i128,
    floats: Option<Box<ExactSum>>,
}

impl Accumulator {
    #[inline]
    pub(crate) fn add(&mut self, value: Value, symbols: &Symbols) {
        match (self.fold, self.ty) {
            (Fold::Count, _) => {}
            (Fold::Min | Fold::Max, ty) => {
                let less = || ty.order(value, self.best, symbols).is_lt();
                if self.count == 0 || less() == (self.fold == Fold::Min) {
                    self.best = value;
                }
            }
            (_, Type::Float) => self.floats.get_or_insert_default().add(f32::from_bits(value)),
            (_, Type::Number) => self.sum += i128::from(value.cast_signed()),
            _ => self.sum += i128::from(value),
        }
        self.count += 1;
    }

    /// The result; `None` for the minimum, maximum or mean of nothing.
    pub(crate) fn finish(self) -> Option<Value> {
        let total = || self.floats.map_or(self.sum as f64, |floats| floats.total());
        match self.fold {
            Fold::Count => Some(self.count as Value),
            Fold::Sum if self.ty == Type::Float => Some(float(total() as f32)),
            Fold::Sum => Some(self.sum as Value),
            _ if self.count == 0 => None,
            Fold::Min | Fold::Max => Some(self.best),
            Fold::Mean => Some(float((total() / self.count as f64) as f32)),
        }
    }
}

/// A sum of floats with no rounding, so that every order gives the same.
#[derive(Default)]
struct ExactSum {
    /// Digits in base 2^32, the first in units of the least float. Carries wait until the end.
    digits: [i128; 8],
    /// The sum of the infinities and NaNs.
    beyond: f32,
}

impl ExactSum {
    fn add(&mut self, number: f32) {
        if !number.is_finite() {
            return self.beyond += number;
        }
        let (exponent, fraction) = (number.to_bits() >> 23 & 0xff, number.to_bits() & 0x7f_ffff);
        let (shift, size) =
            if exponent == 0 { (0, fraction) } else { (exponent - 1, fraction | 1 << 23) };
        let size = i128::from(size) << (shift % 32);
        self.digits[shift as usize / 32] += if number < 0.0 { -size } else { size };
    }

    fn total(mut self) -> f64 {
        // Carrying to the nearest leaves small digits, which cannot cancel one another.
        for place in 1..self.digits.len() {
            let carry = (self.digits[place - 1] + (1 << 31)) >> 32;
            self.digits[place - 1] -= carry << 32;
            self.digits[place] += carry;
        }
        let scaled = self
            .digits
            .iter()
            .zip(0..)
            .map(|(&digit, place)| digit as f64 * 2_f64.powi(32 * place - 149));
        scaled.sum::<f64>() + f64::from(self.beyond)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn sum(numbers: &[f32]) -> f64 {
        let mut sum = ExactSum::default();
        numbers.iter().for_each(|&number| sum.add(number));
        sum.total()
    }

    #[test]
    fn float_sums_are_exact_in_any_order() {
        let mut random = fastrand::Rng::with_seed(2);
        for _ in 0..200 {
            let mut any = || f32::from_bits(random.u32(..) & !(1 << 23));
            let left = any();
            let pairs = (0..20).flat_map(|_| Some(any()).map(|it| [it, -it])).flatten();
            let mut numbers: Vec<_> = pairs.chain([left]).collect();
            random.shuffle(&mut numbers);
            assert_eq!(sum(&numbers), f64::from(left));
        }
        assert_eq!(sum(&[f32::MAX, f32::INFINITY]), f64::INFINITY);
        assert!(sum(&[f32::NEG_INFINITY, 1.0, f32::INFINITY]).is_nan());
    }
}
