//! What a literal needs and can bind.

use crate::datalog::program::{Atom, Expr, Literal, Rule, VarId};

/// Whether a literal can run, and what it then does.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Readiness {
    Waiting,
    Filters,
    Binds(VarId),
}

/// The readiness of a literal that is not a positive atom.
pub(crate) fn readiness(literal: &Literal, is_bound: impl Fn(VarId) -> bool) -> Readiness {
    let known = |expr: &Expr| expr.all_variables(&is_bound);
    let has_inputs = match literal {
        Literal::Positive(_) | Literal::Equal(..) => true,
        Literal::Negative(atom) => atom.variables().all(&is_bound),
        Literal::Test(test) => known(&test.left) && known(&test.right),
        Literal::Range(range) => [&range.from, &range.to].into_iter().chain(&range.step).all(known),
        Literal::Aggregate(aggregate) => aggregate.inputs.iter().all(|&var| is_bound(var)),
    };
    let target = match literal {
        _ if !has_inputs => return Readiness::Waiting,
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
    rule.positive_positions().map(|(_, atom)| atom)
}

/// The literals among `body` that can run in some order once the `bound` variables have values.
pub(crate) fn runnable(mut body: Vec<Literal>, bound: &[bool]) -> Vec<Literal> {
    let mut is_bound = bound.to_vec();
    for literal in body.iter().filter(|literal| matches!(literal, Literal::Positive(_))) {
        literal.variables().into_iter().for_each(|var| is_bound[var] = true);
    }
    let target =
        |literal: &Literal, is_bound: &[bool]| match readiness(literal, |var| is_bound[var]) {
            Readiness::Binds(var) => Some(var),
            _ => None,
        };
    while let Some(var) = body.iter().find_map(|literal| target(literal, &is_bound)) {
        is_bound[var] = true;
    }
    body.retain(|literal| literal.variables().into_iter().all(|var| is_bound[var]));
    body
}
