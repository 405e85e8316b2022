//! The form of a program that the planner and the back ends see.
//!
//! Disjunctions, several heads, `eqrel`, aggregate witnesses and expressions inside atoms are gone
//! by now: a rule is one head and a conjunction, and an atom holds only variables and constants.

use std::{cmp::Ordering, sync::Arc};

use super::{Expr, Symbols, Test};
use crate::base::{Error, Result, Span, did_you_mean};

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

impl Type {
    /// A total order on the values of this type; symbols go by their text.
    pub(crate) fn order(self, a: Value, b: Value, symbols: &Symbols) -> Ordering {
        match self {
            Self::Number => a.cast_signed().cmp(&b.cast_signed()),
            Self::Unsigned => a.cmp(&b),
            Self::Float => f32::from_bits(a).total_cmp(&f32::from_bits(b)),
            Self::Symbol => symbols.text(a).cmp(symbols.text(b)),
        }
    }
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Program {
    pub relations: Vec<Relation>,
    /// Rules; a fact is a rule with an empty body.
    pub rules: Vec<Rule>,
    pub symbols: Arc<Symbols>,
}

#[derive(Clone, Debug)]
pub(crate) struct Relation {
    pub name: String,
    pub columns: Vec<Column>,
    /// Whether the caller reads it after the run. The others may be freed early or never computed.
    pub wanted: bool,
}

#[derive(Clone, Debug)]
pub(crate) struct Column {
    pub name: String,
    pub ty: Type,
}

/// A safe rule: some order of its body binds every variable before it is needed.
#[derive(Clone, Debug)]
pub(crate) struct Rule {
    pub head: Atom,
    pub body: Vec<Literal>,
    /// The user's name of each variable, those local to aggregates too; invented ones start with `_`.
    pub variables: Vec<String>,
    pub span: Span,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Atom {
    pub relation: RelationId,
    pub terms: Vec<Term>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Term {
    Var(VarId),
    Const(Value),
    /// Some value; never in a head.
    Any,
}

#[derive(Clone, Debug)]
pub(crate) enum Literal {
    /// Binds its variables.
    Positive(Atom),
    /// Holds when no tuple matches. Needs its variables bound.
    Negative(Atom),
    /// Both sides have the same bits. Binds a side that is a lone unbound variable.
    Equal(Expr, Expr),
    /// Any other comparison. Needs its variables bound.
    Test(Test),
    /// Binds or tests `var` against each value that the functor `range` yields.
    Range(Range),
    Aggregate(Aggregate),
}

#[derive(Clone, Debug)]
pub(crate) struct Range {
    pub var: VarId,
    pub ty: Type,
    pub from: Expr,
    pub to: Expr,
    pub step: Option<Expr>,
}

/// Folds `value` once for each distinct assignment of the variables local to `body`.
///
/// [`Term::Any`] makes no assignments distinct, so a wildcard that counts is given a variable.
#[derive(Clone, Debug)]
pub(crate) struct Aggregate {
    /// Bound to the result, or compared with it.
    pub result: VarId,
    pub fold: Fold,
    /// The type of `value`.
    pub ty: Type,
    /// Any constant, for a count.
    pub value: Expr,
    pub body: Vec<Literal>,
    /// The variables of `body` and `value` that the enclosing body binds; the rest are local.
    pub inputs: Vec<VarId>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Fold {
    Count,
    Sum,
    Min,
    Max,
    Mean,
}

impl Atom {
    /// The atom's variables by position, with repeats.
    pub(crate) fn variables(&self) -> impl Iterator<Item = VarId> + Clone + '_ {
        self.terms.iter().filter_map(|term| match term {
            Term::Var(var) => Some(*var),
            _ => None,
        })
    }
}

/// The number of a relation that a user named.
pub(crate) fn find_relation(relations: &[Relation], name: &str) -> Result<RelationId> {
    let names = || relations.iter().map(|relation| relation.name.as_str());
    let unknown = || {
        Error::input(format!("unknown relation `{name}`")).maybe_help(did_you_mean(name, names()))
    };
    names().position(|known| known == name).ok_or_else(unknown)
}
