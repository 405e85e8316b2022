//! Checks that some order of a rule's body binds every variable before it is needed.

use super::lower::Lowered;
use crate::{
    base::{Error, Result, limits},
    datalog::program::{Expr, Literal, VarId},
};

/// Each variable that a literal other than an atom can bind, with those that it needs for that.
pub(super) fn definitions(literal: &Literal) -> Vec<(VarId, Vec<VarId>)> {
    let all = literal.variables();
    match literal {
        Literal::Equal(left, right) => {
            let first = matches!(left, Expr::Var(_)).then(|| (all[0], all[1..].to_vec()));
            let last = matches!(right, Expr::Var(_)).then(|| all.split_last()).flatten();
            first.into_iter().chain(last.map(|(last, rest)| (*last, rest.to_vec()))).collect()
        }
        Literal::Range(_) | Literal::Aggregate(_) => vec![(all[0], all[1..].to_vec())],
        _ => Vec::new(),
    }
}

pub(super) fn check(lowered: &Lowered) -> Result<()> {
    limits::checkpoint();
    let rule = &lowered.rule;
    let mut bound = vec![false; rule.variables.len()];
    check_body(&rule.body, rule.head.variables().collect(), &mut bound, lowered)
}

/// Marks the variables that `body` binds, given those that are `bound`. Gives the definitions that
/// still wait for some.
fn bind(body: &[Literal], bound: &mut [bool]) -> Vec<(VarId, Vec<VarId>)> {
    for literal in body {
        if let Literal::Positive(atom) = literal {
            atom.variables().for_each(|variable| bound[variable] = true);
        }
    }
    let mut pending: Vec<_> = body.iter().flat_map(definitions).collect();
    let mut before = usize::MAX;
    while pending.len() < before {
        limits::checkpoint();
        before = pending.len();
        pending.retain(|(variable, needs)| {
            bound[*variable] |= needs.iter().all(|&need| bound[need]);
            !bound[*variable]
        });
    }
    pending
}

/// The largest safe part of a body over so many variables, and the rest.
pub(super) fn safe_part(body: Vec<Literal>, variables: usize) -> (Vec<Literal>, Vec<Literal>) {
    let mut bound = vec![false; variables];
    bind(&body, &mut bound);
    body.into_iter().partition(|literal| literal.variables().into_iter().all(|it| bound[it]))
}

/// Checks that `body` binds its own variables and the `needed` ones.
fn check_body(
    body: &[Literal],
    mut needed: Vec<VarId>,
    bound: &mut [bool],
    lowered: &Lowered,
) -> Result<()> {
    needed.extend(body.iter().flat_map(Literal::variables));
    let pending = bind(body, bound);
    // The culprit is one that nothing defines, if there is one; names settle ties, not positions.
    let rank = |&variable: &VarId| {
        let name = &lowered.rule.variables[variable];
        (pending.iter().any(|it| it.0 == variable), name.starts_with('_'), name)
    };
    if let Some(culprit) = needed.into_iter().filter(|&it| !bound[it]).min_by_key(rank) {
        return Err(unbound(culprit, body, lowered));
    }
    body.iter().try_for_each(|literal| match literal {
        Literal::Aggregate(aggregate) => {
            let mut needed = Vec::new();
            aggregate.value.variables(&mut needed);
            check_body(&aggregate.body, needed, bound, lowered)
        }
        _ => Ok(()),
    })
}

fn unbound(variable: VarId, body: &[Literal], lowered: &Lowered) -> Error {
    let place = &lowered.places[variable];
    let name = place.text();
    if name == "_" {
        return Error::input("`_` has no value here")
            .at(place)
            .help("a wildcard can only be a whole argument of an atom in a body, or a field of a record that is matched");
    }
    let is_namesake = |other: VarId| other != variable && lowered.rule.variables[other] == name;
    let folded = body.iter().any(|literal| match literal {
        Literal::Aggregate(it) => {
            it.inputs.contains(&variable) || (0..lowered.places.len()).any(is_namesake)
        }
        _ => false,
    });
    let negated = body.iter().any(|literal| match literal {
        Literal::Negative(atom) => atom.variables().any(|other| other == variable),
        _ => false,
    });
    let advice = if lowered.rule.body.is_empty() {
        format!("a fact holds constants; a symbol is written in double quotes: \"{name}\"")
    } else if folded {
        "of the aggregates only `min` and `max` bind variables, and none can need its own result"
            .to_owned()
    } else if negated {
        "a negated atom binds nothing; bind it in a positive atom, or write `_` for any value"
            .to_owned()
    } else {
        format!("make it a whole argument of an atom in the body, or define it as in `{name} = 1`")
    };
    Error::input(format!("the variable `{name}` is unbound")).at(place).help(advice)
}
