//! Constraint problems: templates, instances and their dense forms.

mod dense;
mod instance;
mod prime;
mod template;

pub(crate) use dense::{Dense, Implied};
pub(crate) use instance::{Constraint, Instance, Var, require_variable};
pub(crate) use prime::Prime;
pub(crate) use template::{Element, Relation, Template, assignments, tuples};
