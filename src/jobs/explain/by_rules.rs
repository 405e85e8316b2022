//! Proofs by a program's rules.
//!
//! Running every rule as written gives the shallowest proof, but can cost far more than densifying
//! does. So that has a small allowance, and a larger instance is first cut down: to the rules that
//! the others do not imply, to the few constraints that imply the goal, and to `windows`.
//!
//! The searches, in turn:
//!
//! 1. Every rule on the whole instance, within a fixed allowance. This gives the shallowest proof.
//! 2. The rules that the others do not imply, on a core of the constraints, in windows: each holds
//!    the goal's variables and those of one constraint. This takes linear time, and always succeeds
//!    for a complete program of Horn or 2-CNF constraints.
//! 3. The same rules in full, on the core and then on the instance, once `auto` has found that they
//!    derive the goal.

use itertools::Itertools;

use super::{
    proof::{INPUT, NO_SOLUTION, Proof, Step},
    windows,
};
use crate::{
    base::{Result, limits},
    csp::{
        Instance, Var,
        entailment::{Condition, Reasoner, Theory, Verdict},
        rules::Rules,
    },
    datalog::{
        engine::{self, Attempt, Fact, ProofSearch, ProofStep, Settings, Table},
        plan::{self, Effort},
    },
    formats::csp,
};

/// The rows that a search with every rule may read, which takes some milliseconds.
const ALLOWANCE: u64 = 500_000;

/// A proof of `goal` or, failing that, that there is no solution. `None` if the rules give neither.
/// The goal follows from the instance.
pub(super) fn prove(
    rules: &Rules,
    instance: &Instance,
    goal: &Condition,
    label: &str,
) -> Result<Option<Proof>> {
    let mut goals = vec![(rules.stop_relation(), Vec::new())];
    if let Condition::Table(relation, scope) = goal {
        let Some(relation) = rules.template.find(&relation.name) else { return Ok(None) };
        goals.insert(0, (relation, scope.clone()));
    }
    let conclude = |rules: &Rules, steps: Vec<ProofStep>| {
        let mut proof = describe(rules, instance, &steps);
        if steps.last().is_some_and(|last| last.relation != goals[0].0) {
            let stop = vec![proof.steps.len() - 1];
            proof.steps.push(Step::new(label, "with no solution, every constraint follows", stop));
        }
        proof
    };
    match by_every_rule(rules, instance, &goals)? {
        Attempt::Proven(steps) => Ok(Some(conclude(rules, steps))),
        Attempt::Refuted => Ok(None),
        Attempt::GaveUp => {
            let needed = needed_rules(rules);
            let steps = by_parts(&needed, instance, goal, &goals)?;
            Ok(steps.map(|steps| conclude(&needed, steps)))
        }
    }
}

/// Tries each goal in turn, within the allowance.
fn by_every_rule(rules: &Rules, instance: &Instance, goals: &[Fact]) -> Result<Attempt> {
    let program = rules.lower();
    let search = ProofSearch { program: &program, halt: None, most_rows_read: Some(ALLOWANCE) };
    for goal in goals.chunks(1) {
        match search.run(rules.facts(instance), goal)? {
            Attempt::Refuted => {}
            attempt => return Ok(attempt),
        }
    }
    Ok(Attempt::Refuted)
}

/// The program without the rules that the others imply.
fn needed_rules(rules: &Rules) -> Rules {
    let implied = plan::implied_rules(&rules.lower(), rules.hints(), Effort::PLANNING);
    let needed = rules.clauses.iter().zip(implied).filter(|(_, is_implied)| !is_implied);
    rules.with_clauses(needed.map(|(clause, _)| clause.clone()).collect())
}

/// Looks for a proof in ever larger parts of the instance's closure.
fn by_parts(
    rules: &Rules,
    instance: &Instance,
    goal: &Condition,
    goals: &[Fact],
) -> Result<Option<Vec<ProofStep>>> {
    // The solver's core is not the least one, but trimming it would cost more than it saves.
    let Verdict::Implied(items) = Reasoner::new(&Theory::of(instance))?.test(goal) else {
        return Ok(None);
    };
    let constraints = items.iter().filter_map(|&item| instance.constraints.get(item).cloned());
    let core = Instance { constraints: constraints.collect(), ..instance.clone() };
    let anchors = &goals[0].1;
    let mentioned = core.constraints.iter().flat_map(|constraint| &constraint.scope);
    let variables: Vec<Var> = anchors.iter().chain(mentioned).copied().unique().collect();

    // A conflict that propagation does not reach needs one more variable, to try its values.
    let own = anchors.iter().unique().count();
    for anchors in [own, own + 1].into_iter().filter_map(|count| variables.get(..count)) {
        if let Some(steps) = windows::prove(rules, &core, anchors, goals)? {
            return Ok(Some(steps));
        }
    }

    limits::note(|| "no proof follows the constraints one by one, so the rules run in full".into());
    let (program, hints) = (rules.lower(), rules.hints());
    let search = ProofSearch { program: &program, halt: hints.halt, most_rows_read: None };
    let mut among_core = rules.facts(&core);
    among_core[rules.variables_relation()] = Table::from_values(1, variables);
    for facts in [among_core, rules.facts(instance)] {
        // The fastest back end says first whether there is a proof to find.
        let model =
            engine::run(&program, facts.clone(), &Settings { hints, ..Settings::default() })?;
        if goals.iter().any(|(relation, row)| model.contains(*relation, row)) {
            drop(model);
            return Ok(search.run(facts, goals)?.proof());
        }
    }
    Ok(None)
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
            NO_SOLUTION.to_owned()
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
