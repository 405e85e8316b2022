//! Constraint problems: templates, instances and their dense forms.

mod dense;
pub(crate) mod entailment;
mod instance;
mod prime;
pub(crate) mod rules;
mod template;

pub(crate) use dense::{Dense, Implied};
pub(crate) use instance::{Constraint, Instance, Var, require_variable};
pub(crate) use prime::Prime;
pub(crate) use template::{Element, Relation, Template, assignments, tuples};
