//! A rule body as a pipeline of steps, each of which filters or extends an assignment.

mod build;

#[cfg(doc)]
use super::request::Fallible;
use super::{bounds::Bound, order::Order, request::Part};
use crate::datalog::program::{
    Aggregate, Expr, Literal, Range, RelationId, Term, Test, Type, VarId,
};

#[derive(Debug)]
pub(crate) struct Join<'a> {
    pub steps: Vec<Step<'a>>,
    /// This many steps bind all wanted variables, so one match of the others is enough.
    pub cut: usize,
    /// The scan whose rows threads share out; each thread runs the steps before it in full.
    pub split: Option<usize>,
    pub body: &'a [Literal],
    pub order: Order,
    /// For each step, the place in the order of the literal that it runs.
    pub places: Vec<usize>,
    /// The variables that are bound before the first step.
    pub given: Vec<VarId>,
    /// Whether its operations that can fail may run before their guards. See [`Fallible::Early`].
    pub speculates: bool,
    /// Whether it calls a user's functor.
    pub calls_user: bool,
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
    /// Positions from here on are wildcards; tuples that differ only there count as one. Earlier positions
    /// may be wildcards too, if the join may find a match several times.
    pub used: usize,
    /// Limits on the first position after the key. Later steps test them again, exactly.
    pub bounds: Vec<Bound<'a>>,
    /// A later position with limits of its own, by which the scan skips rows.
    pub skips_by: Option<(usize, Vec<Bound<'a>>)>,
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

impl Join<'_> {
    /// The literal that a step runs.
    pub(crate) fn literal(&self, step: usize) -> &Literal {
        &self.body[self.order.placed[self.places[step]].literal]
    }

    /// The literals that come after a step.
    pub(crate) fn literals_after(&self, step: usize) -> impl Iterator<Item = &Literal> {
        self.order.placed[self.places[step] + 1..].iter().map(|placed| &self.body[placed.literal])
    }

    /// The variables that are bound before a step, and that it or a later literal reads.
    pub(crate) fn live_at(&self, step: usize) -> Vec<VarId> {
        let later = self.literals_after(step).chain([self.literal(step)]);
        let read: Vec<_> = later.flat_map(Literal::variables).collect();
        let bound = self.steps[..step].iter().flat_map(Step::binds).chain(self.given.clone());
        bound.filter(|var| read.contains(var)).collect()
    }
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
