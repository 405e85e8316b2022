//! The parts of a plan: its relations, its rules, and the strata that they are grouped in.

use super::variables::atoms;
use crate::{
    base::limits,
    datalog::program::{Atom, Literal, RelationId, Rule, Term, VarId},
};

#[derive(Debug)]
pub(crate) struct PlannedRelation {
    pub name: String,
    pub arity: usize,
    pub wanted: bool,
}

/// Relations that depend on each other, and the rules that derive them.
#[derive(Debug)]
pub(crate) struct Stratum {
    pub relations: Vec<RelationId>,
    pub rules: Vec<PlannedRule>,
    /// Whether it runs in fixed rounds, as a [`Policy`](crate::datalog::program::Policy) asks.
    pub is_stepwise: bool,
    /// Each transitive relation, with a spare relation for [`Self::linear_rules`].
    pub bases: Vec<(RelationId, RelationId)>,
    /// Instances of its rules that are worth running too, where whole relations are joined.
    pub diagonals: Vec<PlannedRule>,
    /// The relations that no later stratum reads and the caller does not want.
    pub finishes: Vec<RelationId>,
}

#[derive(Clone, Debug)]
pub(crate) struct PlannedRule {
    pub rule: Rule,
    /// The program's rule that this is, or is a part of.
    pub origin: usize,
}

/// An atom over variables alone.
pub(super) fn plain_atom(relation: RelationId, variables: &[VarId]) -> Atom {
    Atom { relation, terms: variables.iter().map(|&var| Term::Var(var)).collect() }
}

impl Stratum {
    /// Whether the stratum derives `relation`.
    pub(crate) fn derives(&self, relation: RelationId) -> bool {
        self.relations.binary_search(&relation).is_ok()
            || self.bases.iter().any(|&(_, base)| base == relation)
    }

    /// The positions of the body atoms that can gain tuples while the stratum runs.
    pub(crate) fn recursive_atoms(&self, rule: &Rule) -> Vec<usize> {
        let grows = |literal: &Literal| matches!(literal, Literal::Positive(atom) if self.derives(atom.relation));
        (0..rule.body.len()).filter(|&at| grows(&rule.body[at])).collect()
    }

    /// Some rules that run once, and the others, as two strata to run in turn.
    pub(crate) fn split(&self, is_entry: impl Fn(&PlannedRule) -> bool) -> [Self; 2] {
        let (entry, rest) = self.rules.iter().cloned().partition(is_entry);
        let rest = (rest, self.bases.clone(), self.diagonals.clone());
        [(entry, Vec::new(), Vec::new()), rest].map(|(rules, bases, diagonals)| Self {
            diagonals,
            is_stepwise: self.is_stepwise,
            relations: self.relations.clone(),
            rules,
            bases,
            finishes: Vec::new(),
        })
    }

    /// Every relation that the stratum reads or derives, ascending.
    pub(crate) fn touched(&self) -> Vec<RelationId> {
        let read = self
            .rules
            .iter()
            .inspect(|_| limits::checkpoint())
            .flat_map(|planned| atoms(&planned.rule.body));
        let mut touched: Vec<_> = read.map(|atom| atom.relation).collect();
        touched.extend(&self.relations);
        touched.sort_unstable();
        touched.dedup();
        touched
    }
}
