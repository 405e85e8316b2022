//! What a back end asks the planner for, and what it tells the planner about its relations.

use crate::datalog::program::{Literal, RelationId, VarId};

/// What a back end tells the planner about its relations.
pub(crate) trait Catalog {
    /// The number of tuples: all of them, or those of the last round.
    fn rows(&self, relation: RelationId, recent: bool) -> f64;

    /// One over the chance that two tuples agree in all of `columns`: the number of their values,
    /// less for skew.
    fn spread(&self, relation: RelationId, columns: &[usize]) -> f64;

    /// Whether an index that holds `part` starts with these columns, in any order.
    fn has_index(&self, relation: RelationId, columns: &[usize], part: Part) -> bool;

    /// The rows that have to be sorted in each round to keep up an index of all tuples that starts with
    /// these columns.
    fn upkeep(&self, _relation: RelationId, _columns: &[usize]) -> f64 {
        0.0
    }

    /// Whether a scan can read rows with wildcards anywhere in them, and so needs no index that has those last.
    fn scans_wildcards(&self, _relation: RelationId) -> bool {
        false
    }

    /// Whether the indexes list values in order, as an intersection and a limit on a scan need.
    fn is_sorted(&self, _relation: RelationId) -> bool {
        true
    }
}

/// A catalog that also gives a join the indexes that it needs.
pub(crate) trait Indexer: Catalog {
    /// The number and the column order of an index that starts with the columns of each group in
    /// turn, in any order within a group. It is made if there is none.
    fn index(
        &mut self,
        relation: RelationId,
        part: Part,
        groups: &[&[usize]],
    ) -> (usize, Vec<usize>);
}

/// Whether an order of columns starts with those of each group in turn.
pub(crate) fn starts_with_groups(order: &[usize], groups: &[&[usize]]) -> bool {
    let mut columns = order.iter();
    groups.iter().all(|group| columns.by_ref().take(group.len()).all(|it| group.contains(it)))
}

/// The tuples of a relation that an atom reads. For each atom that can grow, a round runs the rule
/// with that atom on `Recent`, those before it on `All` and those after it on `Stable`, so that it
/// finds each new match once.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Part {
    All,
    /// Those that the last round added.
    Recent,
    /// All but the recent ones.
    Stable,
}

/// When a built-in operation that can fail, such as a division, runs. A failure is an error only if
/// the rest of the body holds for its operands. A user's functor always waits for its guards.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Fallible {
    /// It runs as soon as its result is of use. The back end drops an assignment on which it fails, and
    /// then finds out whether the remaining literals would have dropped it too.
    Early,
    /// It waits for every literal that could rule its operands out and does not need its result.
    Guarded,
    /// It waits for all atoms, so that every failure is an error.
    Last,
}

/// A body to be planned.
#[derive(Clone, Copy)]
pub(crate) struct Request<'a, 'b> {
    pub body: &'a [Literal],
    /// For each of the rule's variables, whether it is bound at the start.
    pub bound: &'b [bool],
    /// The variables that the caller reads, or `None` if it needs every assignment exactly once.
    pub wanted: Option<&'b [VarId]>,
    /// The position of the atom that reads [`Part::Recent`].
    pub delta: Option<usize>,
    /// The positions of the atoms that read [`Part::Stable`].
    pub stable: &'b [usize],
    /// The positions of the atoms that a `.plan` names, in its order.
    pub pinned: &'b [usize],
    pub fallible: Fallible,
}

impl<'a, 'b> Request<'a, 'b> {
    /// A request for every assignment, exactly once, over whole relations.
    pub(crate) fn exhaustive(body: &'a [Literal], bound: &'b [bool]) -> Self {
        let fallible = Fallible::Guarded;
        Self { body, bound, wanted: None, delta: None, stable: &[], pinned: &[], fallible }
    }

    /// The tuples that the atom at position `at` reads.
    pub(super) fn part(&self, at: usize) -> Part {
        if self.delta == Some(at) {
            Part::Recent
        } else if self.stable.contains(&at) {
            Part::Stable
        } else {
            Part::All
        }
    }
}
