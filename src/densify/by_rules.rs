//! Densifies by running a program's rules.

use crate::{
    base::Result,
    csp::{Dense, Instance},
    engine::Settings,
    rules::Rules,
};

/// The closure of `instance` under `rules`, which share its template.
pub(crate) fn by_rules(
    _rules: &Rules,
    _instance: &Instance,
    _settings: &Settings,
) -> Result<Dense> {
    todo!()
}
