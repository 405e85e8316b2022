//! The folds of aggregates.

use std::collections::VecDeque;

use super::{Aggregate, Dictionary, Fold, Type, Value, number::scaled};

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
    pub(crate) fn add(&mut self, value: Value, dictionary: &Dictionary) {
        match (self.fold, self.ty) {
            (Fold::Count, _) => {}
            (Fold::Min | Fold::Max, ty) => {
                let less = || ty.order(value, self.best, dictionary).is_lt();
                if self.count == 0 || less() == (self.fold == Fold::Min) {
                    self.best = value;
                }
            }
            (_, ty) if ty.is_float() => {
                self.floats.get_or_insert_default().add(ty.to_float(value, dictionary))
            }
            (_, ty) => self.sum += ty.to_integer(value, dictionary),
        }
        self.count += 1;
    }

    /// The result; `None` for the minimum, maximum or mean of nothing.
    pub(crate) fn finish(self, dictionary: &Dictionary) -> Option<Value> {
        let total = || self.floats.map_or(self.sum as f64, |floats| floats.total());
        match self.fold {
            Fold::Count => Some(self.ty.wrap(self.count.into(), dictionary)),
            Fold::Sum if self.ty.is_float() => Some(self.ty.round(total(), dictionary)),
            Fold::Sum => Some(self.ty.wrap(self.sum, dictionary)),
            _ if self.count == 0 => None,
            Fold::Min | Fold::Max => Some(self.best),
            Fold::Mean => Some(
                Type::Float
                    .sized(self.ty.word_size())
                    .round(total() / self.count as f64, dictionary),
            ),
        }
    }
}

/// A sum of floats with no rounding, so that every order gives the same.
#[derive(Default)]
struct ExactSum {
    /// Digits in base 2^32, in units of the least double. Carries wait until the end.
    digits: VecDeque<i128>,
    /// The place of the first digit.
    lowest: usize,
    /// The sum of the infinities and NaNs.
    beyond: f64,
}

impl ExactSum {
    const FRACTION_BITS: u32 = f64::MANTISSA_DIGITS - 1;
    /// The exponent of the least double.
    const UNIT: i32 = -1074;

    fn add(&mut self, number: f64) {
        if !number.is_finite() || number == 0.0 {
            return self.beyond += number;
        }
        let (bits, one) = (number.abs().to_bits(), 1 << Self::FRACTION_BITS);
        let (shift, size) = match bits / one {
            0 => (0, bits),
            exponent => (exponent as usize - 1, bits % one + one),
        };
        let place = shift / 32;
        if self.digits.is_empty() {
            self.lowest = place;
        }
        while place < self.lowest {
            self.digits.push_front(0);
            self.lowest -= 1;
        }
        // Split in two, so that no digit can overflow.
        let size = i128::from(size) << (shift % 32);
        let (size, at) = (if number < 0.0 { -size } else { size }, place - self.lowest);
        self.digits.resize(self.digits.len().max(at + 2), 0);
        self.digits[at] += size & 0xffff_ffff;
        self.digits[at + 1] += size >> 32;
    }

    fn total(mut self) -> f64 {
        // Carrying to the nearest leaves small digits, which cannot cancel one another.
        for place in 1..self.digits.len() {
            let carry = (self.digits[place - 1] + (1 << 31)) >> 32;
            self.digits[place - 1] -= carry << 32;
            self.digits[place] += carry;
        }
        // The highest digits make one integer of over 64 bits, and the rest only break a tie.
        let mut top = 0_i128;
        while top.unsigned_abs() < 1 << 64
            && let Some(digit) = self.digits.pop_back()
        {
            top = (top << 32) + digit;
        }
        let rest = self.digits.iter().rev().find(|&&digit| digit != 0).map_or(0, |it| it.signum());
        let exponent = 32 * (self.lowest + self.digits.len()) as i32 + Self::UNIT;
        scaled((2 * top + rest) as f64, exponent - 1) + self.beyond
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn sum(numbers: &[f32]) -> f64 {
        let mut sum = ExactSum::default();
        numbers.iter().for_each(|&number| sum.add(number.into()));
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
        for _ in 0..2000 {
            // One addition of doubles rounds its exact result.
            let [a, b] = [0; 2].map(|_| (random.f64() - 0.5) * 2_f64.powi(random.i32(-70..70)));
            let mut sum = ExactSum::default();
            [a, 1e300, b, -1e300].into_iter().for_each(|number| sum.add(number));
            assert_eq!(sum.total(), a + b);
        }
        assert_eq!(sum(&[f32::MAX, f32::INFINITY]), f64::INFINITY);
        assert!(sum(&[f32::NEG_INFINITY, 1.0, f32::INFINITY]).is_nan());
    }
}
