//! Record types and algebraic data types, and how their values are held.
//!
//! A record is the dictionary's code for its fields. A value of an algebraic type is a record whose
//! first field is the number of its branch; if no branch has fields, it is just that number.

use super::Column;

#[derive(Clone, Debug)]
pub(crate) struct Shape {
    pub name: String,
    pub kind: ShapeKind,
    /// In the order of their names. A record type has one.
    pub branches: Vec<Branch>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum ShapeKind {
    Record,
    Algebraic,
    Enumeration,
}

#[derive(Clone, Debug)]
pub(crate) struct Branch {
    pub name: String,
    pub fields: Vec<Column>,
}

impl Shape {
    /// The number of the branch with this name.
    pub(crate) fn branch(&self, name: &str) -> Option<usize> {
        let found = self.branches.binary_search_by(|branch| branch.name.as_str().cmp(name));
        found.ok().filter(|_| self.kind != ShapeKind::Record)
    }
}
