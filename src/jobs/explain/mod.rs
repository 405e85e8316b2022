//! Why a constraint follows from an instance, or a solution that shows that it does not.
//!
//! The verdict always comes from the constraints' meaning. Rules only supply the proof.

mod by_rules;
mod chain;
mod compare;
mod premises;
mod proof;
mod solution;
#[cfg(test)]
mod tests;
mod trace;

pub(crate) use compare::{Difference, Pair};
pub(crate) use premises::reasons;
pub(crate) use proof::NO_SOLUTION;
use proof::{INPUT, location};
pub use proof::{Proof, Step};
pub use solution::Solution;

use crate::{
    base::{Result, limits},
    csp::{
        Element,
        entailment::{Condition, Reasoner, Verdict},
        rules::Rules,
    },
    formats::document::Document,
};

pub(crate) enum Explanation {
    /// The goal does not follow: this solution, indexed by variable, violates it.
    Violated(Vec<Element>),
    Implied(Method, Proof),
}

/// What kind of steps a proof has.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Method {
    /// Each is a constraint that a rule derives.
    Rules,
    /// Each is a value that a constraint forces, once the goal is supposed to fail.
    Chain,
    /// The input constraints that imply the goal, none of them spare, and then the goal.
    Premises,
}

impl Method {
    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::Rules => "rules",
            Self::Chain => "chain",
            Self::Premises => "premises",
        }
    }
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
    let mut reasoner = Reasoner::new(&theory)?;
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
    if let Some(proof) = chain::prove(document, &theory, &items, goal, label)? {
        return Ok(Explanation::Implied(Method::Chain, proof));
    }
    let input = |&item: &usize| Step {
        location: location(document, item),
        ..Step::new(document.show(item), INPUT, vec![])
    };
    let mut steps: Vec<_> = items.iter().map(input).collect();
    steps.push(Step::new(label, "from these constraints together", (0..items.len()).collect()));
    Ok(Explanation::Implied(Method::Premises, Proof { steps }))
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
