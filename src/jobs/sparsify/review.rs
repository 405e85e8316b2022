//! Compares a result with the input: what stayed, what is new and what was dropped.

use ahash::AHashMap;
use itertools::Itertools;

use crate::{
    base::Result,
    csp::{
        Var,
        entailment::{Condition, Literal, Theory},
    },
    formats::{document::Document, dot::Origin},
    implications::Candidates,
    jobs::{explain, ground::Slice},
};

/// A result: some items of the input, or of another document over the same variables.
pub(super) struct Review<'a> {
    pub input: &'a dyn Document,
    other: Option<&'a dyn Document>,
    /// A mark for each item of [`Self::pool`].
    pub kept: &'a [bool],
}

/// An item of the result, or one of the input that the result lacks.
pub(super) struct Entry<'a> {
    pub document: &'a dyn Document,
    pub item: usize,
    pub condition: Condition,
    pub origin: Origin,
}

/// For a dropped entry, the kept ones that imply it; all are indexes into [`Review::entries`].
pub(super) type Reason = (usize, Vec<usize>);

/// What two conditions share when they are written alike, the order of literals aside.
#[derive(PartialEq, Eq, Hash)]
enum Spelling {
    Table(String, Vec<Var>),
    Clause(Vec<Literal>),
    /// No other pool is made of these.
    Compound,
}

fn spelling(condition: &Condition) -> Spelling {
    match condition {
        Condition::Table(relation, scope) => Spelling::Table(relation.name.clone(), scope.clone()),
        Condition::Proposition(_) | Condition::Circuit(_) => Spelling::Compound,
        Condition::Clause(clause) => {
            Spelling::Clause(clause.iter().copied().sorted_unstable().dedup().collect())
        }
    }
}

impl<'a> Review<'a> {
    pub(super) fn new(
        input: &'a dyn Document,
        other: Option<&'a dyn Document>,
        kept: &'a [bool],
    ) -> Self {
        Self { input, other, kept }
    }

    /// The document that the result was chosen from.
    pub(super) fn pool(&self) -> &'a dyn Document {
        self.other.unwrap_or(self.input)
    }

    /// The conditions of the result.
    pub(super) fn theory(&self) -> Theory {
        let mut theory = self.pool().theory();
        let mut marks = self.kept.iter();
        theory.conditions.retain(|_| marks.next() == Some(&true));
        theory
    }

    /// The items of the result in order, and after them the dropped ones.
    pub(super) fn entries(&self) -> Vec<Entry<'a>> {
        let all_of = |document: &'a dyn Document, origin| {
            let conditions = document.theory().conditions.into_iter().enumerate();
            conditions.map(move |(item, condition)| Entry { document, item, condition, origin })
        };
        let is_kept = |entry: &Entry| self.kept[entry.item];
        let dropped = all_of(self.input, Origin::Dropped);
        let Some(other) = self.other else {
            let kept = all_of(self.input, Origin::Input).filter(is_kept);
            return kept.chain(dropped.filter(|entry| !is_kept(entry))).collect();
        };
        let mut entries = all_of(other, Origin::Derived).filter(is_kept).collect_vec();
        let mut unclaimed: AHashMap<_, _> =
            entries.iter().map(|it| spelling(&it.condition)).zip(0..).collect();
        for entry in dropped {
            match unclaimed.remove(&spelling(&entry.condition)) {
                Some(index) => entries[index] = Entry { origin: Origin::Input, ..entry },
                None => entries.push(entry),
            }
        }
        entries
    }

    /// What implies each dropped entry: in the ground system `slice` if there is one, and otherwise
    /// by the meaning of the constraints.
    pub(super) fn reasons(&self, slice: Option<&Slice>) -> Result<Vec<Reason>> {
        if let Some(slice) = slice {
            let entries = self.entries();
            let constraint = |it: &Entry<'a>| it.document.instance()?.constraints.get(it.item);
            let items = entries.iter().map(|it| slice.attribute(constraint(it))).collect_vec();
            let kept = entries.iter().map(|it| it.origin != Origin::Dropped).collect_vec();
            return Ok(Candidates::new(&slice.system, &items).reasons(&kept));
        }
        let (kept, conditions): (Vec<_>, _) = self
            .entries()
            .into_iter()
            .map(|it| (it.origin != Origin::Dropped, it.condition))
            .unzip();
        let (variables, domain_size) = (self.input.variables().len(), self.input.domain().len());
        explain::reasons(&Theory { variables, domain_size, conditions }, &kept)
    }
}

impl Entry<'_> {
    pub(super) fn show(&self) -> String {
        self.document.show(self.item)
    }

    /// The same in a list of reasons, where an item of a feature model or of XCSP3 always has its place.
    pub(super) fn cite(&self, with_place: bool) -> String {
        let text = explain::cite(self.document, self.item);
        match self.document.place(self.item).filter(|_| {
            with_place || self.document.model().is_some() || self.document.xcsp().is_some()
        }) {
            Some(place) => format!("{place}: {text}"),
            None => text,
        }
    }
}
