//! A maximal instance, however it was computed and is stored.

use std::sync::Arc;

use super::{Constraint, Instance, Template, Var};
use crate::base::{Names, limits};

/// The constraints that a satisfiable instance implies. Relations are numbered as in the template.
pub(crate) trait Implied: Send + Sync {
    fn count(&self, relation: usize) -> u64;

    fn contains(&self, relation: usize, scope: &[Var]) -> bool;

    /// Visits, in order, the scopes that start with `first`, in runs that differ only in their last
    /// variable: `visit` gets the scope less its last variable, and the last variables, ascending.
    /// For a unary relation that is at most the one call `visit(&[], &[first])`.
    fn runs(&self, relation: usize, first: Var, visit: &mut dyn FnMut(&[Var], &[Var]));
}

/// An instance with every constraint that its solutions satisfy.
pub(crate) struct Dense {
    pub template: Arc<Template>,
    pub variables: Names,
    /// `None` when there is no solution.
    pub implied: Option<Box<dyn Implied>>,
}

impl Dense {
    /// The dense form of `instance`.
    pub(crate) fn of(instance: &Instance, implied: Option<Box<dyn Implied>>) -> Self {
        Self { template: instance.template.clone(), variables: instance.variables.clone(), implied }
    }

    /// The number of constraints of a relation. With no solution, every one is implied.
    pub(crate) fn count(&self, relation: usize) -> u128 {
        let arity = self.template.relations[relation].arity() as u32;
        match &self.implied {
            Some(implied) => implied.count(relation).into(),
            None => (self.variables.len() as u128).saturating_pow(arity),
        }
    }

    /// All constraints in output order, or `None` when there is no solution.
    pub(crate) fn constraints(&self) -> Option<Vec<Constraint>> {
        let implied = self.implied.as_ref()?;
        let mut all = Vec::new();
        for relation in 0..self.template.relations.len() {
            for first in 0..self.variables.len() as Var {
                limits::checkpoint();
                implied.runs(relation, first, &mut |prefix, lasts| {
                    all.extend(lasts.iter().map(|&last| {
                        let scope = prefix.iter().copied().chain([last]).collect();
                        Constraint { relation, scope }
                    }));
                });
            }
        }
        Some(all)
    }
}
