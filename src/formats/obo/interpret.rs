//! Reads the axioms of an ontology that lie in EL.

use ahash::AHashSet;
use indexmap::IndexMap;
use itertools::Itertools;

use super::{
    axioms::Axioms,
    stanzas::{Kind, Line, Stanza, Value},
};
use crate::{
    base::{Names, Source},
    el::{Axiom, BOTTOM, Concept, Role, TOP},
    formats::document::{Ignored, Ontology, Relationship},
};

/// A line that may state an axiom other than a plain link, with its stanza and that one's id.
pub(super) type Entry<'s, 'a> = (&'s Stanza<'a>, &'s str, &'s Line<'a>);

pub(super) struct Interpreter<'s> {
    ontology: Ontology,
    /// The relations that only annotate, and those that link classes and not their members.
    metadata: &'s AHashSet<String>,
    class_level: AHashSet<String>,
}

impl<'s> Interpreter<'s> {
    pub(super) fn new(
        source: &Source,
        metadata: &'s AHashSet<String>,
        class_level: AHashSet<String>,
    ) -> Self {
        Self { ontology: Ontology::new(source), metadata, class_level }
    }

    /// Adds to `variables` the classes that a term may lie below.
    pub(super) fn read(
        mut self,
        variables: &mut Names,
        entries: &[Entry],
        mistyped: &[Entry],
    ) -> Ontology {
        if !entries.is_empty() {
            add_superclasses(variables, entries);
            self.ontology.classes = variables.clone();
        }
        let source = self.ontology.source.clone();
        let mut rest = Axioms::new(Ignored::new(&source), self.metadata, true);
        let mut definitions = IndexMap::<_, Vec<_>, ahash::RandomState>::default();
        for entry @ &(stanza, id, line) in entries {
            let is_whole = match stanza.kind {
                Kind::Term if line.tag == "intersection_of" => {
                    definitions.entry(id).or_default().push(entry);
                    continue;
                }
                Kind::Term => self.of_term(id, line).is_some(),
                Kind::Typedef if !self.metadata.contains(id) => {
                    self.of_relation(id, line).is_some()
                }
                _ => false,
            };
            if !is_whole {
                rest.add(stanza, &id.into(), line);
            }
        }
        for (id, entries) in definitions {
            if !self.define(id, &entries.iter().map(|it| it.2).collect_vec()) {
                entries.iter().for_each(|it| rest.add(it.0, &id.into(), it.2));
            }
        }
        mistyped.iter().for_each(|&(_, id, line)| rest.add_mistyped(&id.into(), line));
        let Ontology { terminology, lines, .. } = &self.ontology;
        for at in terminology.ranges_beyond_chains() {
            if let Axiom::Range(role, _) = terminology.axioms[at] {
                rest.add_range(terminology.roles.name(role), &source.text()[lines[at].clone()]);
            }
        }
        Ontology { ignored: rest.finish(), ..self.ontology }
    }

    fn add(&mut self, axiom: Axiom, line: &Line) {
        self.ontology.add(axiom, self.ontology.source.span_of(line.text).range);
    }

    fn class(&mut self, name: &str) -> Concept {
        self.ontology.terminology.concepts.class(self.ontology.classes.intern(name))
    }

    fn role(&mut self, name: &str) -> Option<Role> {
        let is_plain = !self.metadata.contains(name) && !self.class_level.contains(name);
        is_plain.then(|| self.ontology.terminology.roles.intern(name))
    }

    fn some(&mut self, role: &str, filler: &str) -> Option<Concept> {
        let (role, filler) = (self.role(role)?, self.class(filler));
        Some(self.ontology.terminology.concepts.some(role, filler))
    }

    fn all_of(&mut self, parts: impl IntoIterator<Item = Concept>) -> Concept {
        self.ontology.terminology.concepts.all_of(parts)
    }

    /// The concept that a value of one word or of two names, unless a qualifier counts its links.
    fn concept(&mut self, value: &Value) -> Option<Concept> {
        let is_neutral = |(key, it): (&str, &str)| {
            key.starts_with("gci_") || key == "all_some" || key == "all_only" && it == "false"
        };
        match value.text.split_whitespace().collect_vec()[..] {
            _ if !value.logical_qualifiers().all(is_neutral) => None,
            [class] => Some(self.class(class)),
            [role, filler] => self.some(role, filler),
            _ => None,
        }
    }

    /// The members of a term that meet the condition of its line.
    fn subject(&mut self, id: &str, value: &Value) -> Option<Concept> {
        let (class, conditions) =
            (self.class(id), value.conditions().sorted_unstable().collect_vec());
        match conditions[..] {
            [] => Some(class),
            [("gci_filler", filler), ("gci_relation", role)]
                if !filler.is_empty() && !role.is_empty() =>
            {
                let condition = self.some(role, filler)?;
                Some(self.all_of([class, condition]))
            }
            _ => None,
        }
    }

