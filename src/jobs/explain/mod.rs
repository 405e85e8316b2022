//! Why a constraint follows from an instance, or a solution that shows that it does not.
//!
//! The verdict always comes from the constraints' meaning. Rules only supply the proof.

mod by_rules;
mod caveat;
mod chain;
mod compare;
pub(crate) mod ontology;
mod premises;
mod products;
mod proof;
mod solution;
#[cfg(test)]
mod tests;
mod trace;
mod twins;
mod windows;

pub(crate) use caveat::Caveat;
pub(crate) use compare::{Difference, Pair};
pub(crate) use premises::reasons;
use proof::{INPUT, location};
pub(crate) use proof::{Method, NO_SOLUTION, cite};
pub use proof::{Proof, Step};
pub use solution::Solution;

use std::slice;

use itertools::Itertools;

use crate::{
    base::{Result, limits},
    csp::{
        Element,
        entailment::{Condition, Encoding, Reasoner, Theory, Verdict},
        rules::Rules,
    },
    formats::document::Document,
};

pub(crate) enum Explanation {
    /// The goal does not follow: this solution, indexed by variable, violates it.
    Violated(Vec<Element>),
    Implied(Method, Proof),
}

/// Explains `goal`, which is written `label`. The empty clause asks why there is no solution.
///
/// The proof uses `rules` if they are given and derive the goal.
pub(crate) fn explain(
    document: &dyn Document,
    rules: Option<&Rules>,
    goal: &Condition,
    label: &str,
) -> Result<Explanation> {
    limits::working_on(format!("explaining {label}"));
    let theory = document.theory();
    let mut reasoner = Reasoner::for_goals(&theory, slice::from_ref(goal))?;
    if !reasoner.implies(goal)
        && let Verdict::Violated(solution) = reasoner.test(goal)
    {
        return Ok(Explanation::Violated(solution));
    }
    if let Some((rules, instance)) = rules.zip(document.instance())
        && let Some(proof) = by_rules::prove(rules, instance, goal, label)?
    {
        return Ok(Explanation::Implied(Method::Rules, locate_inputs(proof, document)));
    }
    let items = premises::minimal(&theory, &mut reasoner, goal)?;
    let (method, proof) = prove(document, &theory, &items, goal, label)?;
    Ok(Explanation::Implied(method, proof))
}

/// If some items state `goal` itself, a proof of it from the others, provided that there is one.
pub(crate) fn from_the_others(
    document: &dyn Document,
    goal: &Condition,
    label: &str,
) -> Result<Option<(Method, Proof)>> {
    let theory = document.theory();
    let scope = |condition: &Condition| {
        condition.scope().into_iter().sorted_unstable().dedup().collect_vec()
    };
    let wanted = scope(goal);
    let near = theory.conditions.iter().positions(|it| scope(it) == wanted).collect_vec();
    if near.is_empty() {
        return Ok(None);
    }
    let encoding = Encoding::new(&premises::part(&theory, &near, Some(goal)))?;
    let clauses = |at: usize| encoding.clauses(at).sorted_unstable().collect_vec();
    let same = (0..near.len())
        .filter(|&at| clauses(at) == clauses(near.len()))
        .map(|at| near[at])
        .collect_vec();
    if same.is_empty() {
        return Ok(None);
    }
    let others =
        (0..theory.conditions.len()).filter(|it| same.binary_search(it).is_err()).collect_vec();
    let rest = premises::part(&theory, &others, None);
    let mut reasoner = Reasoner::for_goals(&rest, slice::from_ref(goal))?;
    if !reasoner.implies(goal) {
        return Ok(None);
    }
    let items = premises::minimal(&rest, &mut reasoner, goal)?
        .into_iter()
        .map(|at| others[at])
        .collect_vec();
    (!items.is_empty()).then(|| prove(document, &theory, &items, goal, label)).transpose()
}

/// A proof from `items`, which imply `goal`.
fn prove(
    document: &dyn Document,
    theory: &Theory,
    items: &[usize],
    goal: &Condition,
    label: &str,
) -> Result<(Method, Proof)> {
    // A chain would go through single values, and a person reads constraints.
    if document.xcsp().is_none()
        && let Some(proof) = chain::prove(document, theory, items, goal, label)?
    {
        return Ok((Method::Chain, proof));
    }
    let input = |&item: &usize| Step {
        location: location(document, item),
        ..Step::new(cite(document, item), INPUT, vec![])
    };
    let mut steps: Vec<_> = items.iter().map(input).collect();
    steps.push(Step::new(label, "from these constraints together", (0..items.len()).collect()));
    Ok((Method::Premises, Proof { steps }))
}

/// Gives each input step the place of the first item that reads the same.
fn locate_inputs(mut proof: Proof, document: &dyn Document) -> Proof {
    let inputs = proof.steps.iter_mut().filter(|step| step.reason == INPUT);
    let mut inputs: ahash::AHashMap<_, _> = inputs.map(|step| (step.fact.clone(), step)).collect();
    for item in (0..document.annotated().len()).filter(|&item| document.place(item).is_some()) {
        if let Some(step) = inputs.remove(&document.show(item)) {
            step.location = location(document, item);
        }
    }
    proof
}
