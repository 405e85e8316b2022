//! The value of a literal in a type.

use crate::{
    base::{Error, Result, Span},
    datalog::{
        program::{Symbols, Type, Value, float},
        syntax::{Kind, Node, Number},
    },
};

/// The value of a number literal in `ty`, if it has one.
pub(super) fn number_value(number: Number<'_>, ty: Type) -> Option<Value> {
    match ty {
        _ if number.is_unsigned() && ty != Type::Unsigned => None,
        Type::Float => number.float().map(float),
        _ => ty.integer(number.integer()?),
    }
}

/// The error for the literal at `span`.
pub(super) fn misfit(span: &Span, ty: Type) -> Error {
    let (text, name) = (span.text(), ty.name());
    let advice =
        if ty == Type::Symbol { "a symbol is written in double quotes" } else { ty.extent() };
    Error::input(format!("`{text}` is not a value of the type `{name}`")).at(span).help(advice)
}

/// The value of a literal in a column of type `ty`.
pub(super) fn constant(node: &Node, ty: Type, symbols: &Symbols) -> Result<Value> {
    let value = match &node.kind {
        Kind::Text(text) => (ty == Type::Symbol).then(|| symbols.intern(text)),
        _ => node.number().and_then(|number| number_value(number, ty)),
    };
    value.ok_or_else(|| misfit(&node.span, ty))
}
