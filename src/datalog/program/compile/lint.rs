//! Warnings about what is allowed but is often a slip.

use ahash::AHashSet;
use itertools::Itertools;

use super::{binding::Mentions, ordinals::is_ordinal, schema::Schema, warnings::Warnings};
use crate::{
    base::{Error, Result, counted},
    datalog::{
        program::{Program, Stream},
        syntax::{self, AtomOrder, Condition, Item, Rule},
    },
};

impl Warnings {
    /// A variable that occurs once is often misspelt.
    pub(super) fn lone_variables(&mut self, rule: &Rule) {
        let heads = rule.heads.iter().chain(&rule.dominating).flat_map(|head| &head.arguments);
        let mut mentions = Mentions::of(heads.chain(&rule.body));
        while let Some(aggregate) = mentions.aggregates.pop() {
            let inner = Mentions::of(aggregate.value.iter().chain([&aggregate.body]));
            mentions.variables.extend(inner.variables);
            mentions.aggregates.extend(inner.aggregates);
        }
        let counts = mentions.names().counts();
        for node in &mentions.variables {
            let name = node.span.text();
            let exempt =
                matches!(name, "true" | "false") || name.trim_start_matches('?').starts_with('_');
            // In a subsumption, such a variable is the usual way to say that a column does not matter.
            if counts[name] == 1 && !exempt && rule.dominating.is_none() {
                self.add(&node.span, || {
                    Error::input(format!("the variable `{name}` occurs only once"))
                        .help(format!("if that is meant, call it `_{name}`"))
                });
            }
        }
    }

    /// `given` relations have facts or input.
    pub(super) fn empty_relations(&mut self, schema: &Schema<'_>, given: &[bool], items: &[Item]) {
        let heads = items.iter().flat_map(|item| match item {
            Item::Rule(rule) => &rule.heads[..],
            _ => &[],
        });
        let derived: AHashSet<_> = heads.map(|head| head.name.text()).collect();
        for (declared, given) in schema.declared.iter().zip(given) {
            let name = declared.name.text();
            if !given && !derived.contains(name) && declared.history_of.is_none() {
                self.add(declared.name, || {
                    Error::input(never_filled(name))
                        .help(format!("`.input {name}` reads it from {name}.facts"))
                });
            }
        }
    }

    /// Soufflé reads its inputs in an order of its own, which `ord` can tell.
    pub(super) fn order_of_inputs(&mut self, program: &Program, inputs: &[Stream]) {
        let has_symbols = |input: &&Stream| {
            program.relations[input.relation].columns.iter().any(|it| !it.ty.is_numeric())
        };
        if inputs.iter().filter(has_symbols).count() > 1
            && let Some(call) = program.rules.iter().find_map(|rule| rule.find_call(&is_ordinal))
        {
            self.add(&call.span, || {
                Error::input("`ord` follows the order of the `.input` directives, and Soufflé may read the files in another")
                    .help("`<` compares symbols by their text, which is the same everywhere")
            });
        }
    }

    /// Checks a `.plan` against the rule before it. Since no result depends on it, a slip is no error,
    /// except after a subsumption, whose two heads are easily left out of the count.
    pub(super) fn plan(
        &mut self,
        orders: &[AtomOrder],
        rule: &Rule,
        schema: &Schema<'_>,
    ) -> Result<()> {
        let [body] = &syntax::alternatives(rule.body.as_ref())?[..] else { return Ok(()) };
        let relations = body.iter().filter_map(|condition| match condition {
            Condition::Atom { atom, negated } => Some((schema.find(&atom.name).ok()?, negated)),
            Condition::Compare { .. } => None,
        });
        // Soufflé counts the atoms once `inline` relations are substituted.
        if relations.clone().any(|it| schema.declared[it.0].qualifier("inline").is_some()) {
            return Ok(());
        }
        let atoms =
            relations.filter(|it| !it.1).count() + 2 * usize::from(rule.dominating.is_some());
        for order in orders {
            let positions =
                order.positions.iter().map(|it| it.number().and_then(|it| it.integer()));
            let fault = || {
                Error::input(format!(
                    "this plan does not name each of the rule's {} once",
                    counted(atoms, "atom")
                ))
            };
            match positions.sorted_unstable().eq((1..=atoms as i128).map(Some)) {
                true => {}
                false if rule.dominating.is_some() => return Err(fault().at(&order.span)),
                false => self.add(&order.span, fault),
            }
        }
        Ok(())
    }
}

/// The warning about a relation that nothing in the program fills.
pub(crate) fn never_filled(relation: &str) -> String {
    format!("`{relation}` has no rules, facts or input, so it is empty")
}
