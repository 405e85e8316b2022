//! Checks verdicts, reasons and proofs against brute force over all assignments.

use itertools::Itertools;
use proptest::prelude::*;

use super::{Explanation, Method, Pair, Proof, Step, explain, reasons};
use crate::{
    csp::{
        Constraint, Instance,
        entailment::{Condition, Theory},
    },
    formats::document::Document,
    jobs::sparsify::tests::{builtin_templates, instances, program, solutions, templates},
    seeded::seeded,
};

fn follows(instance: &Instance, items: &[usize], goal: Option<&Constraint>) -> bool {
    let solutions = solutions(instance, items.iter().map(|&item| &instance.constraints[item]));
    solutions.iter().all(|values| goal.is_some_and(|goal| goal.holds(&instance.template, values)))
}

/// Explains the last constraint from the others, or why the others have no solution.
fn check(
    mut instance: Instance,
    has_goal: bool,
    rules: Option<&str>,
) -> Result<Option<Method>, TestCaseError> {
    let goal = instance.constraints.pop().filter(|_| has_goal);
    let condition =
        goal.as_ref().map_or(Condition::Clause(vec![]), |it| Condition::of(it, &instance.template));
    let (method, proof) = match explain(&instance, rules.map(program).as_ref(), &condition, "goal")?
    {
        Explanation::Implied(method, proof) => (method, proof),
        Explanation::Violated(values) => {
            prop_assert!(
                instance.constraints.iter().all(|it| it.holds(&instance.template, &values))
            );
            prop_assert!(!goal.is_some_and(|goal| goal.holds(&instance.template, &values)));
            return Ok(None);
        }
    };
    prop_assert!(
        proof.steps.iter().enumerate().all(|(at, step)| step.premises.iter().all(|&it| it < at))
    );
    let cites = |step: &Step, text: &str| {
        step.reason == text || step.reason == "input" && step.fact == text
    };
    let cited = |&item: &usize| proof.steps.iter().any(|step| cites(step, &instance.show(item)));
    let items = (0..instance.constraints.len()).filter(cited).collect_vec();
    prop_assert!(follows(&instance, &items, goal.as_ref()));
    for at in (0..items.len()).filter(|_| method != Method::Rules) {
        prop_assert!(!follows(
            &instance,
            &[&items[..at], &items[at + 1..]].concat(),
            goal.as_ref()
        ));
    }
    Ok(Some(method))
}

proptest! {
    #![proptest_config(seeded(500))]

    #[test]
    fn an_explanation_is_a_counterexample_or_a_minimal_proof(instance in instances(templates(), 4, 12), has_goal: bool) {
        check(instance, has_goal, None)?;
    }

    #[test]
    fn tractable_classes_always_have_a_chain(instance in instances(builtin_templates(&["2sat.dl", "horn.dl", "dual-horn.dl"]), 6, 18), has_goal: bool) {
        prop_assert_ne!(check(instance, has_goal, None)?, Some(Method::Premises));
    }

    #[test]
    fn complete_rules_always_have_a_proof(instance in instances(builtin_templates(&["2sat.dl"]), 4, 10), has_goal: bool) {
        prop_assert!(check(instance, has_goal, Some("2sat.dl"))?.is_none_or(|it| it == Method::Rules));
    }

    #[test]
    fn kept_constraints_imply_each_dropped_one(instance in instances(templates(), 4, 12)) {
        let theory = Theory::of(&instance);
        let kept = theory.irredundant(&[])?;
        let reasons = reasons(&theory, &kept)?;
        prop_assert!(reasons.iter().map(|it| it.0).eq(kept.iter().positions(|&it| !it)));
        for (dropped, support) in reasons {
            prop_assert!(support.iter().all(|&item| kept[item]));
            prop_assert!(follows(&instance, &support, Some(&instance.constraints[dropped])));
        }
    }

    #[test]
    fn variables_are_matched_by_name(first in instances(templates(), 3, 7), cut in 0..3usize) {
        let same = Instance { constraints: first.constraints.iter().skip(cut).cloned().collect(), ..first.clone() };
        let mut second = Instance { variables: ["v2", "v1", "v0"].into_iter().collect(), ..same.clone() };
        second.constraints.iter_mut().flat_map(|it| &mut it.scope).for_each(|var| *var = 2 - *var);
        let pair = Pair::new(&first, &second)?;
        prop_assert!(pair.difference(0)?.is_none());
        let [ours, theirs] = [&first, &same].map(|it| solutions(it, it.constraints.iter()));
        match pair.difference(1)? {
            None => prop_assert_eq!(ours, theirs),
            Some(found) => {
                prop_assert!(theirs.contains(&found.solution));
                prop_assert!(!first.constraints[found.item].holds(&first.template, &found.solution));
            }
        }
    }
}

#[test]
fn a_deep_proof_with_shared_steps_prints_each_step_once() {
    let step = |at: usize| {
        Step::new(format!("f{at}"), "rule", at.checked_sub(1).map_or(vec![], |it| vec![it, it]))
    };
    let mut text = Vec::new();
    Proof { steps: (0..50_000).map(step).collect() }.write_text(&mut text).unwrap();
    let text = String::from_utf8(text).unwrap();
    assert_eq!(text.matches("[rule]").count(), 50_001, "the one leaf is shown twice");
    assert!(text.lines().all(|line| line.chars().count() < 80));
}
