//! Which of the tuples that rules derive a relation takes in, where that is not simply all of them.
//!
//! Such a relation's contents depend on the order of derivation. So its stratum runs *stepwise*: in
//! rounds that are the same on every back end and for any number of threads. Round 0 takes the facts
//! and runs the rules that are not recursive. Each later one applies the recursive rules once, to
//! what is new. The policy acts between two rounds.

use super::RelationId;

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Policy {
    /// `choice-domain`: lists of columns in each of which no two tuples may agree.
    pub keys: Vec<Vec<usize>>,
    /// The relation of the tuples that others dominate. A rule for it starts with two atoms of this
    /// relation: the dominating one, and then the dominated one, whose terms its head has.
    pub subsumed: Option<RelationId>,
    /// `.limitsize`: the stratum ends once the relation has this many tuples.
    pub limit: Option<u64>,
    pub numbering: Option<Numbering>,
    /// Relations that it does not read, but that must not be derived later than it is.
    pub awaits: Vec<RelationId>,
}

/// The last columns of a relation, which the engine fills. Rules put 0 there.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Numbering {
    /// So many columns get the next values of the run's counter.
    Counter(usize),
    /// The second column gets the ordinal of the first.
    Ordinal,
    /// The relation has no rules, and its one tuple is the number of the present round.
    Round,
}

impl Policy {
    pub(crate) fn is_plain(&self) -> bool {
        *self == Self::default()
    }

    /// What a program has that calls for this policy.
    pub(crate) fn feature(&self) -> Option<&'static str> {
        Some(match self.numbering {
            Some(Numbering::Counter(_) | Numbering::Round) => "counters",
            Some(Numbering::Ordinal) => "`ord` of a value that a rule makes",
            None if self.subsumed.is_some() => "subsumption",
            None if !self.keys.is_empty() => "`choice-domain`",
            None if self.limit.is_some() => "`.limitsize`",
            None => return None,
        })
    }
}

impl Numbering {
    /// The number of columns that it fills.
    pub(crate) fn width(self) -> usize {
        if let Self::Counter(width) = self { width } else { 1 }
    }
}
