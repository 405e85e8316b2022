//! Proofs by a program's rules.

use super::{INPUT, Proof, Step};
use crate::{
    base::Result,
    csp::{Instance, entailment::Condition, rules::Rules},
    datalog::engine::{self, ProofStep},
    formats::csp,
};

/// A proof of `goal` or, failing that, that there is no solution. `None` if the rules give neither.
pub(super) fn prove(
    rules: &Rules,
    instance: &Instance,
    goal: &Condition,
    label: &str,
) -> Result<Option<Proof>> {
    let program = rules.lower();
    let prove = |relation, row: &[u32]| -> Result<Option<Proof>> {
        let steps = engine::prove(&program, rules.facts(instance), relation, row)?;
        Ok(steps.map(|steps| describe(rules, instance, &steps)))
    };
    let Condition::Table(relation, scope) = goal else { return prove(rules.stop_relation(), &[]) };
    let Some(relation) = rules.template.find(&relation.name) else { return Ok(None) };
    if let Some(proof) = prove(relation, scope)? {
        return Ok(Some(proof));
    }
    Ok(prove(rules.stop_relation(), &[])?.map(|mut proof| {
        let stop = vec![proof.steps.len() - 1];
        proof.steps.push(Step::new(label, "with no solution, every constraint follows", stop));
        proof
    }))
}

/// Puts the engine's steps into words, less those that only say that a variable exists.
fn describe(rules: &Rules, instance: &Instance, steps: &[ProofStep]) -> Proof {
    let (mut proof, mut numbers) = (Proof::default(), Vec::new());
    for step in steps {
        if step.relation == rules.variables_relation() {
            numbers.push(None);
            continue;
        }
        let fact = if step.relation == rules.stop_relation() {
            super::NO_SOLUTION.to_owned()
        } else {
            csp::show(rules.name(step.relation), &step.row, &instance.variables)
        };
        let clause = step.rule.map(|rule| &rules.clauses[rule]);
        let premises = step.premises.iter().filter_map(|&premise| numbers[premise]).collect();
        let reason = clause.map_or_else(|| INPUT.to_owned(), |clause| rules.show(clause));
        numbers.push(Some(proof.steps.len()));
        proof.steps.push(Step {
            fact,
            reason,
            location: clause.map(|it| it.span.to_string()),
            premises,
        });
    }
    proof
}
