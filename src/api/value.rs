//! The values of tuples and functors, as a caller sees them.

use crate::{
    base::{Error, Result},
    datalog::program::{self, Dictionary, Notation, Type},
};

/// A value in a tuple.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Value<'a> {
    /// A `number`.
    Number(i32),
    /// An `unsigned`.
    Unsigned(u32),
    /// A `float`.
    Float(f32),
    /// A `symbol`.
    Symbol(&'a str),
    /// A `number` of a program with 64 bits. Such a program also takes the three smaller kinds.
    Number64(i64),
    /// An `unsigned` of a program with 64 bits.
    Unsigned64(u64),
    /// A `float` of a program with 64 bits.
    Float64(f64),
    /// A record or a branch, as a file with `rfc4180=true` has it: `[1, "a"]`, `nil` or `$Pair(1, "a")`.
    Record(&'a str),
}

impl From<i32> for Value<'_> {
    fn from(number: i32) -> Self {
        Self::Number(number)
    }
}

impl<'a> From<&'a str> for Value<'a> {
    fn from(text: &'a str) -> Self {
        Self::Symbol(text)
    }
}

impl<'a> Value<'a> {
    pub(super) fn decode(
        ty: Type,
        code: program::Value,
        dictionary: &'a Dictionary,
    ) -> Result<Self> {
        Ok(match ty {
            Type::Number => Self::Number(code.cast_signed()),
            Type::Unsigned => Self::Unsigned(code),
            Type::Float => Self::Float(f32::from_bits(code)),
            Type::Symbol => Self::Symbol(dictionary.text(code)),
            Type::Number64 => Self::Number64(dictionary.decode(code).cast_signed()),
            Type::Unsigned64 => Self::Unsigned64(dictionary.decode(code)),
            Type::Float64 => Self::Float64(f64::from_bits(dictionary.decode(code))),
            Type::Record(_) => Self::Record(dictionary.text(dictionary.intern(&ty.to_text(
                code,
                Notation::Quoted,
                dictionary,
            )?))),
        })
    }

    /// The value in the type `ty`. `place` names what takes it.
    pub(super) fn encode(
        self,
        ty: Type,
        dictionary: &Dictionary,
        place: impl FnOnce() -> String,
    ) -> Result<program::Value> {
        Ok(match (ty, self) {
            (Type::Number | Type::Number64, Self::Number(it)) => ty.wrap(it.into(), dictionary),
            (Type::Unsigned | Type::Unsigned64, Self::Unsigned(it)) => {
                ty.wrap(it.into(), dictionary)
            }
            (Type::Float | Type::Float64, Self::Float(it)) => ty.round(it.into(), dictionary),
            (Type::Number64, Self::Number64(it)) => ty.wrap(it.into(), dictionary),
            (Type::Unsigned64, Self::Unsigned64(it)) => ty.wrap(it.into(), dictionary),
            (Type::Float64, Self::Float64(it)) => ty.round(it, dictionary),
            (Type::Symbol, Self::Symbol(text)) => dictionary.intern(text),
            (Type::Record(_), Self::Record(text)) => {
                ty.read_record(text, dictionary).map_err(|fault| {
                    let at = text[..text.len() - fault.rest.len()].chars().count() + 1;
                    Error::input(format!(
                        "{} cannot take `{text}`: {} at character {at}",
                        place(),
                        fault.cause
                    ))
                })?
            }
            _ => {
                return Err(Error::input(format!(
                    "{} takes the type {}, not {self:?}",
                    place(),
                    ty.name()
                )));
            }
        })
    }
}

/// What a functor gives: a [`Value`] that owns its text.
///
/// It is made with `into` from a number, a `String` or a [`Value`]. A `String` is a symbol.
#[derive(Clone, Debug)]
pub struct OwnedValue {
    /// With an empty text, if it has one.
    value: Value<'static>,
    text: String,
}

impl OwnedValue {
    pub(super) fn get(&self) -> Value<'_> {
        match self.value {
            Value::Symbol(_) => Value::Symbol(&self.text),
            Value::Record(_) => Value::Record(&self.text),
            number => number,
        }
    }
}

impl From<Value<'_>> for OwnedValue {
    fn from(value: Value<'_>) -> Self {
        match value {
            Value::Number(it) => it.into(),
            Value::Unsigned(it) => it.into(),
            Value::Float(it) => it.into(),
            Value::Number64(it) => it.into(),
            Value::Unsigned64(it) => it.into(),
            Value::Float64(it) => it.into(),
            Value::Symbol(text) => text.to_owned().into(),
            Value::Record(text) => Self { value: Value::Record(""), text: text.to_owned() },
        }
    }
}

impl From<String> for OwnedValue {
    fn from(text: String) -> Self {
        Self { value: Value::Symbol(""), text }
    }
}

macro_rules! from_numbers {
    ($($ty:ty => $variant:ident),*) => {$(
        impl From<$ty> for OwnedValue {
            fn from(number: $ty) -> Self {
                Self { value: Value::$variant(number), text: String::new() }
            }
        }
    )*};
}

from_numbers!(i32 => Number, u32 => Unsigned, f32 => Float, i64 => Number64, u64 => Unsigned64, f64 => Float64);
