//! What a literal needs and can bind.

use crate::datalog::program::{Atom, Expr, Literal, Rule, VarId};

/// The variables that must be bound before a literal runs. An equation needs either side.
fn needs(literal: &Literal) -> Vec<VarId> {
    match literal {
        Literal::Positive(_) | Literal::Equal(..) => Vec::new(),
        Literal::Negative(_) | Literal::Test(_) => literal.variables(),
        Literal::Range(range) => range.inputs(),
        Literal::Aggregate(aggregate) => aggregate.inputs.clone(),
    }
}

/// Whether a literal can run, and what it then does.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Readiness {
    Waiting,
    Filters,
    Binds(VarId),
}

/// The readiness of a literal that is not a positive atom.
pub(super) fn readiness(literal: &Literal, is_bound: impl Fn(VarId) -> bool) -> Readiness {
    let known = |expr: &Expr| Expr::variables_of([expr]).into_iter().all(&is_bound);
    let target = match literal {
        _ if !needs(literal).into_iter().all(&is_bound) => return Readiness::Waiting,
        Literal::Equal(left, right) if known(left) && known(right) => None,
        Literal::Equal(Expr::Var(var), other) if known(other) => Some(*var),
        Literal::Equal(other, Expr::Var(var)) if known(other) => Some(*var),
        Literal::Equal(..) | Literal::Positive(_) => return Readiness::Waiting,
        Literal::Range(range) => Some(range.var),
        Literal::Aggregate(aggregate) => Some(aggregate.result),
        Literal::Negative(_) | Literal::Test(_) => None,
    };
    target.filter(|&var| !is_bound(var)).map_or(Readiness::Filters, Readiness::Binds)
}

/// Every atom of a body, negated ones and those inside aggregates too.
pub(crate) fn atoms(body: &[Literal]) -> Vec<&Atom> {
    let mut found = Vec::new();
    for literal in body {
        match literal {
            Literal::Positive(atom) | Literal::Negative(atom) => found.push(atom),
            Literal::Aggregate(aggregate) => found.extend(atoms(&aggregate.body)),
            Literal::Equal(..) | Literal::Test(_) | Literal::Range(_) => {}
        }
    }
    found
}

/// The positive atoms of a rule's own body.
pub(crate) fn positive_atoms(rule: &Rule) -> impl Iterator<Item = &Atom> {
    rule.body.iter().filter_map(|literal| match literal {
        Literal::Positive(atom) => Some(atom),
        _ => None,
    })
}
