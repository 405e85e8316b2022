//! Strata, join orders and indexes, the same for every back end.
//!
//! [`Join::new`] orders one body while the program runs, with the sizes seen then. [`Plan::new`] does
//! what needs no data:
//!
//! 1. A rule is dropped if the others imply it. The test is uniform containment, on a fixed budget.
//!    `check` finds redundant rules by the same test.
//! 2. Equations are brought into one form (`equations`), so that naming a value changes no plan.
//! 3. An equation between two computed values, as in `a / 8 = b / 8`, gets a relation that holds
//!    one side as a key. So does a computed argument of an atom that grows.
//! 4. A part of a body that shares no variable with the rest gets a rule of its own, so it is
//!    projected before it is multiplied.
//! 5. Rules are grouped into strata. Those that no output needs are left out, and a relation is
//!    freed after its last use.
//! 6. If a recursion only passes an argument along, and every use of it filters that argument, the
//!    rules that start the recursion get those filters. An output stays whole.
//!
//! On `sorted`, each rule is planned once for each atom that can grow, and again whenever a size
//! has changed fourfold. A bounded search (`order`) orders the literals by estimated cost; the
//! estimates come from collisions in a sample of each relation. A join that turns out costly gets a
//! measured order instead. `datafrog` and `dataflow` use the same search, once for each rule, with
//! guesses for the relations that will grow. `run --plan` shows the result.
//!
//! A variable that closes a cycle is bound by intersecting all its atoms. A comparison with a value
//! computed from bound variables limits a scan, also where the variable is in a sum or a difference.
//! A `min` or `max` of a scanned column stops at its first match, and a `count` of one atom reads no
//! rows.

mod bounds;
mod chase;
mod columns;
mod containment;
mod diagonal;
mod equations;
mod hints;
mod join;
mod keys;
mod order;
mod passage;
mod pushdown;
mod request;
mod shape;
mod show;
mod simplify;
mod stepwise;
mod strata;
mod stratum;
mod variables;

pub(crate) use bounds::{Bound, Limit, Side, limits as scan_limits};
pub(crate) use chase::{Chase, ChaseRules, Lanes};
pub(crate) use containment::{Effort, implied_rules};
pub(crate) use hints::Hints;
pub(crate) use join::{Access, Join, Scan, Step};
pub(crate) use order::{Measuring, Observation, Order, SampleId, Sampler};
pub(crate) use passage::Passage;
pub(crate) use request::{Catalog, Fallible, Indexer, Part, Request, starts_with_groups};
pub(crate) use shape::{
    Chaining, Extension, chaining, extension, is_symmetric, is_transitive, suits_sets,
};
pub(crate) use stepwise::{Criterion, Dominance};
pub(crate) use stratum::{PlannedRelation, PlannedRule, Stratum};
pub(crate) use variables::{Readiness, atoms, positive_atoms, readiness, runnable};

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
                continue;
            }
            equations::normalise(&mut planned.rule);
            if stepwise[planned.rule.head.relation] {
                // A relation between its parts would put their tuples a round later.
                simplify::forget_lone_variables(&mut planned.rule);
                rules.push(planned);
            } else {
                let head = planned.rule.head.relation;
                let is_recursive =
                    |atom: &Atom| components.get(atom.relation) == Some(&components[head]);
                let mut helpers =
                    keys::index_computed_keys(&mut planned, is_recursive, &mut plan.relations);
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
