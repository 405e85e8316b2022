//! Densifies by running a program's rules.

use crate::{
    base::Result,
    csp::{Dense, Implied, Instance, Var, rules::Rules},
    datalog::engine::{self, Model, Settings},
};

/// The closure of `instance` under `rules`, which share its template.
pub(crate) fn by_rules(rules: &Rules, instance: &Instance, settings: &Settings) -> Result<Dense> {
    let mut program = rules.lower();
    for helper in &mut program.relations[rules.template.relations.len()..rules.relation_count()] {
        helper.wanted = false;
    }
    let settings = Settings { hints: rules.hints(), ..settings.clone() };
    let mut model = engine::run(&program, rules.facts(instance), &settings)?;
    if model.count(rules.stop_relation()) > 0 {
        return Ok(Dense::of(instance, None));
    }
    model.sort();
    Ok(Dense::of(instance, Some(Box::new(model))))
}

impl Implied for Model {
    fn count(&self, relation: usize) -> u64 {
        self.count(relation)
    }

    fn contains(&self, relation: usize, scope: &[Var]) -> bool {
        self.contains(relation, scope)
    }

    fn runs(&self, relation: usize, first: Var, visit: &mut dyn FnMut(&[Var], &[Var])) {
        self.runs(relation, first, visit);
    }
}
