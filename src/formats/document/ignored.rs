//! The axioms of a file that its constraints leave out, and which verdicts stand despite them.
//!
//! More axioms only add consequences, so what follows without them follows with them. That something
//! does not follow is shown by a model: one individual with no links or, in EL, a few with some. If
//! the ignored axioms are sure to hold in that model, the "no" stands too.

use std::{borrow::Cow, ops::Range, sync::Arc};

use ahash::AHashSet;
use itertools::Itertools;

use crate::base::{Error, SortedIndirectly, Source, Span, counted};

/// How many kinds of axiom a summary names.
const KINDS_SHOWN: usize = 5;

/// What an individual must keep out of, for an axiom to be sure to hold.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Bearing {
    /// Links by the relations that the subject and the objects name.
    Relations,
    /// The subject, unless it is in one of the objects too.
    Cover,
    Subject,
    /// The subject and the objects.
    Classes,
    /// It may fail in any case.
    Everything,
}

/// What an axiom says. Equal statements mean the same, in whichever file.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Statement {
    /// Such as `relationship`.
    pub kind: Cow<'static, str>,
    pub subject: Arc<str>,
    /// One a line.
    pub objects: String,
    pub bearing: Bearing,
}

/// The ignored axioms of one file.
#[derive(Clone, Debug)]
pub(crate) struct Ignored {
    source: Source,
    /// Each with its first line.
    axioms: Vec<(Statement, Range<usize>)>,
}

impl Ignored {
    pub(crate) fn new(source: &Source) -> Self {
        Self { source: source.clone(), axioms: Vec::new() }
    }

    /// Adds the axiom of `line`, a slice of the source.
    pub(crate) fn add(&mut self, statement: Statement, line: &str) {
        self.axioms.push((statement, self.source.span_of(line).range));
    }

    pub(crate) fn statements(&self) -> impl Iterator<Item = &Statement> {
        self.axioms.iter().map(|it| &it.0)
    }

    pub(crate) fn file(&self) -> &str {
        self.source.name()
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.axioms.is_empty()
    }

    /// Each kind of axiom and how many there are, the commonest first.
    pub(crate) fn counts(&self) -> Vec<(&str, usize)> {
        let mut counts = ahash::AHashMap::<&str, usize>::new();
        self.axioms.iter().for_each(|(axiom, _)| *counts.entry(&axiom.kind).or_default() += 1);
        counts
            .into_iter()
            .sorted_indirectly_by_key(|&(kind, count)| (std::cmp::Reverse(count), kind))
            .collect()
    }

    /// Such as "3 axioms of eye.obo: intersection_of (2), relationship (1)".
    pub(crate) fn summary(&self) -> String {
        let counts = self.counts();
        let shown =
            counts.iter().take(KINDS_SHOWN).map(|(kind, count)| format!("{kind} ({count})"));
        let more = match counts.len().saturating_sub(KINDS_SHOWN) {
            0 => String::new(),
            rest => format!(" and {}", counted(rest, "other kind")),
        };
        let (total, file) = (counted(self.axioms.len(), "axiom"), self.source.name());
        format!("{total} of {file}: {}{more}", shown.format(", "))
    }

    /// A report that these axioms are ignored, if there are any.
    pub(crate) fn report(&self) -> Option<Error> {
        let first = self.axioms.iter().map(|it| &it.1).min_by_key(|line| line.start)?;
        Some(
            Error::input(format!("ignored {}", self.summary()))
                .at(&self.source.span(first.clone())),
        )
    }

    /// The first axiom that may fail for an individual of just the classes that `is_in` accepts, in a
    /// model with links of just the relations that `has_links` accepts.
    pub(crate) fn against(
        &self,
        is_in: impl Fn(&str) -> bool,
        has_links: impl Fn(&str) -> bool,
    ) -> Option<Span> {
        self.first(|axiom| match axiom.bearing {
            Bearing::Relations => {
                has_links(&axiom.subject) || axiom.objects.split_whitespace().any(&has_links)
            }
            Bearing::Cover => is_in(&axiom.subject) && !axiom.objects.lines().any(&is_in),
            Bearing::Subject => is_in(&axiom.subject),
            Bearing::Classes => is_in(&axiom.subject) || axiom.objects.lines().any(&is_in),
            Bearing::Everything => true,
        })
    }

    /// The first axiom that `other` does not state too.
    pub(crate) fn beyond(&self, other: Option<&Self>) -> Option<Span> {
        let stated: AHashSet<_> = other.iter().flat_map(|it| &it.axioms).map(|it| &it.0).collect();
        self.first(|axiom| !stated.contains(axiom))
    }

    fn first(&self, accepts: impl Fn(&Statement) -> bool) -> Option<Span> {
        let lines = self.axioms.iter().filter(|it| accepts(&it.0)).map(|it| &it.1);
        Some(self.source.span(lines.min_by_key(|line| line.start)?.clone()))
    }
}
