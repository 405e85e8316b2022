//! Implication tests: whether some constraints imply another, by the method their class allows.
//!
//! | Constraints | One implication | An irredundant subset |
//! | --- | --- | --- |
//! | 2-CNF | Local repair | Transitive reduction; path search within cycles |
//! | affine, over any prime field | Elimination | One pass of elimination |
//! | any other | Local repair, then SAT | One such test for each constraint |
//! | with no solution | SAT | A core from the solver, then deletion with model rotation |

mod affine;
mod arc;
mod assumptions;
mod boolean;
mod circuit;
mod cnf;
mod components;
mod conflict;
mod distribute;
mod encode;
mod field;
mod finder;
mod gates;
mod irredundant;
mod matrix;
mod oracle;
mod pairs;
mod paths;
mod proposition;
mod reach;
mod reasoner;
mod repair;
mod sat;
mod selector;
mod split;
mod survey;
#[cfg(test)]
pub(crate) mod tests;
mod two_cnf;
mod walk;

use std::sync::Arc;

pub(crate) use affine::Linear;
pub(crate) use assumptions::smallest_conflict;
pub(crate) use boolean::{Operation, closed_under, prime_clauses};
pub(crate) use circuit::{Choice, Circuit};
pub(crate) use cnf::{Cnf, Lit, Literal};
pub(crate) use components::components;
pub(crate) use encode::{Coding, Encoding};
pub(crate) use oracle::{Forms, Horn, MinimalNetwork, Oracle, Probe, Search};
pub(crate) use proposition::{Connective, Proposition};
pub(crate) use reach::Reach;
pub(crate) use reasoner::Reasoner;
pub(crate) use sat::Sat;
pub(crate) use split::{Part, Split};

use crate::csp::{Constraint, Element, Instance, Relation, Template, Var};

/// One constraint of any format.
#[derive(Clone, Debug)]
pub(crate) enum Condition {
    Table(Arc<Relation>, Vec<Var>),
    /// A disjunction. The empty one never holds, on any domain; the others need two elements.
    Clause(Vec<Literal>),
    /// On a domain of two elements.
    Proposition(Arc<Proposition>),
    /// The same.
    Circuit(Arc<Circuit>),
}

impl Condition {
    pub(crate) fn of(constraint: &Constraint, template: &Template) -> Self {
        Self::Table(template.relations[constraint.relation].clone(), constraint.scope.to_vec())
    }

    /// Each occurrence of a variable.
    pub(crate) fn scope(&self) -> Vec<Var> {
        match self {
            Self::Table(_, scope) => scope.clone(),
            Self::Clause(clause) => clause.iter().map(|it| it.0).collect(),
            Self::Proposition(proposition) => proposition.variables().collect(),
            Self::Circuit(circuit) => circuit.choices.concat(),
        }
    }

    /// Whether its clauses may have gates.
    pub(crate) fn is_compound(&self) -> bool {
        matches!(self, Self::Proposition(_) | Self::Circuit(_))
    }

    /// Circuits are compared over the same variables, and stay as they are.
    pub(crate) fn rename(&mut self, rename: impl FnMut(&mut Var)) {
        match self {
            Self::Table(_, scope) => scope.iter_mut().for_each(rename),
            Self::Clause(clause) => clause.iter_mut().map(|it| &mut it.0).for_each(rename),
            Self::Proposition(proposition) => Arc::make_mut(proposition).rename(rename),
            Self::Circuit(_) => {}
        }
    }
}

/// Numbered conditions over variables with one domain.
#[derive(Clone, Debug)]
pub(crate) struct Theory {
    pub variables: usize,
    pub domain_size: usize,
    pub conditions: Vec<Condition>,
}

pub(crate) enum Verdict {
    /// These conditions, ascending, imply it. The list is short, but need not be minimal.
    Implied(Vec<usize>),
    /// A solution of the active conditions that violates it, indexed by variable.
    Violated(Vec<Element>),
}

impl Theory {
    /// One condition for each constraint, in order; `.unsat` adds the empty clause last.
    pub(crate) fn of(instance: &Instance) -> Self {
        let template = &instance.template;
        let given = instance.constraints.iter().map(|it| Condition::of(it, template));
        Self {
            variables: instance.variables.len(),
            domain_size: template.domain.len(),
            conditions: given.chain(instance.unsat.then(|| Condition::Clause(vec![]))).collect(),
        }
    }
}
