//! The incremental SAT solver. No other module knows which one it is.

use std::time::Instant;

use super::{Cnf, Lit};
use crate::csp::Var;

/// Clauses can be added between calls. Variables need no declaration, and lean towards false.
#[derive(Default)]
pub(crate) struct Sat {
    solver: cadical::Solver<Deadline>,
    variables: Var,
}

struct Deadline(Instant);

impl cadical::Callbacks for Deadline {
    fn terminate(&mut self) -> bool {
        Instant::now() >= self.0
    }
}

/// The solver tries true first, so it gets each literal negated.
fn code(lit: Lit) -> i32 {
    let number = lit.var() as i32 + 1;
    if lit.is_positive() { -number } else { number }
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
        self.solver.add_clause(clause.into_iter().map(code));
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
        if let Some(conflicts) = conflicts {
            let limit = i32::try_from(conflicts).unwrap_or(i32::MAX);
            self.solver.set_limit("conflicts", limit).expect("the solver has this limit");
        }
        self.solver.set_callbacks(deadline.map(Deadline));
        self.solver.solve_with(assumptions.into_iter().map(code))
    }

    /// Whether the solution just found satisfies `lit`. Adding a clause forgets the solution.
    pub(crate) fn value(&self, lit: Lit) -> bool {
        let positive = code(Lit::new(lit.var(), true));
        let known = -positive <= self.solver.max_variable();
        (known && self.solver.value(-positive) == Some(false)) == lit.is_positive()
    }

    /// The values of the first `variables` variables in the solution just found.
    pub(crate) fn model(&self, variables: usize) -> Vec<bool> {
        (0..variables as Var).map(|var| self.value(Lit::new(var, true))).collect()
    }

    /// Whether the refutation just found uses this assumption.
    pub(crate) fn failed(&self, assumption: Lit) -> bool {
        self.solver.failed(code(assumption))
    }
}
