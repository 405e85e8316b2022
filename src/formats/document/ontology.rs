//! What an OBO file says besides its plain links.

use std::ops::Range;

use super::ignored::Ignored;
use crate::{
    base::{Names, Source, Span},
    csp::Var,
    el::{Axiom, Countermodel, Role, Terminology},
};

/// A `relationship:` line with no condition.
#[derive(Clone)]
pub(crate) struct Relationship {
    pub ends: [Var; 2],
    pub role: Role,
    pub line: Range<usize>,
    pub annotated: bool,
}

#[derive(Clone)]
pub(crate) struct Ontology {
    pub source: Source,
    /// The variables, and then the names that are only the target of a relation. Empty until there is
    /// an axiom.
    pub classes: Names,
    pub terminology: Terminology,
    /// The first line of each axiom.
    pub lines: Vec<Range<usize>>,
    pub relationships: Vec<Relationship>,
    /// The axioms that are not, or not wholly, in the terminology.
    pub ignored: Ignored,
    /// For each stanza of a term, its class and the line after which another `is_a` belongs.
    pub anchors: Vec<(Var, Range<usize>)>,
}

impl Ontology {
    pub(crate) fn new(source: &Source) -> Self {
        Self {
            source: source.clone(),
            classes: Names::default(),
            terminology: Terminology::default(),
            lines: Vec::new(),
            relationships: Vec::new(),
            ignored: Ignored::new(source),
            anchors: Vec::new(),
        }
    }

    pub(crate) fn add(&mut self, axiom: Axiom, line: Range<usize>) {
        self.terminology.axioms.push(axiom);
        self.lines.push(line);
    }

    pub(crate) fn place(&self, axiom: usize) -> Span {
        self.source.span(self.lines[axiom].clone())
    }

    /// The first ignored axiom that may fail in a model of the terminology.
    pub(crate) fn against(&self, model: &Countermodel) -> Option<Span> {
        let roles = &self.terminology.roles;
        let has_links = |role: &str| roles.find(role).is_some_and(|it| model.roles.contains(&it));
        model.individuals.iter().find_map(|own| {
            let is_in = |class: &str| self.classes.find(class).is_some_and(|it| own.contains(&it));
            self.ignored.against(is_in, has_links)
        })
    }
}
