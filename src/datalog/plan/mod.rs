//! Strata, join orders and indexes, the same for every back end.
//!
//! [`Plan::new`] does what needs no data: it drops implied rules, takes independent parts out of
//! bodies, and groups rules into strata. [`Join::new`] orders one body, and is called while the
//! program runs, with the sizes seen then.

mod chase;
mod containment;
mod hints;
mod join;
mod order;
mod shape;
mod show;
mod simplify;
mod strata;
mod variables;

pub(crate) use chase::{Chase, ChaseRules, Lanes};
pub(crate) use containment::{Effort, implied_rules};
pub(crate) use hints::Hints;
pub(crate) use join::{Access, Bound, Catalog, Join, Part, Request, Scan, Step};
pub(crate) use shape::{Extension, extension, is_symmetric, is_transitive};
pub(crate) use variables::{atoms, positive_atoms, variables};

use crate::datalog::program::{Atom, Literal, Program, RelationId, Rule, Term, VarId};

/// What the planner spends on finding implied rules: a few milliseconds at most for one.
const EFFORT: Effort = Effort { for_rule: 200_000, for_program: 2_000_000 };

/// A program, ready for a back end. The program's relations keep their numbers.
#[derive(Debug)]
pub(crate) struct Plan {
    pub relations: Vec<PlannedRelation>,
    /// In the order in which they run.
    pub strata: Vec<Stratum>,
    /// The program's rules that the others imply.
    pub dropped: Vec<usize>,
}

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
    /// Each transitive relation, with a spare relation for [`Self::linear_rules`].
    pub bases: Vec<(RelationId, RelationId)>,
    /// The relations that no later stratum reads and the caller does not want.
    pub finishes: Vec<RelationId>,
}

#[derive(Clone, Debug)]
pub(crate) struct PlannedRule {
    pub rule: Rule,
    /// The program's rule that this is, or is a part of.
    pub origin: usize,
}

impl Plan {
    pub(crate) fn new(program: &Program, hints: Hints) -> Self {
        let mut plan = Self::empty(program);
        let implied = implied_rules(program, hints, EFFORT);
        let mut rules = Vec::new();
        for planned in numbered(program) {
            if implied[planned.origin] {
                plan.dropped.push(planned.origin);
            } else {
                simplify::simplify(planned, &mut plan.relations, &mut rules);
            }
        }
        plan.strata = strata::stratify(&plan.relations, rules, hints.halt);
        for stratum in &mut plan.strata {
            stratum.add_bases(&mut plan.relations);
        }
        plan
    }

    /// A plan for one relation that runs the rules as written, so that proofs can cite them.
    pub(crate) fn verbatim(program: &Program, goal: RelationId) -> Self {
        let mut plan = Self::empty(program);
        for (id, relation) in plan.relations.iter_mut().enumerate() {
            relation.wanted = id == goal;
        }
        plan.strata = strata::stratify(&plan.relations, numbered(program).collect(), None);
        plan
    }

    fn empty(program: &Program) -> Self {
        let relations = program.relations.iter().map(|relation| PlannedRelation {
            name: relation.name.clone(),
            arity: relation.columns.len(),
            wanted: relation.wanted,
        });
        Self { relations: relations.collect(), strata: Vec::new(), dropped: Vec::new() }
    }
}

fn numbered(program: &Program) -> impl Iterator<Item = PlannedRule> {
    let rules = program.rules.iter().cloned().enumerate();
    rules.map(|(origin, rule)| PlannedRule { rule, origin })
}

/// An atom over variables alone.
fn plain_atom(relation: RelationId, variables: &[VarId]) -> Atom {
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

    /// The rules that run once and the recursive ones, as two strata to run in turn.
    pub(crate) fn entry_and_loop(&self) -> [Self; 2] {
        let (entry, recursive) =
            self.rules.iter().cloned().partition(|it| self.recursive_atoms(&it.rule).is_empty());
        [(entry, Vec::new()), (recursive, self.bases.clone())].map(|(rules, bases)| Self {
            relations: self.relations.clone(),
            rules,
            bases,
            finishes: Vec::new(),
        })
    }

    /// Every relation that the stratum reads or derives, ascending.
    pub(crate) fn touched(&self) -> Vec<RelationId> {
        let read = self.rules.iter().flat_map(|planned| atoms(&planned.rule.body));
        let mut touched: Vec<_> = read.map(|atom| atom.relation).collect();
        touched.extend(&self.relations);
        touched.sort_unstable();
        touched.dedup();
        touched
    }
}
