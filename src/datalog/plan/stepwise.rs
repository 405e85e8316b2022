//! The rules of a stepwise stratum, as its rounds run them.
//!
//! A dominated tuple may stay in its relation for a while, with a copy among the subsumed ones as its
//! tombstone. So every atom of such a relation is also looked up, negated, among those.

use itertools::Itertools;

use super::{Plan, PlannedRule, Stratum, positive_atoms};
use crate::datalog::program::{Atom, Comparison, Literal, RelationId, Rule, Term, Type};

impl Plan {
    /// The relation whose dominated tuples `relation` holds, if it is such a one.
    pub(crate) fn subsumed_from(
        &self,
        stratum: &Stratum,
        relation: RelationId,
    ) -> Option<RelationId> {
        stratum
            .relations
            .iter()
            .copied()
            .find(|&id| self.declared[id].policy.subsumed == Some(relation))
    }

    /// In a subsumption, the dominated atom is the last positive one. The variant of the rule for that
    /// atom then sets new tuples against all others, and its other variants concern only old ones.
    pub(crate) fn stepwise_rules(&self, stratum: &Stratum) -> Vec<PlannedRule> {
        let mut rules = stratum.rules.clone();
        for PlannedRule { rule, .. } in &mut rules {
            let is_subsumption = self.subsumed_from(stratum, rule.head.relation).is_some();
            if is_subsumption {
                let dominated = rule.body.remove(stratum.recursive_atoms(rule)[1]);
                rule.body.push(dominated);
            }
            // The tombstones are a subsumption's head, so it need not look for that of its last atom.
            let atoms = stratum.recursive_atoms(rule);
            for &at in &atoms[..atoms.len() - usize::from(is_subsumption)] {
                let Literal::Positive(mut atom) = rule.body[at].clone() else { continue };
                let Some(tombstones) = self.declared[atom.relation].policy.subsumed else {
                    continue;
                };
                for term in atom.terms.iter_mut().filter(|term| **term == Term::Any) {
                    *term = Term::Var(rule.fresh_variable());
                }
                rule.body.push(Literal::Negative(Atom {
                    relation: tombstones,
                    terms: atom.terms.clone(),
                }));
                rule.body[at] = Literal::Positive(atom);
            }
        }
        rules
    }
}

/// A subsumption that only compares each column with itself, in such a way that it is a strict order.
pub(crate) struct Dominance {
    /// The columns in which both tuples are the same.
    pub key: Vec<usize>,
    pub criteria: Vec<Criterion>,
}

/// What has to hold between one column of both tuples.
#[derive(Clone, Copy)]
pub(crate) struct Criterion {
    pub column: usize,
    pub op: Comparison,
    pub ty: Type,
    /// Whether the dominating tuple is on the left.
    pub is_left: bool,
}

impl Dominance {
    /// That of the relation with these tombstones, if it has one subsumption and that is of this form.
    pub(crate) fn of(stratum: &Stratum, tombstones: RelationId) -> Option<Self> {
        let rules = stratum.rules.iter().map(|it| &it.rule);
        Self::of_rule(rules.filter(|it| it.head.relation == tombstones).exactly_one().ok()?)
    }

    fn of_rule(rule: &Rule) -> Option<Self> {
        let (more, less) = positive_atoms(rule).collect_tuple()?;
        let pairs = more.terms.iter().zip(&less.terms).collect_vec();
        let variables = pairs
            .iter()
            .flat_map(|&(a, b)| [a, b].into_iter().dedup())
            .filter(|it| **it != Term::Any);
        if !variables.clone().all_unique() || variables.clone().any(|it| it.variable().is_none()) {
            return None;
        }
        // The last literal says that the tuples differ.
        let conditions = rule.body[..rule.body.len() - 1]
            .iter()
            .filter(|it| !matches!(it, Literal::Positive(_)));
        let criterion = |literal: &Literal| {
            use Comparison::{Greater, GreaterOrEqual, Less, LessOrEqual};
            let Literal::Test(test) = literal else { return None };
            let (left, right) = (&test.left.term()?, &test.right.term()?);
            let column =
                pairs.iter().position(|&pair| pair == (left, right) || pair == (right, left))?;
            let is_order =
                left != right && matches!(test.op, Less | LessOrEqual | Greater | GreaterOrEqual);
            is_order.then_some(Criterion {
                column,
                op: test.op,
                ty: test.ty,
                is_left: pairs[column].0 == left,
            })
        };
        let criteria: Vec<_> = conditions.map(criterion).collect::<Option<_>>()?;
        let key = pairs.iter().positions(|(a, b)| a == b).collect_vec();
        // Otherwise two tuples could dominate each other.
        let is_strict =
            criteria.iter().any(|it| matches!(it.op, Comparison::Less | Comparison::Greater))
                || key.len() + criteria.iter().map(|it| it.column).unique().count() == pairs.len();
        let ends_well = matches!(rule.body.last(), Some(Literal::Test(test)) if test.op == Comparison::NotEqual);
        (is_strict && ends_well).then_some(Self { key, criteria })
    }
}
