//! Finds clauses that the others imply, by the planner's containment test with more patience.
//!
//! A clause is implied when the others, run on its body as an instance, derive its head or stop.
//! Stopping counts because an instance with no solution has one result, whatever else is derived.

use crate::{
    csp::rules::{Clause, Rules},
    datalog::plan::{self, Effort},
};

/// A second or two in all. A clause that needs more is kept.
const EFFORT: Effort = Effort { for_rule: 2_000_000, for_program: 100_000_000 };

/// Which of `clauses` can all go together, since the rest imply them.
/// Long rules are tried first, so the short ones remain.
pub(super) fn implied(rules: &Rules, clauses: &[Clause]) -> Vec<bool> {
    let rules = rules.with_clauses(clauses.to_vec());
    plan::implied_rules(&rules.lower(), rules.hints(), EFFORT)
}

/// The clauses that are not [`implied`].
pub(crate) fn pruned(rules: &Rules, clauses: Vec<Clause>) -> Vec<Clause> {
    let implied = implied(rules, &clauses);
    clauses.into_iter().zip(implied).filter(|(_, implied)| !implied).map(|it| it.0).collect()
}
