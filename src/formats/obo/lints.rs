//! Warns of lines that were probably meant to say something, and do not.

use super::{
    stanzas::{Kind, Line, Stanza},
    tags,
};
use crate::base::{Error, Source, Warning, counted};

/// How many lines get a warning of their own.
const SHOWN: usize = 10;
/// What OWL and habit call the tags, without punctuation.
const ALIASES: [(&str, &str); 8] = [
    ("subclassof", "is_a"),
    ("subclass", "is_a"),
    ("parent", "is_a"),
    ("isan", "is_a"),
    ("disjoint", "disjoint_from"),
    ("disjointwith", "disjoint_from"),
    ("equivalentclass", "equivalent_to"),
    ("relation", "relationship"),
];

pub(super) struct Slips<'a> {
    source: &'a Source,
    reports: Vec<Error>,
    count: usize,
}

impl<'a> Slips<'a> {
    pub(super) fn new(source: &'a Source) -> Self {
        Self { source, reports: Vec::new(), count: 0 }
    }

    fn note(&mut self, text: &str, message: String, advice: String) {
        self.count += 1;
        if self.count <= SHOWN {
            self.reports
                .push(Error::input(message).at(&self.source.span_of(text.trim())).help(advice));
        }
    }

    pub(super) fn check_heading(&mut self, stanza: &Stanza) {
        if stanza.kind == Kind::Unknown {
            let message = "this kind of stanza is not known, so it is ignored".to_owned();
            self.note(
                stanza.heading,
                message,
                "the kinds are `[Term]`, `[Typedef]` and `[Instance]`".into(),
            );
        }
    }

    /// Whether a line of a term or a relation is mistyped; `is_term` knows the ids of terms.
    pub(super) fn check(&mut self, line: &Line, is_term: impl Fn(&str) -> bool) -> bool {
        let tag = &*line.tag;
        if tag == "relationship" {
            return self.check_relationship(line);
        }
        let known = [&tags::OF_TERM[..], &tags::STRUCTURAL, &tags::OF_OTHERS];
        if known.iter().any(|tags| tags.contains(&tag)) || tags::is_annotation(tag) {
            return false;
        }
        let value = line.value().text;
        let advice = match meant(tag, known.into_iter().flatten().copied()) {
            Some(meant) => format!("did you mean `{meant}`?"),
            None if is_term(&value) => {
                format!("write `is_a: {value}` or `relationship: {tag} {value}`")
            }
            None => return false,
        };
        self.note(
            line.text,
            format!("`{tag}` is not a tag of OBO, so this line is ignored"),
            advice,
        );
        true
    }

    fn check_relationship(&mut self, line: &Line) -> bool {
        let value = line.value().text;
        let Some((relation, target)) = value.split_once(char::is_whitespace) else {
            let message = "this line lacks its relation or its term, so it is ignored".to_owned();
            self.note(
                line.text,
                message,
                "write it as in `relationship: part_of GO:0008150`".into(),
            );
            return true;
        };
        let is_tag = |tag: &&str| tag.eq_ignore_ascii_case(relation);
        let alias =
            ["isa", "is-a", "subClassOf", "rdfs:subClassOf"].iter().any(is_tag).then_some("is_a");
        let Some(tag) = tags::OF_TERM.into_iter().find(is_tag).or(alias) else { return false };
        let message = format!("`{relation}` is read as a relation here, so this line is ignored");
        self.note(line.text, message, format!("write `{tag}: {}`", target.trim()));
        true
    }

    pub(super) fn finish(self) -> impl Iterator<Item = Warning> {
        let (rest, file) = (self.count.saturating_sub(SHOWN), self.source.name());
        let more = (rest > 0)
            .then(|| Error::input(format!("{file} has {}", counted(rest, "more such line"))));
        self.reports.into_iter().chain(more).map(Error::into_warning)
    }
}

/// The known tag that differs from `tag` in punctuation or by a slip of the finger.
fn meant(tag: &str, known: impl Iterator<Item = &'static str>) -> Option<&'static str> {
    let letters = |tag: &str| tag.replace(|it: char| !it.is_alphanumeric(), "");
    let typed = letters(tag);
    let alias = ALIASES.iter().find(|it| it.0 == typed).map(|it| it.1);
    let distances =
        known.filter(|&it| it != "id").map(|it| (strsim::osa_distance(&typed, &letters(it)), it));
    // A short tag is one slip away from too many words.
    let is_near = |&(distance, known): &(usize, &str)| {
        distance <= known.len() / 6 || strsim::osa_distance(tag, known) == 1 && tag.contains('_')
    };
    alias.or(distances.filter(is_near).min().map(|it| it.1))
}
