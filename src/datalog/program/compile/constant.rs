//! The value of a literal in a type.

use crate::{
    base::{Error, Result, Span},
    datalog::{
        program::{Dictionary, NIL, ShapeKind, Type, Value, WordSize},
        syntax::{Kind, Node, Number},
    },
};

/// Whether a number literal has a value in `ty`.
pub(super) fn fits(number: Number<'_>, ty: Type) -> bool {
    match ty {
        _ if number.is_unsigned() && ty.sized(WordSize::Bits32) != Type::Unsigned => false,
        _ if number.is_float() => ty.is_float() && ty.parse_float(&number.decimal()).is_some(),
        _ => number.integer().is_some_and(|it| ty.holds(it)),
    }
}

/// That value.
pub(super) fn number_value(number: Number<'_>, ty: Type, dictionary: &Dictionary) -> Option<Value> {
    match fits(number, ty) {
        true if number.is_float() => ty.parse(&number.decimal(), dictionary),
        true => ty.integer(number.integer()?, dictionary),
        false => None,
    }
}

/// The error for the literal at `span`.
pub(super) fn misfit(span: &Span, ty: Type, name: &str) -> Error {
    let advice =
        if ty == Type::Symbol { "a symbol is written in double quotes" } else { ty.extent() };
    Error::input(format!("`{}` is not a value of the type `{name}`", span.text()))
        .at(span)
        .help(advice)
}

/// The value of a literal, or of a record of literals, in a column of type `ty`.
pub(super) fn constant(node: &Node, ty: Type, dictionary: &Dictionary) -> Result<Value> {
    let shape = if let Type::Record(id) = ty { dictionary.shape(id) } else { None };
    let is_record = shape.is_some_and(|it| it.kind == ShapeKind::Record);
    let wrong = || misfit(&node.span, ty, shape.map_or(ty.name(), |it| &it.name));
    let (branch, nodes) = match &node.kind {
        Kind::Text(text) if ty == Type::Symbol => return Ok(dictionary.intern(text)),
        Kind::Name if is_record && node.span.text() == "nil" => return Ok(NIL),
        Kind::Record(fields) if is_record => (Some(0), fields),
        Kind::Branch(it) => (shape.and_then(|shape| shape.branch(it.name.text())), &it.arguments),
        _ => {
            return node.number().and_then(|it| number_value(it, ty, dictionary)).ok_or_else(wrong);
        }
    };
    let fitting =
        shape.zip(branch).filter(|&(shape, it)| shape.branches[it].fields.len() == nodes.len());
    let (shape, branch) = fitting.ok_or_else(wrong)?;
    let fields = nodes.iter().zip(&shape.branches[branch].fields);
    let values: Result<Vec<_>> =
        fields.map(|(node, field)| constant(node, field.ty, dictionary)).collect();
    Ok(shape.pack(branch, &values?, dictionary))
}
