//! Strata, join orders and indexes, the same for every back end.
//!
//! [`Plan::new`] does what needs no data: it drops implied rules, takes independent parts out of
//! bodies, groups rules into strata, and pushes filters into recursions. [`Join::new`] orders one body, and is called while the
//! program runs, with the sizes seen then.

mod bounds;
mod chase;
mod containment;
mod diagonal;
mod hints;
mod join;
mod keys;
mod order;
mod passage;
mod pushdown;
mod shape;
mod show;
mod simplify;
mod stepwise;
mod strata;
mod stratum;
mod variables;

pub(crate) use bounds::Bound;
pub(crate) use chase::{Chase, ChaseRules, Lanes};
pub(crate) use containment::{Effort, implied_rules};
pub(crate) use hints::Hints;
pub(crate) use join::{Access, Catalog, Join, Part, Request, Scan, Step, starts_with_groups};
pub(crate) use passage::Passage;
pub(crate) use shape::{Extension, extension, is_symmetric, is_transitive};
pub(crate) use stepwise::{Criterion, Dominance};
pub(crate) use stratum::{PlannedRelation, PlannedRule, Stratum};
pub(crate) use variables::{atoms, positive_atoms};

use std::cell::LazyCell;

use crate::{
    base::limits,
    datalog::program::{Atom, Dependencies, Program, Relation, RelationId},
};

/// A program, ready for a back end. The program's relations keep their numbers.
#[derive(Debug)]
pub(crate) struct Plan {
    pub relations: Vec<PlannedRelation>,
    /// The program's relations, with their types and policies; none if no stratum is stepwise.
    pub declared: Vec<Relation>,
    /// In the order in which they run.
    pub strata: Vec<Stratum>,
    /// The program's rules that the others imply.
    pub dropped: Vec<usize>,
}

impl Plan {
    pub(crate) fn new(program: &Program, hints: Hints) -> Self {
        let stepwise = program.stepwise();
        let mut plan = Self::empty(program, &stepwise);
        let implied = implied_rules(program, hints, Effort::PLANNING);
        let components = LazyCell::new(|| Dependencies::new(program).components());
        let mut rules = Vec::new();
        for mut planned in numbered(program) {
            if implied[planned.origin] {
                plan.dropped.push(planned.origin);
            } else if stepwise[planned.rule.head.relation] {
                // A relation between its parts would put their tuples a round later.
                simplify::tidy(&mut planned.rule);
                rules.push(planned);
            } else {
                let mut helpers = keys::index_computed_keys(&mut planned, &mut plan.relations);
                let head = planned.rule.head.relation;
                let is_recursive =
                    |atom: &Atom| components.get(atom.relation) == Some(&components[head]);
                helpers.extend(keys::index_fields(&mut planned, is_recursive, &mut plan.relations));
                for planned in helpers.into_iter().chain([planned]) {
                    simplify::simplify(planned, &mut plan.relations, &mut rules);
                }
            }
        }
        plan.strata =
            strata::stratify(&plan.relations, &plan.declared, rules, &stepwise, hints.halt);
        if pushdown::push_filters(&plan.relations, &mut plan.strata) {
            let rules = plan.strata.drain(..).flat_map(|stratum| stratum.rules).collect();
            plan.strata =
                strata::stratify(&plan.relations, &plan.declared, rules, &stepwise, hints.halt);
        }
        for stratum in plan.strata.iter_mut().filter(|it| !it.is_stepwise) {
            stratum.add_bases(&mut plan.relations);
            stratum.diagonals = stratum.find_diagonals();
        }
        plan
    }

    /// A plan for some relations that runs the rules as written, so that proofs can cite them.
    pub(crate) fn verbatim(
        program: &Program,
        goals: &[RelationId],
        halt: Option<RelationId>,
    ) -> Self {
        let stepwise = program.stepwise();
        let mut plan = Self::empty(program, &stepwise);
        for (id, relation) in plan.relations.iter_mut().enumerate() {
            relation.wanted = goals.contains(&id);
        }
        plan.strata = strata::stratify(
            &plan.relations,
            &plan.declared,
            numbered(program).collect(),
            &stepwise,
            halt,
        );
        plan
    }

    fn empty(program: &Program, stepwise: &[bool]) -> Self {
        let relations = program.relations.iter().map(|relation| PlannedRelation {
            name: relation.name.clone(),
            arity: relation.columns.len(),
            wanted: relation.wanted,
        });
        let declared =
            if stepwise.contains(&true) { program.relations.clone() } else { Vec::new() };
        Self { relations: relations.collect(), declared, strata: Vec::new(), dropped: Vec::new() }
    }
}

fn numbered(program: &Program) -> impl Iterator<Item = PlannedRule> {
    let rules = program.rules.iter().inspect(|_| limits::checkpoint()).cloned().enumerate();
    rules.map(|(origin, rule)| PlannedRule { rule, origin })
}
