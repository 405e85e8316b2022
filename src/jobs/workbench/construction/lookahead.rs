//! Chooses cheap goals for a template that has bounded width, but no semilattice polymorphism.
//!
//! Singleton arc consistency refutes every supposition that has no solution (Kozik), but it costs a
//! helper column more than arc consistency, and supposing all of a constraint's variables costs
//! another. Often less will do, and that can be proven, in the manner of look-ahead arc consistency
//! (Chen, Dalmau and Grußien).
//!
//! Say that the instance has a solution s, and that a goal is not proven: arc consistency leaves
//! each variable x a set h(x). Suppose that some map l takes a set and a value to a value, such that
//! l(h(x), s(x)) is again a solution, whatever the instance, and violates the goal's constraint. Then
//! the constraint is not implied, so the goal is *exact*. Finding l is a small constraint problem.

use ahash::AHashMap;
use indexmap::IndexSet;
use itertools::{Itertools, iproduct};

use super::{
    arc::{Goal, Target},
    sets::{Rows, Set, everything, is_subset, single},
};
use crate::{
    base::{SortedIndirectly, limits},
    csp::{Element, Relation, Template, entailment::Lit},
    jobs::workbench::{
        classify::maximal_violations,
        effort::{Effort, Exhausted, SECOND},
        solver::Solver,
    },
};

/// The steps for all tests of exactness. A goal that is not tested in time counts as not exact.
const EFFORT: u64 = 2 * SECOND;
/// The steps for one of them.
const GOAL_EFFORT: u64 = SECOND / 4;
/// What it costs to list one scope.
const STEPS_PER_SCOPE: u64 = 8;
/// The most broken scopes of one relation that one look at a model turns into clauses.
const REFINEMENTS: usize = 16;

/// For each relation, goals that are all proven just when a constraint is implied. In a core any
/// supposition can be refuted, and otherwise only those of whole maximal tuples.
pub(super) fn goals(
    template: &Template,
    is_core: bool,
    effort: &mut Effort,
) -> Result<Vec<Vec<Goal>>, Exhausted> {
    let violations = maximal_violations(template, effort)?;
    let rows = template.relations.iter().map(|it| Rows::new(it)).collect();
    let mut chooser = Chooser { template, rows, maps: AHashMap::new(), exact: AHashMap::new() };
    Ok(effort.part(EFFORT, |effort| {
        let of_relation = |(relation, tuples): (usize, Vec<Vec<Element>>)| {
            let mut goals = Vec::new();
            for tuple in tuples {
                if !goals.iter().any(|goal| rules_out(goal, &tuple)) {
                    goals.push(chooser.cheapest_goal(relation, &tuple, is_core, effort));
                }
            }
            goals
        };
        let goals = violations.into_iter().enumerate().map(of_relation).collect();
        limits::note(|| format!("choosing the suppositions took {} steps", effort.spent()));
        goals
    }))
}

fn rules_out(goal: &Goal, tuple: &[Element]) -> bool {
    let lies_in = |column: usize, set| is_subset(single(tuple[column]), set);
    goal.supposed.iter().all(|&(column, set)| lies_in(column, set))
        && !matches!(goal.target, Target::Literal(column, set) if lies_in(column, set))
}

struct Chooser<'a> {
    template: &'a Template,
    rows: Vec<Rows>,
    /// The search for l, by the set of the values that are supposed.
    maps: AHashMap<Set, Result<MapSearch, Exhausted>>,
    exact: AHashMap<(usize, Goal), bool>,
}

/// A constraint problem with a variable for each set that can arise and each value.
struct MapSearch {
    sets: Vec<Set>,
    /// For each relation, the scopes on which l must satisfy it, one after another. Few matter, so
    /// the solver learns of one only when a model breaks it.
    scopes: Vec<Vec<usize>>,
    solver: Solver,
}

impl Chooser<'_> {
    /// A goal that rules out `tuple`, and no tuple of the relation.
    fn cheapest_goal(
        &mut self,
        relation: usize,
        tuple: &[Element],
        is_core: bool,
        effort: &mut Effort,
    ) -> Goal {
        let all = everything(self.template.domain.len());
        let whole = tuple.iter().map(|&it| single(it)).enumerate().collect_vec();
        let is_violation = |part: &Vec<(usize, Set)>| {
            let mut bounds = vec![all; tuple.len()];
            part.iter().for_each(|&(column, set)| bounds[column] = set);
            self.rows[relation].supported(&bounds).contains(&0)
        };
        let parts = whole.iter().copied().powerset().filter(is_violation).collect_vec();
        let variants = |part: &Vec<(usize, Set)>| {
            let concluding = (0..part.len()).map(|at| {
                let mut supposed = part.clone();
                let (column, value) = supposed.remove(at);
                Goal { supposed, target: Target::Literal(column, all & !value) }
            });
            concluding.chain([Goal { supposed: part.clone(), target: Target::Clash }]).collect_vec()
        };
        let mut candidates =
            parts.iter().flat_map(variants).sorted_indirectly_by_key(|it| it.supposed.len());
        candidates.find(|goal| self.is_exact(relation, goal, effort)).unwrap_or_else(|| {
            let smallest = parts.first().filter(|_| is_core).cloned();
            Goal { supposed: smallest.unwrap_or(whole), target: Target::Refutation }
        })
    }

    fn is_exact(&mut self, relation: usize, goal: &Goal, effort: &mut Effort) -> bool {
        let (template, rows) = (self.template, &self.rows);
        let test = |effort: &mut Effort| {
            let supposed = goal.supposed.iter().fold(0, |all, it| all | it.1);
            let start = || MapSearch::new(template, rows, goal, effort);
            let search = self.maps.entry(supposed).or_insert_with(start).as_mut().ok()?;
            search.violates(template, relation, goal, effort).ok()
        };
        let known = self.exact.entry((relation, goal.clone()));
        *known.or_insert_with(|| effort.part(GOAL_EFFORT, test) == Some(true))
    }
}

