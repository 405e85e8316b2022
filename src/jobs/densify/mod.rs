//! Densifying: adding every constraint that all solutions satisfy.

mod by_rules;
mod by_template;

pub(crate) use by_rules::{by_rules, by_rules_with_report};
pub(crate) use by_template::{Implicates, Method, by_template, implicates};
