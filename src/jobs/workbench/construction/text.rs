//! Lays out the helpers and rules of a constructed program.

use itertools::Itertools;

use super::sets::{Set, members};
use crate::{
    csp::{Element, Template},
    jobs::workbench::wording::{comment, wrapped},
};

/// A run of this many numbers is written as an interval.
const SHORTEST_INTERVAL: usize = 3;
const INDENT: &str = "    ";

/// The part of a rule file that follows the template.
pub(super) struct Text<'a> {
    pub template: &'a Template,
    pub written: String,
}

/// The variable for a column of one of the template's relations.
pub(super) fn variable(column: usize) -> String {
    ["x", "y", "z", "u", "v"]
        .get(column)
        .map_or_else(|| format!("x{}", column + 1), |&it| it.into())
}

pub(super) fn atom(
    name: &str,
    arguments: impl IntoIterator<Item = impl std::fmt::Display>,
) -> String {
    format!("{name}({})", arguments.into_iter().join(", "))
}

impl<'a> Text<'a> {
    pub(super) fn new(template: &'a Template) -> Self {
        Self { template, written: String::new() }
    }

    /// A name for a helper that no relation of the template has.
    pub(super) fn helper_name(&self, wish: &str) -> String {
        let mut name = wish.to_owned();
        while self.template.find(&name).is_some() {
            name.push('_');
        }
        name
    }

    /// One of the template's relations, over a variable for each column.
    pub(super) fn constraint(&self, relation: usize) -> String {
        let relation = &self.template.relations[relation];
        atom(&relation.name, (0..relation.arity()).map(variable))
    }

    /// A value, as a helper's argument.
    pub(super) fn constant(&self, value: Element) -> String {
        let spelling = &self.template.domain[usize::from(value)];
        let is_literal = spelling.starts_with('"') || spelling.parse::<i64>().is_ok();
        if is_literal { spelling.clone() } else { format!("\"{spelling}\"") }
    }

    /// A set as `0|2` or `1..3`. Different sets get different names, fit to stand in quotes.
    pub(super) fn set_name(&self, set: Set) -> String {
        let domain = &self.template.domain;
        let spelling = |value: Element| match &domain[usize::from(value)] {
            quoted if quoted.starts_with('"') => format!("#{}", value + 1),
            plain => plain.clone(),
        };
        let names = members(set).map(spelling).collect_vec();
        let is_next = |a: &String, b: &String| {
            let [a, b] = [a, b].map(|name| name.parse::<i128>().ok());
            a.zip(b).is_some_and(|(a, b)| a + 1 == b)
        };
        let run_name = |run: &[String]| match run {
            [first, .., last] if run.len() >= SHORTEST_INTERVAL => format!("{first}..{last}"),
            _ => run.join("|"),
        };
        names.chunk_by(is_next).map(run_name).join("|")
    }

    /// Starts a paragraph of rules with a comment.
    pub(super) fn explain(&mut self, paragraph: &str) {
        self.written += &format!("\n{}", comment(paragraph));
    }

    pub(super) fn declare(&mut self, helper: &str) {
        self.written += &format!(".decl {helper}\n");
    }

    /// A rule for all the `heads` or, with none, a stop rule.
    pub(super) fn rule(&mut self, heads: &[String], body: &[String]) {
        let joined = |atoms: &[String], end: &str| {
            let ending = |at| if at + 1 == atoms.len() { end } else { "," };
            atoms.iter().enumerate().map(|(at, atom)| atom.clone() + ending(at)).collect_vec()
        };
        let pieces = match (heads, body) {
            (_, []) => heads.iter().map(|head| format!("{head}.")).collect(),
            ([], _) => [vec![":-".to_owned()], joined(body, ".")].concat(),
            _ => [joined(heads, " :-"), joined(body, ".")].concat(),
        };
        self.written += &wrapped(pieces, if body.is_empty() { "" } else { INDENT });
    }
}