    /// `None` unless all that the line says is now in the terminology.
    fn of_term(&mut self, id: &str, line: &Line) -> Option<()> {
        let (tag, value) = (&*line.tag, line.value());
        let words = value.text.split_whitespace().collect_vec();
        let is_known = matches!(
            (tag, words.len()),
            ("is_a" | "disjoint_from" | "equivalent_to" | "union_of", 1) | ("relationship", 2)
        );
        is_known.then_some(())?;
        let (subject, object) = (self.subject(id, &value)?, self.concept(&value)?);
        match tag {
            "union_of" => {
                (!value.is_conditional()).then(|| self.add(Axiom::Below(object, subject), line));
                return None;
            }
            "disjoint_from" => {
                let both = self.all_of([subject, object]);
                self.add(Axiom::Below(both, BOTTOM), line);
            }
            _ => self.add(Axiom::Below(subject, object), line),
        }
        if tag == "equivalent_to" {
            self.add(Axiom::Below(object, subject), line);
        } else if tag == "relationship" && !value.is_conditional() {
            let (role, ends) =
                (self.role(words[0])?, [id, words[1]].map(|it| self.ontology.classes.intern(it)));
            let line = self.ontology.source.span_of(line.text).range;
            let annotated = value.is_annotated();
            self.ontology.relationships.push(Relationship { ends, role, line, annotated });
        }
        Some(())
    }

    /// Whether all the parts of the definition lie in EL. Those that do are implied in any case.
    fn define(&mut self, id: &str, lines: &[&Line]) -> bool {
        let (class, mut parts) = (self.class(id), Vec::new());
        for line in lines {
            let value = Some(line.value()).filter(|it| !it.is_conditional());
            if let Some(part) = value.and_then(|it| self.concept(&it)) {
                self.add(Axiom::Below(class, part), line);
                parts.push(part);
            }
        }
        let is_whole = parts.len() == lines.len();
        if is_whole {
            let all = self.all_of(parts);
            self.add(Axiom::Below(all, class), lines[0]);
        }
        is_whole
    }

    fn of_relation(&mut self, id: &str, line: &Line) -> Option<()> {
        let value = Some(line.value()).filter(|it| it.logical_qualifiers().next().is_none())?;
        let own = self.role(id)?;
        let axiom = match (&*line.tag, &value.text.split_whitespace().collect_vec()[..]) {
            ("is_a", [parent]) => Axiom::SubRole(own, self.role(parent)?),
            ("equivalent_to", [other]) => {
                let other = self.role(other)?;
                self.add(Axiom::SubRole(other, own), line);
                Axiom::SubRole(own, other)
            }
            ("is_transitive", [it]) if it.eq_ignore_ascii_case("true") => Axiom::Chain([own; 3]),
            ("transitive_over", [next]) => Axiom::Chain([own, self.role(next)?, own]),
            ("holds_over_chain" | "equivalent_to_chain", [first, next]) => {
                Axiom::Chain([self.role(first)?, self.role(next)?, own])
            }
            ("domain", [class]) => {
                Axiom::Below(self.ontology.terminology.concepts.some(own, TOP), self.class(class))
            }
            ("range", [class]) => Axiom::Range(own, self.class(class)),
            _ => return None,
        };
        self.add(axiom, line);
        Some(())
    }
}

/// Those are the classes that a term's line names alone, and the domains of the relations in use.
fn add_superclasses(variables: &mut Names, entries: &[Entry]) {
    let values = entries.iter().map(|it| it.2.value()).collect_vec();
    let mut in_use = AHashSet::new();
    for (&(stanza, id, line), value) in entries.iter().zip(&values) {
        in_use.extend(value.text.split_whitespace().chain(value.conditions().map(|it| it.1)));
        let is_made =
            matches!(&*line.tag, "holds_over_chain" | "equivalent_to_chain" | "equivalent_to");
        in_use.extend((stanza.kind == Kind::Typedef && is_made).then_some(id));
    }
    for (&(stanza, id, line), value) in entries.iter().zip(&values) {
        let is_class = match (stanza.kind, &*line.tag) {
            (Kind::Term, "intersection_of" | "union_of" | "equivalent_to") => true,
            (Kind::Typedef, "domain") => in_use.contains(id),
            _ => false,
        };
        if let Ok(name) = value.text.split_whitespace().exactly_one()
            && is_class
        {
            variables.intern(name);
        }
    }
}
