//! The incremental SAT solver. No other module knows which one it is.

use std::time::Instant;

use batsat::{ClauseKind, SolverInterface, lbool};

use super::{Cnf, Lit};
use crate::{base::limits, csp::Var};

/// Clauses can be added between calls. Variables need no declaration, and lean towards false.
#[derive(Default)]
pub(crate) struct Sat {
    solver: batsat::Solver<Allowance>,
    variables: Var,
    buffer: Vec<batsat::Lit>,
}

/// What is left of the current call's limits.
#[derive(Default)]
struct Allowance {
    conflicts: Option<u32>,
    deadline: Option<Instant>,
}

impl batsat::Callbacks for Allowance {
    fn on_new_clause(&mut self, _: &[batsat::Lit], _: ClauseKind) {
        self.conflicts = self.conflicts.map(|left| left.saturating_sub(1));
    }

    fn stop(&self) -> bool {
        limits::checkpoint();
        self.conflicts == Some(0) || self.deadline.is_some_and(|end| Instant::now() >= end)
    }
}

impl Sat {
    /// A solver with no clauses, whose [`Self::fresh`] variables start at `variables`.
    pub(crate) fn new(variables: usize) -> Self {
        Self { variables: variables as Var, ..Self::default() }
    }

    pub(crate) fn of(cnf: &Cnf) -> Self {
        let mut sat = Self::new(cnf.variables);
        cnf.clauses.iter().for_each(|clause| sat.add(clause.iter().copied()));
        sat
    }

    /// Some solution of `cnf`.
    pub(crate) fn solution(cnf: &Cnf) -> Option<Vec<bool>> {
        let mut sat = Self::of(cnf);
        sat.solve([]).then(|| sat.model(cnf.variables))
    }

    /// The positive literal of a new variable.
    pub(crate) fn fresh(&mut self) -> Lit {
        self.variables += 1;
        Lit::new(self.variables - 1, true)
    }

    pub(crate) fn add(&mut self, clause: impl IntoIterator<Item = Lit>) {
        self.load(clause);
        self.solver.add_clause_reuse(&mut self.buffer);
    }

    fn load(&mut self, literals: impl IntoIterator<Item = Lit>) {
        limits::checkpoint();
        let declare =
            |lit: Lit| batsat::Lit::new(self.solver.var_of_int(lit.var()), lit.is_positive());
        self.buffer.clear();
        self.buffer.extend(literals.into_iter().map(declare));
    }

    /// Whether some solution satisfies every assumption.
    pub(crate) fn solve(&mut self, assumptions: impl IntoIterator<Item = Lit>) -> bool {
        self.solve_within(assumptions, None, None) == Some(true)
    }

    /// The same, or `None` after this many conflicts or at the deadline.
    pub(crate) fn solve_within(
        &mut self,
        assumptions: impl IntoIterator<Item = Lit>,
        conflicts: Option<u32>,
        deadline: Option<Instant>,
    ) -> Option<bool> {
        self.load(assumptions);
        *self.solver.cb_mut() = Allowance { conflicts, deadline };
        let answer = self.solver.solve_limited(&self.buffer);
        (answer != lbool::UNDEF).then_some(answer == lbool::TRUE)
    }

    /// How often a variable has been set so far: a measure of work that no machine changes.
    pub(crate) fn propagations(&self) -> u64 {
        self.solver.num_propagations()
    }

    pub(crate) fn clauses_per_variable(&self) -> u64 {
        self.solver.num_clauses() / u64::from(self.solver.num_vars().max(1))
    }

    /// Whether the solution just found satisfies `lit`.
    pub(crate) fn value(&self, lit: Lit) -> bool {
        (self.solver.get_model().get(lit.var() as usize) == Some(&lbool::TRUE)) == lit.is_positive()
    }

    /// The values of the first `variables` variables in the solution just found.
    pub(crate) fn model(&self, variables: usize) -> Vec<bool> {
        (0..variables as Var).map(|var| self.value(Lit::new(var, true))).collect()
    }

    /// Whether the refutation just found uses the assumption about this literal's variable.
    pub(crate) fn failed(&self, assumption: Lit) -> bool {
        self.solver.unsat_core_contains_var(batsat::Var::unsafe_from_idx(assumption.var()))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::csp::entailment::{Encoding, tests::hard_formula};

    #[test]
    fn a_call_that_meets_a_limit_leaves_the_solver_usable() {
        let mut sat = Sat::of(&Encoding::new(&hard_formula(0, 100, 500)).unwrap().cnf);
        assert_eq!(sat.solve_within([], Some(3), None), None);
        assert_eq!(sat.solve_within([], None, Some(Instant::now())), None);
        assert_eq!(sat.solve_within([], None, None), Some(false));
    }
}
