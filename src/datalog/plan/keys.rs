//! Gives a join on a computed key an index.
//!
//! In `left(a), right(b), a / 8 = b / 8` nothing can be looked up, so every pair would be tried. A
//! relation of its own holds `b / 8` beside each `b`, and the rule looks `a / 8` up in that. The
//! same goes for `left([a, _]), right([a, _])`, where the key is a field of a record, and for
//! `r(x) :- n(x), r(x / 2)`, where each new tuple of `r` has to find its `x`.

use itertools::Itertools;

use super::{PlannedRelation, PlannedRule, positive_atoms, stratum::plain_atom};
use crate::datalog::{
    program::{Atom, Expr, Literal, Rule, Term, VarId},
    syntax::Infix,
};

/// Rewrites the rule, and gives the rules of the relations that it has appended to `relations`.
pub(super) fn index_computed_keys(
    planned: &mut PlannedRule,
    is_recursive: impl Fn(&Atom) -> bool,
    relations: &mut Vec<PlannedRelation>,
) -> Vec<PlannedRule> {
    let (rule, mut helpers) = (&mut planned.rule, Vec::new());
    for at in 0..rule.body.len() {
        let Literal::Equal(left, right) = &rule.body[at] else { continue };
        let (left, right) =
            if matches!(right, Expr::Var(_)) { (right, left) } else { (left, right) };
        let is_computed = |side: &Expr| {
            side.field_of().is_none()
                && side.is_quiet()
                && !side.can_fail()
                && !matches!(side, Expr::Var(_))
        };
        let one = match left {
            Expr::Var(_) if is_solvable(right) => None,
            Expr::Var(_) => homes(rule, left).find(|atom| is_recursive(atom)),
            _ => homes(rule, left).next().filter(|_| is_computed(left)),
        };
        let other = homes(rule, right).min_by_key(|atom| is_recursive(atom));
        let (Some(one), Some(other)) = (one, other) else { continue };
        if !is_computed(right) || one.variables().any(|var| other.terms.contains(&Term::Var(var))) {
            continue;
        }
        let (key, left) = (rule.variables.len(), left.clone());
        let mut columns = Expr::variables_of([right]);
        columns.sort_unstable();
        columns.dedup();
        columns.insert(0, key);
        let head = plain_atom(relations.len(), &columns);
        let body =
            vec![Literal::Positive(other.clone()), Literal::Equal(Expr::Var(key), right.clone())];
        let name = format!("{}@{}", relations[other.relation].name, relations.len());
        relations.push(PlannedRelation { name, arity: columns.len(), wanted: false });

        rule.variables.push(format!("_{key}"));
        helpers.push(PlannedRule {
            rule: Rule { head: head.clone(), body, ..rule.clone() },
            origin: planned.origin,
        });
        rule.body[at] = Literal::Equal(Expr::Var(key), left);
        rule.body.push(Literal::Positive(head));
    }
    helpers
}

/// Replaces each atom that meets the others only in some fields of its records by one that has those
/// fields as columns, unless every join could start from it. Gives the rules of the new relations.
pub(super) fn index_fields(
    planned: &mut PlannedRule,
    is_recursive: impl Fn(&Atom) -> bool,
    relations: &mut Vec<PlannedRelation>,
) -> Vec<PlannedRule> {
    let (rule, mut helpers) = (&mut planned.rule, Vec::new());
    if !rule.body.iter().any(|literal| field(literal).is_some()) {
        return helpers;
    }
    // For each atom: its own variables, and those and all their fields.
    let atoms = rule.body.iter().enumerate().filter(|it| matches!(it.1, Literal::Positive(_)));
    let atoms = atoms
        .map(|(at, atom)| (at, atom.variables(), with_fields(&rule.body, atom.variables())))
        .collect_vec();
    let mut unindexed = Vec::new();
    for (at, own, all) in &atoms {
        let is_shared =
            |var: &VarId| atoms.iter().any(|other| other.0 != *at && other.2.contains(var));
        let keys = all.iter().copied().filter(is_shared).collect_vec();
        // A record whose fields are all known is built, and then looked up.
        let is_built = |literal: &Literal| match literal {
            Literal::Equal(Expr::Var(var), record) if record.is_record() => {
                own.contains(var) && Expr::variables_of([record]).iter().all(is_shared)
            }
            _ => false,
        };
        if !keys.is_empty() && !own.iter().any(is_shared) && !rule.body.iter().any(is_built) {
            unindexed.push((at, own, all, keys));
        }
    }
    let grows = |at: usize| matches!(&rule.body[at], Literal::Positive(atom) if is_recursive(atom));
    if matches!(unindexed[..], [(&only, ..)] if atoms.iter().all(|it| it.0 == only || !grows(it.0)))
    {
        return helpers;
    }
    for (at, own, all, keys) in unindexed {
        let unpacks = |literal: &&Literal| match literal {
            Literal::Equal(_, value) => value.field_of().is_some_and(|it| all.contains(&it.0)),
            _ => false,
        };
        let body = [&rule.body[*at]]
            .into_iter()
            .chain(rule.body.iter().filter(unpacks))
            .cloned()
            .collect_vec();
        let head = plain_atom(
            relations.len(),
            &keys.into_iter().chain(own.iter().copied().unique()).collect_vec(),
        );
        let name = format!("{}@{}", relations[rule.head.relation].name, relations.len());
        relations.push(PlannedRelation { name, arity: head.terms.len(), wanted: false });
        rule.body[*at] = Literal::Positive(head.clone());
        helpers.push(PlannedRule {
            rule: Rule { head, body, ..rule.clone() },
            origin: planned.origin,
        });
    }
    helpers
}

/// The variables of `value = field(record)`.
fn field(literal: &Literal) -> Option<(VarId, VarId)> {
    let Literal::Equal(Expr::Var(value), field) = literal else { return None };
    Some((*value, field.field_of()?.0))
}

/// Some variables, and those that are fields of them at any depth.
fn with_fields(body: &[Literal], mut variables: Vec<VarId>) -> Vec<VarId> {
    let mut next = 0;
    while let Some(&record) = variables.get(next) {
        for (value, _) in body.iter().filter_map(field).filter(|it| it.1 == record) {
            if !variables.contains(&value) {
                variables.push(value);
            }
        }
        next += 1;
    }
    variables
}

/// The atoms that bind all the variables of an expression, if that has some.
fn homes<'a>(rule: &'a Rule, expr: &Expr) -> impl Iterator<Item = &'a Atom> {
    let variables: Vec<VarId> = Expr::variables_of([expr]);
    positive_atoms(rule).filter(move |atom| {
        !variables.is_empty() && variables.iter().all(|&var| atom.terms.contains(&Term::Var(var)))
    })
}

/// Whether it is a variable plus or minus a constant, whose value gives the variable without an index.
fn is_solvable(expr: &Expr) -> bool {
    matches!(expr, Expr::Arithmetic(it) if matches!(it.op, Infix::Add | Infix::Subtract)
        && matches!(it.operands, [Expr::Var(_), Expr::Const(_)] | [Expr::Const(_), Expr::Var(_)]))
}
