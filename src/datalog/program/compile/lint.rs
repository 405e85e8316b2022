//! Warnings about what is allowed but is often a slip.

use ahash::AHashSet;
use itertools::Itertools;

use super::{binding::Mentions, schema::Schema};
use crate::{
    base::{Error, Span, Warning, counted},
    datalog::syntax::{Item, Rule},
};

/// The most warnings shown for one program.
const MAX_WARNINGS: usize = 20;

#[derive(Default)]
pub(super) struct Warnings {
    shown: Vec<Warning>,
    /// The file and offset of each; a rule with several heads is looked at more than once.
    places: AHashSet<(String, usize)>,
}

impl Warnings {
    pub(super) fn add(&mut self, span: &Span, warning: impl FnOnce() -> Error) {
        let new = self.places.insert((span.source.name().to_owned(), span.range.start));
        if new && self.shown.len() < MAX_WARNINGS {
            self.shown.push(warning().at(span).into_warning());
        }
    }

    /// A variable that occurs once is often misspelt.
    pub(super) fn lone_variables(&mut self, rule: &Rule) {
        let heads = rule.heads.iter().flat_map(|head| &head.arguments);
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
            if counts[name] == 1 && !exempt {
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
            if !given && !derived.contains(name) {
                self.add(declared.name, || {
                    Error::input(format!("`{name}` has no rules, facts or input, so it is empty"))
                        .help(format!("`.input {name}` reads it from {name}.facts"))
                });
            }
        }
    }

    pub(super) fn finish(mut self) -> Vec<Warning> {
        let hidden = self.places.len() - self.shown.len();
        if hidden > 0 {
            let message = format!("{} not shown", counted(hidden, "more warning"));
            self.shown.push(Error::input(message).into_warning());
        }
        self.shown
    }
}
