//! Lists the logical axioms of an ontology that are neither a plain `is_a` nor a plain
//! `disjoint_from` between terms.

use std::sync::Arc;

use ahash::AHashSet;
use indexmap::IndexMap;
use itertools::Itertools;

use super::{
    stanzas::{Kind, Line, Stanza},
    tags,
};
use crate::formats::document::{Bearing, Ignored, Statement};

/// The lines of a term's `intersection_of` or `union_of`, which make one axiom together.
struct Group<'a> {
    first: &'a str,
    members: Vec<String>,
    bearing: Bearing,
}

pub(super) struct Axioms<'a> {
    ignored: Ignored,
    /// The relations that only annotate.
    metadata: &'a AHashSet<String>,
    /// Whether they will be tried on models in which individuals have links.
    has_links: bool,
    groups: IndexMap<(Arc<str>, &'static str), Group<'a>, ahash::RandomState>,
}

impl<'a> Axioms<'a> {
    pub(super) fn new(ignored: Ignored, metadata: &'a AHashSet<String>, has_links: bool) -> Self {
        Self { ignored, metadata, has_links, groups: IndexMap::default() }
    }

    /// Notes what `line` states about the stanza `id`, if that is an axiom. It is no plain link.
    pub(super) fn add(&mut self, stanza: &Stanza, id: &Arc<str>, line: &Line<'a>) {
        let among = |tags: &[&'static str]| tags.iter().copied().find(|&it| line.tag == it);
        let of_any = || among(&tags::OF_TERM).or_else(|| among(&tags::OF_OTHERS));
        match stanza.kind {
            Kind::Term => {
                among(&tags::OF_TERM).into_iter().for_each(|tag| self.of_term(tag, id, line))
            }
            Kind::Header => {
                let tag = among(&tags::OF_HEADER)
                    .filter(|&it| it != "owl-axioms" || tags::has_axioms(line.rest));
                if let Some(tag) = tag {
                    self.push(tag, id, line.rest.trim().to_owned(), Bearing::Everything, line.text);
                }
            }
            Kind::Typedef if self.metadata.contains(&**id) => {}
            _ => {
                let Some(tag) = of_any() else { return };
                let value = line.value();
                if value.text.eq_ignore_ascii_case("false") {
                    return;
                }
                // Any other property of a relation holds where all relations are empty.
                let (kind, bearing) = match stanza.kind {
                    Kind::Typedef if tag == "is_reflexive" => ("[Typedef]", Bearing::Everything),
                    Kind::Typedef => ("[Typedef]", Bearing::Relations),
                    Kind::Instance => ("[Instance]", Bearing::Everything),
                    _ => ("in unknown stanzas", Bearing::Everything),
                };
                self.push(kind, id, format!("{tag} {}", value.meaning()), bearing, line.text);
            }
        }
    }

    /// Notes a range that is not carried along every chain.
    pub(super) fn add_range(&mut self, role: &str, line: &str) {
        let range = line.split_once(':').and_then(|it| it.1.split_whitespace().next());
        self.push(
            "range over a chain",
            &role.into(),
            range.unwrap_or("").to_owned(),
            Bearing::Relations,
            line,
        );
    }

    /// Notes a line that was probably meant to state an axiom.
    pub(super) fn add_mistyped(&mut self, id: &Arc<str>, line: &Line) {
        let text = format!("{} {}", line.tag, line.value().meaning());
        self.push("mistyped", id, text, Bearing::Everything, line.text);
    }

    fn of_term(&mut self, tag: &'static str, id: &Arc<str>, line: &Line<'a>) {
        let value = line.value();
        let relation = value.text.split_once(char::is_whitespace).map(|it| it.0);
        let (kind, bearing) = match tag {
            "relationship" if relation.is_some_and(|it| self.metadata.contains(it)) => return,
            "is_a" => ("conditional is_a", Bearing::Subject),
            "disjoint_from" => ("conditional disjoint_from", Bearing::Subject),
            "relationship" => (tag, Bearing::Subject),
            "equivalent_to" => (tag, Bearing::Classes),
            _ => {
                let bearing = match tag {
                    "union_of" if self.has_links => Bearing::Cover,
                    _ => Bearing::Classes,
                };
                let new = || Group { first: line.text, members: Vec::new(), bearing };
                let group = self.groups.entry((id.clone(), tag)).or_insert_with(new);
                group.members.push(value.meaning());
                // With links, a definition is here only if one of its parts is beyond EL.
                if value.logical_qualifiers().next().is_some()
                    || self.has_links && (tag == "intersection_of" || relation.is_some())
                {
                    group.bearing = Bearing::Everything;
                } else if relation.is_some()
                    && tag == "intersection_of"
                    && group.bearing == Bearing::Classes
                {
                    // Nothing meets this part, and so the whole, where relations are empty.
                    group.bearing = Bearing::Subject;
                }
                return;
            }
        };
        // No individual meets a condition where relations are empty.
        let bearing =
            if value.is_conditional() && !self.has_links { Bearing::Relations } else { bearing };
        self.push(kind, id, value.meaning(), bearing, line.text);
    }

    fn push(
        &mut self,
        kind: &'static str,
        id: &Arc<str>,
        objects: String,
        bearing: Bearing,
        line: &str,
    ) {
        self.ignored
            .add(Statement { kind: kind.into(), subject: id.clone(), objects, bearing }, line);
    }

    pub(super) fn finish(mut self) -> Ignored {
        for ((id, tag), Group { first, members, bearing }) in std::mem::take(&mut self.groups) {
            self.push(
                tag,
                &id,
                members.iter().sorted_unstable().dedup().join("\n"),
                bearing,
                first,
            );
        }
        self.ignored
    }
}
