//! Values, their types, and the numbers of relations and variables.

/// Any value: the bits of a number, or the index of a symbol. Its column's [`Type`] says which.
pub(crate) type Value = u32;
/// An index into [`Program::relations`].
pub(crate) type RelationId = usize;
/// An index into [`Rule::variables`].
pub(crate) type VarId = usize;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Type {
    Number,
    Unsigned,
    Float,
    Symbol,
}
