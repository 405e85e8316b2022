//! Implication tests: whether some constraints imply another, by the method their class allows.

use std::sync::Arc;

use crate::{
    base::Result,
    csp::{Element, Instance, Relation, Var},
};

/// A Boolean variable and the value that satisfies the literal.
pub(crate) type Literal = (Var, bool);

/// One constraint of any format.
#[derive(Clone, Debug)]
pub(crate) enum Condition {
    Table(Arc<Relation>, Vec<Var>),
    /// A disjunction. The empty one never holds, on any domain; the others need two elements.
    Clause(Vec<Literal>),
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
    pub(crate) fn of(_instance: &Instance) -> Self {
        todo!()
    }

    /// Which conditions stay in one equivalent subset with no redundant member, save those that
    /// `spared` marks, which always stay. Deterministic; of two equivalent ones the first stays.
    pub(crate) fn irredundant(&self, _spared: &[bool]) -> Result<Vec<bool>> {
        todo!()
    }

    /// The conditions of a smallest equivalent formula, as clauses, if this is a satisfiable 2-CNF.
    pub(crate) fn smallest_two_cnf(&self) -> Option<Vec<Vec<Literal>>> {
        todo!()
    }
}

/// Answers many questions about subsets of one theory. All conditions start active.
pub(crate) struct Reasoner;

impl Reasoner {
    pub(crate) fn new(_theory: &Theory) -> Result<Self> {
        todo!()
    }

    pub(crate) fn set_active(&mut self, _condition: usize, _active: bool) {
        todo!()
    }

    /// Whether the active conditions imply `goal`; the empty clause asks if they have no solution.
    pub(crate) fn implies(&mut self, _goal: &Condition) -> bool {
        todo!()
    }

    /// The same question, with evidence.
    pub(crate) fn test(&mut self, _goal: &Condition) -> Verdict {
        todo!()
    }
}
