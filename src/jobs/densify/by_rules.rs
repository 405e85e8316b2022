//! Densifies by running a program's rules.

use crate::{
    base::Result,
    csp::{Dense, Implied, Instance, Var, rules::Rules},
    datalog::engine::{self, Model, Report, Settings},
};

/// The closure of `instance` under `rules`, which share its template.
pub(crate) fn by_rules(rules: &Rules, instance: &Instance, settings: &Settings) -> Result<Dense> {
    Ok(by_rules_with_report(rules, instance, settings)?.0)
}

/// The same, with what the engine reports if `settings` asks for that.
pub(crate) fn by_rules_with_report(
    rules: &Rules,
    instance: &Instance,
    settings: &Settings,
) -> Result<(Dense, Report)> {
    let mut program = rules.lower();
    for helper in &mut program.relations[rules.template.relations.len()..rules.relation_count()] {
        helper.wanted = false;
    }
    let settings = Settings { hints: rules.hints(), ..settings.clone() };
    let mut model = engine::run(&program, rules.facts(instance), &settings)?;
    let report = std::mem::take(&mut model.report);
    if model.count(rules.stop_relation()) > 0 {
        return Ok((Dense::of(instance, None), report));
    }
    model.sort();
    Ok((Dense::of(instance, Some(Box::new(model))), report))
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
