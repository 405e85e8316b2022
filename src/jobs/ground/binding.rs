//! Bindings: a variable of the instance for each variable of a clause.

use crate::csp::{
    Constraint, Var,
    rules::{Clause, Pattern},
};

/// A constraint or, where its relation is a helper, a helper literal.
pub(crate) type Atom = Constraint;

pub(super) fn instantiate(pattern: &Pattern, binding: &[Var]) -> Atom {
    let scope = pattern.arguments.iter().map(|&var| binding[var]).collect();
    Atom { relation: pattern.relation, scope }
}

pub(super) fn is_distinct(clause: &Clause, binding: &[Var]) -> bool {
    clause.distinct.iter().all(|&(a, b)| binding[a] != binding[b])
}

/// Marks a variable of a clause that has no value yet.
pub(super) const UNBOUND: Var = Var::MAX;

/// Extends `binding` so that `pattern` stands for `scope`. On failure it may be left half changed.
pub(super) fn unify(pattern: &Pattern, scope: &[Var], binding: &mut [Var]) -> bool {
    pattern.arguments.iter().zip(scope).all(|(&var, &value)| {
        let old = std::mem::replace(&mut binding[var], value);
        old == UNBOUND || old == value
    })
}