impl MapSearch {
    /// Requires that l gives a solution.
    fn new(
        template: &Template,
        rows: &[Rows],
        goal: &Goal,
        effort: &mut Effort,
    ) -> Result<Self, Exhausted> {
        let size = template.domain.len();
        let start = goal.supposed.iter().map(|it| it.1).chain([everything(size)]).collect();
        let sets = reachable_sets(template, rows, start, effort)?;
        let mut scopes = vec![Vec::new(); rows.len()];
        for ((relation, rows), scopes) in template.relations.iter().zip(rows).zip(&mut scopes) {
            for choice in (0..relation.arity()).map(|_| 0..sets.len()).multi_cartesian_product() {
                effort.spend(rows.steps())?;
                let bounds = choice.iter().map(|&set| sets[set]).collect_vec();
                if rows.supported(&bounds) == bounds {
                    list_scopes(relation, &choice, scopes, effort)?;
                }
            }
        }
        Ok(Self { solver: Solver::new(sets.len() * size, size, effort)?, sets, scopes })
    }

    /// Whether l can also violate the relation, wherever the goal is not proven.
    fn violates(
        &mut self,
        template: &Template,
        relation: usize,
        goal: &Goal,
        effort: &mut Effort,
    ) -> Result<bool, Exhausted> {
        let relation = &*template.relations[relation];
        let is_unproven = |column: usize, set: Set| {
            goal.supposed.iter().all(|&(at, bound)| at != column || is_subset(set, bound))
                && !matches!(goal.target, Target::Literal(at, it) if at == column && is_subset(set, it))
        };
        let sets_at =
            |column| self.sets.iter().positions(|&it| is_unproven(column, it)).collect_vec();
        let mut violated = Vec::new();
        for choice in (0..relation.arity()).map(sets_at).multi_cartesian_product() {
            list_scopes(relation, &choice, &mut violated, effort)?;
        }
        let asked = self.solver.sat.fresh();
        while let Some(map) = self.solver.solve(&[asked], effort)? {
            let mut broken =
                refine(&mut self.solver, &map, relation, &violated, Some(asked), effort)?;
            for (relation, scopes) in template.relations.iter().zip(&self.scopes) {
                broken += refine(&mut self.solver, &map, relation, scopes, None, effort)?;
            }
            if broken == 0 {
                return Ok(true);
            }
        }
        Ok(false)
    }
}

/// For each tuple of `relation`, appends the variables that stand for l on each column's set and
/// value.
fn list_scopes(
    relation: &Relation,
    sets: &[usize],
    scopes: &mut Vec<usize>,
    effort: &mut Effort,
) -> Result<(), Exhausted> {
    for row in relation.allowed() {
        effort.spend(STEPS_PER_SCOPE)?;
        let cell =
            |(set, value): (&usize, Element)| set * relation.domain_size() + usize::from(value);
        scopes.extend(sets.iter().zip(row).map(cell));
    }
    Ok(())
}

/// Tells the solver of some scopes on which `map` violates the relation or, with a condition under
/// which it is to be violated, satisfies it. Returns their number.
fn refine(
    solver: &mut Solver,
    map: &[Element],
    relation: &Relation,
    scopes: &[usize],
    violate_if: Option<Lit>,
    effort: &mut Effort,
) -> Result<usize, Exhausted> {
    effort.spend(scopes.len() as u64 / 2)?;
    let holds = |scope: &[usize]| relation.contains(scope.iter().map(|&cell| map[cell]));
    let scopes = scopes.chunks_exact(relation.arity());
    let broken = scopes.filter(|scope| holds(scope) == violate_if.is_some()).collect_vec();
    for scope in broken.iter().step_by(broken.len().div_ceil(REFINEMENTS).max(1)) {
        match violate_if {
            Some(condition) => solver.violate(relation, scope, condition, effort)?,
            None => solver.require(relation, scope, effort)?,
        }
    }
    Ok(broken.len())
}

/// Every set that arc consistency can leave a variable, when it starts from these.
fn reachable_sets(
    template: &Template,
    rows: &[Rows],
    mut sets: IndexSet<Set>,
    effort: &mut Effort,
) -> Result<Vec<Set>, Exhausted> {
    loop {
        let known = sets.iter().copied().collect_vec();
        effort.spend(known.len().pow(2) as u64)?;
        sets.extend(iproduct!(&known, &known).map(|(a, b)| a & b).filter(|&it| it != 0));
        for (relation, rows) in template.relations.iter().zip(rows) {
            let columns = (0..relation.arity()).map(|_| known.iter().copied());
            for bounds in columns.multi_cartesian_product() {
                effort.spend(rows.steps())?;
                sets.extend(rows.supported(&bounds).into_iter().filter(|&it| it != 0));
            }
        }
        if sets.len() == known.len() {
            return Ok(known);
        }
    }
}
