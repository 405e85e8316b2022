//! Vectors and equations over a prime field, whose elements are the numbers below its size.

use fixedbitset::FixedBitSet;
use itertools::{Either, Itertools};

use crate::csp::{Element, Relation, Var};

/// GF(p), for a prime p that is the size of a domain.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Field {
    pub size: Element,
    /// 2²⁴ over the size, rounded up, which turns a division into a multiplication.
    reciprocal: u32,
}

/// Coefficients of some variables, and the value of their sum.
pub(super) type Equation = (Vec<(Var, Element)>, Element);

impl Field {
    pub(crate) fn of(size: usize) -> Option<Self> {
        let is_prime = size > 1 && (2..size).all(|divisor| !size.is_multiple_of(divisor));
        is_prime.then(|| Self { size: size as Element, reciprocal: (1 << 24) / size as u32 + 1 })
    }

    /// `sum + a * b`
    #[inline]
    pub(super) fn add_product(self, sum: Element, a: Element, b: Element) -> Element {
        let whole = u32::from(sum) + u32::from(a) * u32::from(b);
        (whole - ((whole * self.reciprocal) >> 24) * u32::from(self.size)) as Element
    }

    pub(super) fn negate(self, a: Element) -> Element {
        (self.size - a) % self.size
    }

    /// Of an element other than 0.
    pub(super) fn invert(self, a: Element) -> Element {
        (1..self.size).find(|&b| self.add_product(0, a, b) == 1).unwrap_or(0)
    }

    /// Independent equations over the columns that define a relation, if any do.
    pub(super) fn equations(self, relation: &Relation) -> Option<Vec<Equation>> {
        let (mut tuples, arity) = (relation.allowed(), relation.arity());
        let Some(origin) = tuples.next() else { return Some(vec![(vec![], 1)]) };
        let dot = |a: &[Element], b: &[Element]| {
            a.iter().zip(b).fold(0, |sum, (&a, &b)| self.add_product(sum, a, b))
        };
        // The equations that every tuple so far satisfies. Each new direction costs one of them.
        let unit = |column| (0..arity).map(|at| Element::from(at == column)).collect_vec();
        let (mut sums, mut count) = ((0..arity).map(unit).collect_vec(), 1_usize);
        for tuple in tuples {
            count += 1;
            let error = |sum: &[Element]| {
                self.add_product(dot(sum, &tuple), self.size - 1, dot(sum, &origin))
            };
            let Some(broken) = sums.iter().position(|sum| error(sum) != 0) else { continue };
            let broken = sums.remove(broken);
            for sum in &mut sums {
                let factor =
                    self.add_product(0, self.negate(error(sum)), self.invert(error(&broken)));
                sum.iter_mut()
                    .zip(&broken)
                    .for_each(|(a, &b)| *a = self.add_product(*a, factor, b));
            }
        }
        let equation = |sum: &Vec<Element>| {
            ((0..).zip(sum.iter().copied()).filter(|it| it.1 != 0).collect(), dot(sum, &origin))
        };
        (count == usize::from(self.size).pow((arity - sums.len()) as u32))
            .then(|| sums.iter().map(equation).collect())
    }
}

#[derive(Clone, PartialEq, Eq)]
pub(crate) enum Vector {
    Bits(FixedBitSet),
    Residues(Vec<Element>, Field),
}

impl Vector {
    pub(super) fn zero(field: Field, length: usize) -> Self {
        match field.size {
            2 => Self::Bits(FixedBitSet::with_capacity(length)),
            _ => Self::Residues(vec![0; length], field),
        }
    }

    pub(super) fn add_at(&mut self, at: usize, value: Element) {
        match self {
            Self::Bits(bits) => bits.set(at, bits[at] != (value == 1)),
            Self::Residues(all, field) => all[at] = field.add_product(all[at], 1, value),
        }
    }

    /// Adds a multiple of a vector that is as long, and has only zeros before `start`.
    pub(super) fn add_multiple(&mut self, factor: Element, other: &Self, start: usize) {
        match (self, other) {
            (Self::Bits(ours), Self::Bits(theirs)) if factor == 1 => *ours ^= theirs,
            (Self::Residues(ours, field), Self::Residues(theirs, _)) => {
                let (field, pairs) = (*field, ours[start..].iter_mut().zip(&theirs[start..]));
                pairs.for_each(|(ours, &theirs)| *ours = field.add_product(*ours, factor, theirs));
            }
            _ => {}
        }
    }

    /// Multiplies by an element other than 0.
    pub(super) fn scale(&mut self, factor: Element) {
        if let Self::Residues(all, field) = self {
            all.iter_mut().for_each(|it| *it = field.add_product(0, *it, factor));
        }
    }

    /// The entries other than 0, with their positions. There are none before `start`.
    pub(super) fn entries(&self, start: usize) -> impl Iterator<Item = (usize, Element)> + '_ {
        match self {
            Self::Bits(bits) => Either::Left(bits.ones().map(|at| (at, 1))),
            Self::Residues(all, _) => {
                Either::Right((start..).zip(all[start..].iter().copied()).filter(|it| it.1 != 0))
            }
        }
    }

    pub(super) fn dot(&self, other: &Self) -> Element {
        match (self, other) {
            (Self::Bits(ours), Self::Bits(theirs)) => {
                (ours.intersection_count(theirs) % 2) as Element
            }
            (_, Self::Residues(theirs, field)) => {
                self.entries(0).fold(0, |sum, (at, it)| field.add_product(sum, it, theirs[at]))
            }
            _ => 0,
        }
    }
}
