//! The rules of a densifier program, free of constants and syntax.

use std::sync::Arc;

use itertools::Itertools;

use crate::{base::Span, csp::Template};

/// A densifier program. Relations are numbered as in the template, then come the helpers.
#[derive(Clone, Debug)]
pub(crate) struct Rules {
    pub template: Arc<Template>,
    pub helpers: Vec<Helper>,
    pub clauses: Vec<Clause>,
}

/// A relation over an instance's variables that the template gives no meaning. The arity may be 0.
#[derive(Clone, Debug)]
pub(crate) struct Helper {
    pub name: String,
    pub arity: usize,
}

/// A rule. Every variable ranges over the instance's variables, whether the body binds it or not.
#[derive(Clone, Debug)]
pub(crate) struct Clause {
    /// `None` for a stop rule.
    pub head: Option<Pattern>,
    pub body: Vec<Pattern>,
    /// Pairs that must stand for different variables of the instance, from `x != y`.
    pub distinct: Vec<(usize, usize)>,
    /// The name of each variable; each occurs in the clause.
    pub variables: Vec<String>,
    /// The position of the rule in its file, from 1. One written rule may give several clauses.
    pub number: usize,
    pub span: Span,
}

/// A relation applied to variables of a clause.
#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct Pattern {
    pub relation: usize,
    pub arguments: Vec<usize>,
}

impl Rules {
    /// The number of relations, helpers included.
    pub(crate) fn relation_count(&self) -> usize {
        self.template.relations.len() + self.helpers.len()
    }

    /// The helper with this relation number; `None` for a relation of the template.
    pub(crate) fn helper(&self, relation: usize) -> Option<&Helper> {
        self.helpers.get(relation.checked_sub(self.template.relations.len())?)
    }

    pub(crate) fn name(&self, relation: usize) -> &str {
        self.helper(relation).map_or_else(|| &self.template.relations[relation].name, |it| &it.name)
    }

    pub(crate) fn arity(&self, relation: usize) -> usize {
        self.helper(relation)
            .map_or_else(|| self.template.relations[relation].arity(), |it| it.arity)
    }

    pub(crate) fn defines_helper(&self, clause: &Clause) -> bool {
        clause.head.as_ref().is_some_and(|head| self.helper(head.relation).is_some())
    }

    /// A program with the same template and helpers.
    pub(crate) fn with_clauses(&self, clauses: Vec<Clause>) -> Self {
        Self { template: self.template.clone(), helpers: self.helpers.clone(), clauses }
    }

    /// A clause as a line of a rule file.
    pub(crate) fn show(&self, clause: &Clause) -> String {
        let name = |var: usize| &clause.variables[var];
        let atom = |pattern: &Pattern| {
            let arguments = pattern.arguments.iter().map(|&var| name(var)).join(", ");
            format!("{}({arguments})", self.name(pattern.relation))
        };
        let distinct = clause.distinct.iter().map(|&(a, b)| format!("{} != {}", name(a), name(b)));
        let body = clause.body.iter().map(atom).chain(distinct).join(", ");
        match clause.head.as_ref().map(atom) {
            Some(head) if body.is_empty() => format!("{head}."),
            Some(head) => format!("{head} :- {body}."),
            None if body.is_empty() => ":- true.".to_owned(),
            None => format!(":- {body}."),
        }
    }
}
