//! Looks for a stop with the cheap rules alone, before the others fill their relations.
//!
//! A program that can stop has no negation, so whatever some of its rules derive is true. And most
//! of a dense result comes from rules that no conflict needs: those that range over all values, and
//! transitive ones. So the rules with unary heads run first, which is unit propagation for Horn
//! constraints, and then all but those costly ones, each time within an allowance.

use ahash::AHashSet;

use super::{database::Database, job::Job, sorted::Allowance};
use crate::datalog::{
    plan::{self, PlannedRule, Stratum},
    program::{RelationId, Rule},
};

/// Relations with cubes up to this size are derived whole in a few milliseconds.
const SMALL_CUBE: f64 = (1 << 22) as f64;
/// A stage may derive this many tuples for each that it starts with, and so many in any case.
const GROWTH: u64 = 4;
const LEAST_TUPLES: u64 = 1 << 15;

/// The parts of a stratum to run ahead of it, in turn, and the allowance of each.
pub(super) fn stages(job: &Job, database: &Database) -> Vec<(Stratum, Allowance)> {
    let (stratum, arity) = (job.stratum, |relation: usize| job.plan.relations[relation].arity);
    let (Some(halt), Some(universe)) = (job.hints.halt, job.hints.universe) else {
        return Vec::new();
    };
    let widest = stratum.relations.iter().map(|&it| arity(it)).max().unwrap_or(0);
    if !stratum.derives(halt) || (database.count(universe) as f64).powi(widest as i32) <= SMALL_CUBE
    {
        return Vec::new();
    }
    let facts: u64 = stratum.touched().into_iter().map(|it| database.count(it)).sum();
    let allowance = Allowance::of(LEAST_TUPLES + (1 + GROWTH) * facts);

    let is_narrow = |rule: &Rule| arity(rule.head.relation) <= 1;
    let ranges = |rule: &Rule| plan::positive_atoms(rule).any(|atom| atom.relation == universe);
    let is_cheap = |rule: &Rule| {
        is_narrow(rule)
            || !plan::is_transitive(rule) && (!ranges(rule) || rule.variables.len() == 1)
    };
    let stage = |takes: &dyn Fn(&Rule) -> bool| {
        let [part, _] = stratum.split(|planned| takes(&planned.rule));
        (part, allowance)
    };
    // The first stage also spares whole relations a round for each step of a propagation.
    let second = may_derive(stratum, halt, database).then(|| stage(&is_cheap));
    [stage(&is_narrow)].into_iter().chain(second).collect()
}

/// False if each rule that could lead to `goal` reads a relation that has to stay empty.
fn may_derive(stratum: &Stratum, goal: RelationId, database: &Database) -> bool {
    let mut filled: AHashSet<_> =
        stratum.touched().into_iter().filter(|&it| database.count(it) > 0).collect();
    loop {
        let before = filled.len();
        for PlannedRule { rule, .. } in &stratum.rules {
            if plan::positive_atoms(rule).all(|atom| filled.contains(&atom.relation)) {
                filled.insert(rule.head.relation);
            }
        }
        if filled.len() == before {
            return filled.contains(&goal);
        }
    }
}
