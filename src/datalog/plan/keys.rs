//! Gives a join on a computed key an index.
//!
//! In `left(a), right(b), a / 8 = b / 8` nothing can be looked up, so every pair would be tried. A
//! relation of its own holds `b / 8` beside each `b`, and the rule looks `a / 8` up in that.

use super::{PlannedRelation, PlannedRule, positive_atoms, stratum::plain_atom};
use crate::datalog::program::{Atom, Expr, Literal, Rule, Term, VarId};

/// Rewrites the rule, and gives the rules of the relations that it has appended to `relations`.
pub(super) fn index_computed_keys(
    planned: &mut PlannedRule,
    relations: &mut Vec<PlannedRelation>,
) -> Vec<PlannedRule> {
    let (rule, mut helpers) = (&mut planned.rule, Vec::new());
    for at in 0..rule.body.len() {
        let Literal::Equal(left, right) = &rule.body[at] else { continue };
        let is_computed =
            |side: &Expr| side.is_quiet() && !side.can_fail() && !matches!(side, Expr::Var(_));
        let (Some(one), Some(other)) = (home(rule, left), home(rule, right)) else { continue };
        if !is_computed(left)
            || !is_computed(right)
            || one.variables().any(|var| other.terms.contains(&Term::Var(var)))
        {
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

/// An atom that binds all the variables of an expression, if that has some.
fn home<'a>(rule: &'a Rule, expr: &Expr) -> Option<&'a Atom> {
    let variables: Vec<VarId> = Expr::variables_of([expr]);
    let binds = |atom: &&Atom| variables.iter().all(|&var| atom.terms.contains(&Term::Var(var)));
    positive_atoms(rule).find(binds).filter(|_| !variables.is_empty())
}
