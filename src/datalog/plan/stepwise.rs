//! The rules of a stepwise stratum, as its rounds run them.
//!
//! A dominated tuple may stay in its relation for a while, with a copy among the subsumed ones as its
//! tombstone. So every atom of such a relation is also looked up, negated, among those.

use super::{Plan, PlannedRule, Stratum};
use crate::datalog::program::{Atom, Literal, RelationId, Term};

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
