//! Rewrites a rule so that no back end enumerates values that its head does not need.

use petgraph::unionfind::UnionFind;

use super::{PlannedRelation, PlannedRule, stratum::plain_atom};
use crate::datalog::program::{Literal, Rule, Term, VarId};

/// Appends to `rules` what replaces `planned`, and to `relations` the new relations that they use.
///
/// A part of the body that shares no variable with the rest gets a rule of its own, which projects
/// it on the head's variables before the parts are multiplied.
pub(super) fn simplify(
    mut planned: PlannedRule,
    relations: &mut Vec<PlannedRelation>,
    rules: &mut Vec<PlannedRule>,
) {
    forget_lone_variables(&mut planned.rule);
    let parts = independent_parts(&planned.rule);
    // A `.plan` orders the atoms of the whole body.
    if parts.len() > 1 && planned.rule.orders.is_empty() {
        let rule = &mut planned.rule;
        let mut body: Vec<_> = rule.body.drain(..).map(Some).collect();
        for part in parts {
            let literals = || part.iter().filter_map(|&at| body[at].as_ref());
            let mut kept: Vec<VarId> = literals().flat_map(Literal::variables).collect();
            kept.sort_unstable();
            kept.dedup();
            let before = kept.len();
            kept.retain(|&var| rule.head.terms.contains(&Term::Var(var)));
            if kept.len() == before || literals().any(Literal::can_fail) {
                continue;
            }
            let name = format!("{}@{}", relations[rule.head.relation].name, relations.len());
            let head = plain_atom(relations.len(), &kept);
            relations.push(PlannedRelation { name, arity: kept.len(), wanted: false });
            let literals = part.iter().filter_map(|&at| body[at].take()).collect();
            body[part[0]] = Some(Literal::Positive(head.clone()));
            let rule = Rule { head, body: literals, ..rule.clone() };
            rules.push(PlannedRule { rule, origin: planned.origin });
        }
        rule.body = body.into_iter().flatten().collect();
    }
    rules.push(planned);
}

/// Turns each variable that occurs only once, in a positive atom, into a wildcard.
pub(super) fn forget_lone_variables(rule: &mut Rule) {
    let mut uses = vec![0_usize; rule.variables.len()];
    for var in rule.body.iter().flat_map(Literal::variables).chain(rule.head.variables()) {
        uses[var] += 1;
    }
    for literal in &mut rule.body {
        let Literal::Positive(atom) = literal else { continue };
        for term in &mut atom.terms {
            if matches!(*term, Term::Var(var) if uses[var] == 1) {
                *term = Term::Any;
            }
        }
    }
}

/// The positions of the literals that have variables, grouped by the variables that link them.
fn independent_parts(rule: &Rule) -> Vec<Vec<usize>> {
    let mut links = UnionFind::new(rule.variables.len());
    let mentioned: Vec<_> = rule.body.iter().map(Literal::variables).collect();
    for pair in mentioned.iter().flat_map(|variables| variables.windows(2)) {
        links.union(pair[0], pair[1]);
    }
    let mut parts = vec![Vec::new(); rule.variables.len()];
    for (at, variables) in mentioned.iter().enumerate() {
        if let Some(&var) = variables.first() {
            parts[links.find(var)].push(at);
        }
    }
    parts.retain(|part| !part.is_empty());
    parts
}
