//! Solves a small constraint problem within an effort, with a Boolean for each variable and value.

use itertools::Itertools;

use super::effort::{Answer, Effort, Exhausted};
use crate::{
    base::limits,
    csp::{
        Element, Relation, Var, assignments,
        entailment::{Lit, Sat},
    },
};

/// The most clauses that are added in one go.
const MAX_CLAUSES: f64 = 2e7;
/// What it costs to give the SAT solver a short clause,
const STEPS_PER_CLAUSE: f64 = 16.0;
/// and the memory that it takes there.
const BYTES_PER_CLAUSE: f64 = 64.0;

pub(super) struct Solver {
    pub sat: Sat,
    variables: usize,
    size: usize,
}

/// Pays for this many clauses, if there is room for them.
pub(super) fn afford_clauses(count: f64, effort: &mut Effort) -> Result<(), Exhausted> {
    if count > MAX_CLAUSES || !limits::fits(BYTES_PER_CLAUSE * count) {
        return Err(Exhausted);
    }
    effort.spend_about(STEPS_PER_CLAUSE * count)
}

impl Solver {
    /// Variables that each have one of `size` values, and no constraint.
    pub(super) fn new(
        variables: usize,
        size: usize,
        effort: &mut Effort,
    ) -> Result<Self, Exhausted> {
        afford_clauses(variables as f64 * (size * size) as f64 / 2.0, effort)?;
        let mut solver = Self { sat: Sat::new(variables * size), variables, size };
        for variable in 0..variables {
            limits::checkpoint();
            let values = solver.values().map(|value| solver.is(variable, value)).collect_vec();
            solver.sat.add(values.iter().copied());
            values.into_iter().array_combinations().for_each(|[a, b]| solver.sat.add([!a, !b]));
        }
        Ok(solver)
    }

    pub(super) fn values(&self) -> std::ops::Range<Element> {
        0..self.size as Element
    }

    /// The literal that says that a variable has a value.
    pub(super) fn is(&self, variable: usize, value: Element) -> Lit {
        Lit::new((variable * self.size + usize::from(value)) as Var, true)
    }

    /// Makes the values of `scope` a tuple of `relation`.
    pub(super) fn require(
        &mut self,
        relation: &Relation,
        scope: &[usize],
        effort: &mut Effort,
    ) -> Result<(), Exhausted> {
        self.constrain(scope, None, |tuple| relation.contains(tuple.iter().copied()), effort)
    }

    /// Keeps the values of `scope` out of `relation`, wherever `condition` is assumed.
    pub(super) fn violate(
        &mut self,
        relation: &Relation,
        scope: &[usize],
        condition: Lit,
        effort: &mut Effort,
    ) -> Result<(), Exhausted> {
        let allows = |tuple: &[Element]| !relation.contains(tuple.iter().copied());
        self.constrain(scope, Some(condition), allows, effort)
    }

    fn constrain(
        &mut self,
        scope: &[usize],
        condition: Option<Lit>,
        allows: impl Fn(&[Element]) -> bool,
        effort: &mut Effort,
    ) -> Result<(), Exhausted> {
        let last = scope.len() - 1;
        afford_clauses((self.size as f64).powi(last as i32) * (1 + self.size / 4) as f64, effort)?;
        for mut tuple in assignments(self.size, last) {
            tuple.push(0);
            self.support(scope, &tuple, last, condition, &allows);
        }
        Ok(())
    }

    /// Says which values `column` may have while the rest of `scope` is as in `tuple`.
    pub(super) fn support(
        &mut self,
        scope: &[usize],
        tuple: &[Element],
        column: usize,
        condition: Option<Lit>,
        allows: impl Fn(&[Element]) -> bool,
    ) {
        let mut changed = tuple.to_vec();
        let allowed = self.values().filter(|&value| {
            changed[column] = value;
            allows(&changed)
        });
        let mut clause = allowed.map(|value| self.is(scope[column], value)).collect_vec();
        if clause.len() < self.size {
            let others = (0..scope.len()).filter(|&other| other != column);
            clause.extend(others.map(|other| !self.is(scope[other], tuple[other])));
            self.sat.add(clause.into_iter().chain(condition.map(|it| !it)));
        }
    }

    /// A value for each variable.
    pub(super) fn solve(
        &mut self,
        assumptions: &[Lit],
        effort: &mut Effort,
    ) -> Answer<Vec<Element>> {
        let value = |solver: &Self, variable| {
            solver.values().find(|&it| solver.sat.value(solver.is(variable, it))).unwrap_or(0)
        };
        let is_solved = effort.solve(&mut self.sat, assumptions)?;
        Ok(is_solved.then(|| (0..self.variables).map(|variable| value(self, variable)).collect()))
    }
}
