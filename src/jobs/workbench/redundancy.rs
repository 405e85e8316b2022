//! Finds rules that the others imply.
//!
//! A rule is implied when the others, run on its body as an instance, derive its head or stop.
//! Stopping counts because an instance with no solution has one result, whatever else is derived;
//! that is more than the planner can know, to which a stop rule's head is a fact like any other.

use std::cmp::Reverse;

use itertools::Itertools;

use super::{
    atoms::Atoms,
    derive::{Derivation, searches},
    search::Effort,
};
use crate::csp::rules::{Clause, Rules};

/// The most atoms over a rule's variables. A rule with more is kept.
const MAX_ATOMS: usize = 1 << 20;
/// The steps for all rules together; each gets an equal share of what is left. A rule that needs
/// more is kept.
const EFFORT: u64 = 50_000_000;
/// What it costs to prepare one rule, in steps.
const PREPARATION: u64 = 50;

/// Which of `clauses` can all go together, since the rest imply them.
/// Long rules are tried first, so the short ones remain.
pub(super) fn implied(rules: &Rules, clauses: &[Clause]) -> Vec<bool> {
    let size = |&at: &usize| Reverse((clauses[at].variables.len(), clauses[at].body.len(), at));
    let mut implied = vec![false; clauses.len()];
    let mut left = EFFORT;
    for (tried, at) in (0..clauses.len()).sorted_by_key(size).enumerate() {
        let others = (0..clauses.len()).filter(|&other| other != at && !implied[other]);
        let share = left / (clauses.len() - tried) as u64;
        let mut effort = Effort(share);
        implied[at] = effort.spend(PREPARATION * clauses.len() as u64).is_ok()
            && follows(rules, others.map(|it| &clauses[it]), &clauses[at], &mut effort);
        left -= share - effort.0;
    }
    implied
}

/// The clauses that are not [`implied`].
pub(super) fn pruned(rules: &Rules, clauses: Vec<Clause>) -> Vec<Clause> {
    let implied = implied(rules, &clauses);
    clauses.into_iter().zip(implied).filter(|(_, implied)| !implied).map(|it| it.0).collect()
}

fn follows<'a>(
    rules: &Rules,
    others: impl Iterator<Item = &'a Clause>,
    clause: &Clause,
    effort: &mut Effort,
) -> bool {
    if clause.distinct.iter().any(|(a, b)| a == b) {
        return true;
    }
    let points = (0..clause.variables.len()).collect_vec();
    let Some(atoms) = Atoms::new(rules, points.len(), MAX_ATOMS) else { return false };
    if effort.spend(atoms.len() as u64 / 8).is_err() {
        return false;
    }
    let mut derivation = Derivation::new(&atoms);
    derivation.apart = Some(&clause.distinct);
    for pattern in &clause.body {
        derivation.facts[atoms.ground(pattern, &points)] = 1;
    }
    match &clause.head {
        Some(head) => derivation.goals[atoms.ground(head, &points)] = 1,
        None => derivation.must_stop = 1,
    }
    matches!(derivation.run(&atoms, &searches(others), effort), Ok(0))
}
