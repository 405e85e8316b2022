//! An instance: named variables and constraints over a template.

use std::sync::Arc;

use smallvec::SmallVec;

use super::{Element, Template};
use crate::base::{Error, Names, Result, did_you_mean};

/// An index into [`Instance::variables`].
pub(crate) type Var = u32;

/// A relation of the template, applied to variables. The order is that of output.
#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct Constraint {
    /// An index into [`Template::relations`].
    pub relation: usize,
    pub scope: SmallVec<[Var; 4]>,
}

impl Constraint {
    pub(crate) fn new(relation: usize, scope: &[Var]) -> Self {
        Self { relation, scope: scope.into() }
    }

    /// Whether an assignment, which is indexed by variable, satisfies the constraint.
    pub(crate) fn holds(&self, template: &Template, assignment: &[Element]) -> bool {
        template.relations[self.relation]
            .contains(self.scope.iter().map(|&v| assignment[v as usize]))
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Instance {
    pub template: Arc<Template>,
    pub variables: Names,
    /// In input order, with any repeats.
    pub constraints: Vec<Constraint>,
    /// Whether the input says `.unsat`, which stands for every constraint and has no solution.
    pub unsat: bool,
}

impl Instance {
    pub(crate) fn new(template: Arc<Template>, variables: Names) -> Self {
        Self { template, variables, constraints: Vec::new(), unsat: false }
    }
}

/// The number of a variable that a user named.
pub(crate) fn require_variable(variables: &Names, name: &str) -> Result<Var> {
    variables.find(name).ok_or_else(|| {
        Error::input(format!("the instance has no variable `{name}`"))
            .maybe_help(did_you_mean(name, variables.iter()))
    })
}
