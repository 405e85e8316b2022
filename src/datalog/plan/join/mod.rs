//! A rule body as a pipeline of steps, each of which filters or extends an assignment.

mod build;

use super::bounds::Bound;
use crate::datalog::program::{
    Aggregate, Expr, Literal, Range, RelationId, Term, Test, Type, VarId,
};

/// What a back end tells the planner about its relations.
pub(crate) trait Catalog {
    /// The number of tuples: all of them, or those of the last round.
    fn rows(&self, relation: RelationId, recent: bool) -> f64;

    /// One over the chance that two tuples agree in all of `columns`: the number of their values,
    /// less for skew.
    fn spread(&self, relation: RelationId, columns: &[usize]) -> f64;

    /// Whether an index starts with these columns, in any order.
    fn has_index(&self, relation: RelationId, columns: &[usize]) -> bool;

    /// Whether the indexes list values in order, as an intersection and a limit on a scan need.
    fn is_sorted(&self, _relation: RelationId) -> bool {
        true
    }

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
}

impl<'a, 'b> Request<'a, 'b> {
    /// A request for every assignment, exactly once, over whole relations.
    pub(crate) fn exhaustive(body: &'a [Literal], bound: &'b [bool]) -> Self {
        Self { body, bound, wanted: None, delta: None, stable: &[] }
    }
}

#[derive(Debug)]
pub(crate) struct Join<'a> {
    pub steps: Vec<Step<'a>>,
    /// This many steps bind all wanted variables, so one match of the others is enough.
    pub cut: usize,
    /// The scan whose rows threads share out; each thread runs the steps before it in full.
    pub split: Option<usize>,
    /// The estimated number of rows read.
    pub cost: f64,
}

/// The tuples of a relation whose first columns, in some order, have given values.
#[derive(Clone, Debug)]
pub(crate) struct Access {
    pub relation: RelationId,
    pub part: Part,
    /// The catalog's number for the index.
    pub index: usize,
    /// The index's order of columns. A position is a place in this order.
    pub order: Vec<usize>,
    /// The values of the first positions.
    pub key: Vec<Term>,
}

/// Binds variables to the values of each matching tuple.
#[derive(Debug)]
pub(crate) struct Scan<'a> {
    pub access: Access,
    /// Positions, and the variables that they bind.
    pub binds: Vec<(usize, VarId)>,
    /// Positions that must equal a variable which this scan has just bound.
    pub repeats: Vec<(usize, VarId)>,
    /// Positions from here on are wildcards; tuples that differ only there count as one.
    pub used: usize,
    /// Limits on the first position after the key. Later steps test them again, exactly.
    pub bounds: Vec<Bound<'a>>,
    /// If the scan is for a minimum or a maximum of that position: its type, and whether it is a
    /// maximum. The first row with a match, in that order, is then enough.
    pub extreme: Option<(Type, bool)>,
    /// The variables that were bound before it, and that a later step or the caller reads.
    pub carried: Vec<VarId>,
}

#[derive(Debug)]
pub(crate) enum Step<'a> {
    Scan(Scan<'a>),
    /// Binds `var` to each value that all sources have at the first position after their keys.
    Intersect {
        var: VarId,
        sources: Vec<Access>,
        /// Limits on those values. Later steps test them again, exactly.
        bounds: Vec<Bound<'a>>,
    },
    /// Passes if a matching tuple is `present`, or if none is.
    Probe {
        access: Access,
        present: bool,
    },
    Assign(VarId, &'a Expr),
    Equal(&'a Expr, &'a Expr),
    Test(&'a Test),
    /// Binds the range's variable or, if it is bound, looks for its value.
    Range {
        range: &'a Range,
        binds: bool,
    },
    /// Binds the aggregate's result or, if it is bound, compares with it.
    Aggregate {
        aggregate: &'a Aggregate,
        steps: Vec<Step<'a>>,
        binds: bool,
    },
    /// Later steps read only these variables, so a repeat of their values may be dropped.
    Distinct(Vec<VarId>),
}

impl Step<'_> {
    /// The lookups of this step and of any inside it.
    pub(crate) fn accesses(&self) -> Vec<&Access> {
        match self {
            Self::Scan(Scan { access, .. }) | Self::Probe { access, .. } => vec![access],
            Self::Intersect { sources, .. } => sources.iter().collect(),
            Self::Aggregate { steps, .. } => steps.iter().flat_map(Step::accesses).collect(),
            _ => Vec::new(),
        }
    }

    /// The variables that this step gives a value.
    pub(crate) fn binds(&self) -> Vec<VarId> {
        match self {
            Self::Scan(scan) => scan.binds.iter().map(|&(_, var)| var).collect(),
            _ => Vec::from_iter(self.target()),
        }
    }

    /// The same for a step that is no scan.
    pub(crate) fn target(&self) -> Option<VarId> {
        match *self {
            Self::Intersect { var, .. } | Self::Assign(var, _) => Some(var),
            Self::Range { range, binds: true } => Some(range.var),
            Self::Aggregate { aggregate, binds: true, .. } => Some(aggregate.result),
            _ => None,
        }
    }
}
