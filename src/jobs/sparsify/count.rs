//! Whole numbers of any size: 130 pairs of mirror images already make too many keys for a `u128`.

use std::{
    fmt,
    iter::Product,
    ops::{AddAssign, Mul},
};

use smallvec::{SmallVec, smallvec};

const BASE: u64 = 1_000_000_000;

/// Digits in [`BASE`], lowest first, with no leading zero.
#[derive(Clone, Debug, Default)]
pub(crate) struct Count(SmallVec<[u64; 2]>);

impl Count {
    /// Adds `amount` at a digit's place.
    fn add_at(&mut self, mut place: usize, mut amount: u64) {
        while amount > 0 {
            if self.0.len() <= place {
                self.0.resize(place + 1, 0);
            }
            let sum = self.0[place] + amount % BASE;
            (self.0[place], amount) = (sum % BASE, amount / BASE + sum / BASE);
            place += 1;
        }
    }
}

impl From<usize> for Count {
    fn from(value: usize) -> Self {
        let mut count = Self::default();
        count.add_at(0, value as u64);
        count
    }
}

impl AddAssign for Count {
    fn add_assign(&mut self, other: Self) {
        other.0.iter().enumerate().for_each(|(place, &digit)| self.add_at(place, digit));
    }
}

impl Mul for Count {
    type Output = Self;

    fn mul(self, other: Self) -> Self {
        let mut product = Self::default();
        for (shift, &factor) in other.0.iter().enumerate() {
            self.0
                .iter()
                .zip(shift..)
                .for_each(|(&digit, place)| product.add_at(place, digit * factor));
        }
        product
    }
}

impl Product for Count {
    fn product<I: Iterator<Item = Self>>(factors: I) -> Self {
        factors.fold(Self(smallvec![1]), Self::mul)
    }
}

impl fmt::Display for Count {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut digits = self.0.iter().rev();
        write!(f, "{}", digits.next().unwrap_or(&0))?;
        digits.try_for_each(|digit| write!(f, "{digit:09}"))
    }
}
