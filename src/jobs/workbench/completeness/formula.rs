//! The SAT formula whose models are the gaps of a program on a fixed number of variables.
//!
//! A model picks some *given* constraints, and a set of *facts* that holds them, is closed under
//! the rules and fires no stop rule. What the rules derive from the given constraints lies within
//! any such set, helpers or not. An assignment can be *ruled out* only by a given constraint that
//! it violates. A constraint is missed if it is no fact, though all that violate it are ruled out.

use itertools::Itertools;

use super::counter::Counter;
use crate::{
    base::limits,
    csp::{Constraint, assignments, entailment::Lit, rules::Rules},
    jobs::workbench::{
        closed_sets::{ClosedSets, fact, is_first_of_its_kind},
        effort::{Effort, Exhausted},
    },
};

/// The most pairs of an assignment and a constraint.
const MAX_PAIRS: f64 = 2e8;
/// An assignment costs about as much again as this many constraints do.
const CONSTRAINTS_PER_ASSIGNMENT: usize = 30;
const BYTES_PER_PAIR: f64 = 8.0;
const STEPS_PER_PAIR: u64 = 3;
/// A rule with more ground instances than this is added only where a model breaks it.
const MAX_EAGER: f64 = 300_000.0;

/// The atom that must be missed, or `None` for a stop rule that must not fire.
pub(super) type Goal = Option<usize>;

pub(super) struct Formula {
    pub sets: ClosedSets,
    /// For each assignment, whether it is ruled out.
    ruled_out: Vec<Lit>,
    /// For each constraint up to renaming, the literals of the assignments that violate it.
    violators: Vec<(usize, Vec<Lit>)>,
    given: Counter,
    /// Makes every fact a given constraint. Where size does not matter this loses no gap, since
    /// more given constraints rule out more, and it makes refutations far shorter.
    all_given: Lit,
}

impl Formula {
    pub(super) fn new(
        rules: &Rules,
        variables: usize,
        effort: &mut Effort,
    ) -> Result<Self, Exhausted> {
        let (template, size) = (&rules.template, rules.template.domain.len());
        let mut sets = ClosedSets::new(rules, variables, MAX_EAGER, effort)?;
        let (sat, constraints) = (&mut sets.sat, &sets.constraints);
        let per_assignment = constraints.len() + CONSTRAINTS_PER_ASSIGNMENT;
        let pairs = (size as f64).powi(variables as i32) * per_assignment as f64;
        let is_affordable = pairs as u64 <= effort.left() / STEPS_PER_PAIR;
        if pairs > MAX_PAIRS || !is_affordable || !limits::fits(BYTES_PER_PAIR * pairs) {
            return Err(Exhausted);
        }
        let given = constraints.iter().map(|_| sat.fresh()).collect_vec();
        let all_given = sat.fresh();
        for (atom, &given) in given.iter().enumerate() {
            sat.add([!given, fact(atom)]);
            sat.add([!all_given, given, !fact(atom)]);
        }
        let goals = constraints.iter().positions(|it| is_first_of_its_kind(&it.scope));
        let mut violators = goals.map(|atom| (atom, Vec::new())).collect_vec();
        let mut ruled_out = Vec::new();
        for values in assignments(size, variables) {
            effort.spend(STEPS_PER_PAIR * per_assignment as u64)?;
            let out = sat.fresh();
            let violated = |constraint: &Constraint| !constraint.holds(template, &values);
            sat.add(constraints.iter().positions(violated).map(|atom| given[atom]).chain([!out]));
            for (atom, assignments) in &mut violators {
                assignments.extend(violated(&constraints[*atom]).then_some(out));
            }
            ruled_out.push(out);
        }
        rules.clauses.iter().try_for_each(|clause| sets.add_rule(clause, effort))?;
        Ok(Self { sets, ruled_out, violators, given: Counter::new(given), all_given })
    }

    /// Every goal up to renaming. The stop comes first, so that an instance with no solution is
    /// reported as that.
    pub(super) fn goals(&self) -> Vec<Goal> {
        [None].into_iter().chain(self.violators.iter().map(|&(atom, _)| Some(atom))).collect()
    }

    pub(super) fn constraint(&self, goal: Goal) -> Option<Constraint> {
        goal.map(|atom| self.sets.constraints[atom].clone())
    }

    /// Leaves in `witness` a gap with the fewest constraints, if there is any, and the best so far
    /// at a halt. Goals that prove to have no gap leave `open`, and `size` rises to the gap's.
    pub(super) fn smallest_gap(
        &mut self,
        open: &mut Vec<Goal>,
        size: &mut usize,
        witness: &mut Option<(Vec<Constraint>, Goal)>,
        effort: &mut Effort,
    ) -> Result<(), Exhausted> {
        let mut at = 0;
        while let Some(&goal) = open.get(at) {
            match self.instance_missing(goal, None, effort)? {
                Some(instance) => {
                    witness.get_or_insert((instance, goal));
                    at += 1;
                }
                None => _ = open.remove(at),
            }
        }
        while !open.is_empty() {
            for &goal in open.iter() {
                if let Some(instance) = self.instance_missing(goal, Some(*size), effort)? {
                    *witness = Some((instance, goal));
                    return Ok(());
                }
            }
            *size += 1;
        }
        Ok(())
    }

    /// An instance, of at most `size` constraints, on which `goal` is missed.
    fn instance_missing(
        &mut self,
        goal: Goal,
        size: Option<usize>,
        effort: &mut Effort,
    ) -> Result<Option<Vec<Constraint>>, Exhausted> {
        let violators = self.violators.iter().find(|&&(atom, _)| Some(atom) == goal);
        let mut assumptions = goal.map(|atom| !fact(atom)).into_iter().collect_vec();
        assumptions.extend(
            size.map_or(Some(self.all_given), |size| self.given.at_most(size, &mut self.sets.sat)),
        );
        assumptions.extend(violators.map_or(&self.ruled_out, |(_, assignments)| assignments));
        Ok(self.sets.solve(&assumptions, effort)?.then(|| {
            let chosen = self.given.literals().iter().positions(|&it| self.sets.sat.value(it));
            chosen.map(|atom| self.sets.constraints[atom].clone()).collect()
        }))
    }
}
