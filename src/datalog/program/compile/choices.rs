//! The types that an operand may still have.

use itertools::Itertools;

use super::types::{PRIMITIVES, Types};
use crate::datalog::program::{ShapeId, Type, WordSize};

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Choices {
    /// A bit for each of [`PRIMITIVES`], and one for records and branches.
    kinds: u8,
    /// If it is a record or a branch, and known of which type.
    pub shape: Option<ShapeId>,
}

impl Choices {
    pub(super) const ANY: Self = Self::kinds(0b11111);
    pub(super) const RECORD: Self = Self::kinds(0b10000);
    pub(super) const PRIMITIVE: Self = Self::kinds(0b01111);
    pub(super) const NUMERIC: Self = Self::kinds(0b00111);
    pub(super) const SIGNED: Self = Self::kinds(0b00101);
    pub(super) const INTEGRAL: Self = Self::kinds(0b00011);

    const fn kinds(kinds: u8) -> Self {
        Self { kinds, shape: None }
    }

    /// That type, whatever the size of its numbers.
    pub(super) fn only(ty: Type) -> Self {
        match ty {
            Type::Record(id) => Self { shape: Some(id), ..Self::RECORD },
            _ => Self::of(|other| other == ty.sized(WordSize::Bits32)),
        }
    }

    pub(super) fn of(admits: impl Fn(Type) -> bool) -> Self {
        Self::kinds(PRIMITIVES.iter().rev().fold(0, |bits, &ty| bits << 1 | u8::from(admits(ty))))
    }

    /// What both allow, if anything.
    pub(super) fn meet(self, other: Self) -> Option<Self> {
        let both = Self { kinds: self.kinds & other.kinds, shape: self.shape.or(other.shape) };
        (both.kinds != 0 && other.shape.is_none_or(|it| both.shape == Some(it))).then_some(both)
    }

    fn primitives(self) -> impl Iterator<Item = Type> {
        PRIMITIVES.into_iter().zip(0..).filter(move |it| self.kinds >> it.1 & 1 == 1).map(|it| it.0)
    }

    /// The type to take, if nothing narrows the choice further.
    pub(super) fn first(self, size: WordSize) -> Type {
        self.primitives()
            .next()
            .unwrap_or(self.shape.map_or(Type::ANONYMOUS, Type::Record))
            .sized(size)
    }

    pub(super) fn noun(self, types: &Types) -> String {
        match self {
            Self { shape: Some(id), .. } => {
                format!("of the type `{}`", types.shapes[id as usize].name)
            }
            Self::RECORD => "a record".to_owned(),
            Self::PRIMITIVE => "a number or a symbol".to_owned(),
            Self::NUMERIC | Self::SIGNED => "a number".to_owned(),
            Self::INTEGRAL => "an integer".to_owned(),
            _ => self.primitives().map(Type::noun).join(" or "),
        }
    }
}
