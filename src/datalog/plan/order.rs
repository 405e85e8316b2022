//! Chooses the order of a body's literals from estimated sizes.
//!
//! The search is depth-first with the cheapest move first, so its first answer is the greedy one,
//! and it improves on that until its budget is spent.

use super::{
    Catalog,
    bounds::{bounds, is_window},
    variables::{Readiness, readiness},
};
use crate::{
    base::{SortIndirectly, limits},
    datalog::program::{Atom, Literal, Term, VarId},
};

/// How many literals a search may weigh after it has found its first order.
const BUDGET: usize = 4_000;
/// The cost of an index lookup, in rows read.
const LOOKUP: f64 = 3.0;
/// The cost of sorting a row into a new index, in rows read.
const INDEXING: f64 = 4.0;
/// A guess at the number of values of a `range`.
const RANGE: f64 = 50.0;
/// A guess at the share of rows that a comparison or a negation lets pass.
const PASSING: f64 = 0.5;
/// A guess at the rows between two limits, as a power of all rows.
const WINDOW: f64 = 0.25;

/// A literal's place in an order.
#[derive(Clone, Copy, Debug)]
pub(super) struct Placed {
    /// Its position in the body.
    pub literal: usize,
    /// The estimated number of its matches for one assignment.
    pub fanout: f64,
    /// The estimated number of assignments after it.
    pub rows: f64,
}

#[derive(Clone)]
struct State {
    order: Vec<Placed>,
    placed: Vec<bool>,
    /// For each bound variable, an estimate of how many values it takes.
    spread: Vec<Option<f64>>,
    rows: f64,
    cost: f64,
}

pub(super) struct Search<'a> {
    pub body: &'a [Literal],
    pub catalog: &'a dyn Catalog,
    /// The atom that reads only the last round's tuples.
    pub delta: Option<usize>,
}

impl Search<'_> {
    /// The best order found, and its cost in rows read.
    pub(super) fn best(&self, bound: &[bool]) -> (Vec<Placed>, f64) {
        let mut start = State {
            order: Vec::new(),
            placed: vec![false; self.body.len()],
            spread: bound.iter().map(|&bound| bound.then_some(1.0)).collect(),
            rows: 1.0,
            cost: 0.0,
        };
        self.settle(&mut start);
        let mut best: Option<State> = None;
        let mut budget = BUDGET;
        let mut stack = vec![(start.clone(), self.moves(&start))];
        if stack[0].1.is_empty() {
            best = Some(start);
        }
        while let Some((state, moves)) = stack.last_mut().filter(|_| budget > 0) {
            let Some(literal) = moves.pop() else {
                stack.pop();
                continue;
            };
            let mut next = state.clone();
            self.place(&mut next, literal);
            self.settle(&mut next);
            if let Some(best) = &best {
                budget = budget.saturating_sub(self.body.len());
                if next.cost >= best.cost {
                    continue;
                }
            }
            match self.moves(&next) {
                moves if moves.is_empty() => best = Some(next),
                moves => stack.push((next, moves)),
            }
        }
        let best = best.expect("the first descent always ends in an order");
        assert!(!best.placed.contains(&false), "the checker lets only safe rules through");
        (best.order, best.cost)
    }

    fn pending<'s>(&'s self, state: &'s State) -> impl Iterator<Item = (usize, &'s Literal)> {
        self.body.iter().enumerate().filter(|&(at, _)| !state.placed[at])
    }

    /// The literals that could multiply the assignments next, the most promising last.
    fn moves(&self, state: &State) -> Vec<usize> {
        let open = |literal: &Literal| match literal {
            Literal::Positive(_) => true,
            Literal::Range(_) => {
                !literal.can_fail() && state.readiness(literal) != Readiness::Waiting
            }
            _ => false,
        };
        let moves = self.pending(state).filter(|(_, literal)| open(literal));
        let mut moves: Vec<_> = moves.map(|(at, _)| (at, self.estimate(state, at).1)).collect();
        moves.sort_indirectly_by(|a, b| b.1.total_cmp(&a.1).then(b.0.cmp(&a.0)));
        moves.into_iter().map(|(at, _)| at).collect()
    }

    /// Places every literal that does not multiply the assignments, as early as is right.
    fn settle(&self, state: &mut State) {
        loop {
            limits::checkpoint();
            let next = (self.pending(state).find(|(_, literal)| Self::is_free(state, literal)))
                .or_else(|| self.pending(state).find(|(_, literal)| self.is_due(state, literal)));
            match next {
                Some((at, _)) => self.place(state, at),
                None => return,
            }
        }
    }

    /// Whether a literal is ready, cheap and harmless.
    fn is_free(state: &State, literal: &Literal) -> bool {
        match literal {
            Literal::Positive(atom) => atom.variables().all(|var| state.is_bound(var)),
            Literal::Range(_) | Literal::Aggregate(_) => false,
            _ => !literal.can_fail() && state.readiness(literal) != Readiness::Waiting,
        }
    }

    /// Whether an aggregate, or a literal that can fail, has waited long enough. It waits for all
    /// atoms, so that any of them can guard it; but if one needs its result, only for those that
    /// could filter the assignments so far.
    fn is_due(&self, state: &State, literal: &Literal) -> bool {
        if !literal.can_fail() && !matches!(literal, Literal::Aggregate(_)) {
            return false;
        }
        let target = match state.readiness(literal) {
            Readiness::Waiting => return false,
            Readiness::Filters => None,
            Readiness::Binds(var) => Some(var),
        };
        let generators = self.pending(state).filter(|(_, other)| match other {
            Literal::Range(_) => !other.can_fail() && state.readiness(other) != Readiness::Waiting,
            _ => matches!(other, Literal::Positive(_)),
        });
        let (users, others): (Vec<_>, Vec<_>) = generators
            .map(|(_, other)| other.variables())
            .partition(|mentioned| target.is_some_and(|var| mentioned.contains(&var)));
        others.is_empty()
            || !users.is_empty() && !others.iter().flatten().any(|&var| state.is_bound(var))
    }

    fn place(&self, state: &mut State, at: usize) {
        let (fanout, cost) = self.estimate(state, at);
        state.rows = (state.rows * fanout).clamp(0.01, 1e100);
        state.cost += cost;
        state.placed[at] = true;
        state.order.push(Placed { literal: at, fanout, rows: state.rows });
        match (&self.body[at], state.readiness(&self.body[at])) {
            (Literal::Positive(atom), _) => {
                for (column, term) in atom.terms.iter().enumerate() {
                    if let Term::Var(var) = *term {
                        let spread = self.catalog.spread(atom.relation, &[column]);
                        state.spread[var] =
                            Some(state.spread[var].map_or(spread, |it| it.min(spread)));
                    }
                }
            }
            (_, Readiness::Binds(var)) => state.spread[var] = Some(1.0),
            _ => {}
        }
    }

    /// The fan-out and the cost of running a literal next.
    fn estimate(&self, state: &State, at: usize) -> (f64, f64) {
        let literal = &self.body[at];
        let (fanout, each, once) = match (literal, state.readiness(literal)) {
            (Literal::Positive(atom), _) => {
                let (fanout, once) = self.estimate_atom(state, atom, Some(at) == self.delta);
                (fanout, LOOKUP + fanout, once)
            }
            (Literal::Range(_), Readiness::Binds(_)) => (RANGE, RANGE, 0.0),
            (Literal::Range(_), _) => (PASSING, RANGE, 0.0),
            (Literal::Aggregate(_), _) => (1.0, RANGE, 0.0),
            (_, Readiness::Binds(_)) => (1.0, 1.0, 0.0),
            _ => (PASSING, 1.0, 0.0),
        };
        (fanout, state.rows * each + once)
    }

    /// An atom's fan-out, and the cost of the index that it would need.
    fn estimate_atom(&self, state: &State, atom: &Atom, is_delta: bool) -> (f64, f64) {
        let rows = self.catalog.rows(atom.relation, is_delta).max(1.0);
        let spread = |columns: &[usize]| self.catalog.spread(atom.relation, columns);
        let (mut key, mut used) = (Vec::new(), Vec::new());
        let (mut hits, mut repeats) = (1.0_f64, 1.0);
        for (column, &term) in atom.terms.iter().enumerate().filter(|(_, term)| **term != Term::Any)
        {
            used.push(column);
            match term {
                Term::Var(var) => match state.spread[var] {
                    // A variable with more values than the column has often finds nothing.
                    Some(values) => {
                        hits = hits.min(spread(&[column]) / values);
                        key.push(column);
                    }
                    None if atom.terms[..column].contains(&term) => repeats *= spread(&[column]),
                    None => {}
                },
                _ => key.push(column),
            }
        }
        let mut matches = if key.is_empty() { rows } else { rows / spread(&key) } / repeats;
        if used.len() < atom.terms.len() {
            // Tuples that differ only in wildcards count once. Skew hides some of the others.
            matches =
                matches.min(if key == used { 1.0 } else { 4.0 * spread(&used) / spread(&key) });
        }
        // A scan reads only what lies within its limits, and a window is taken to be narrow.
        let is_bound = |var| state.is_bound(var);
        let has_window =
            |var| !is_bound(var) && is_window(&bounds(self.body, var, &is_bound, matches));
        if self.catalog.is_sorted(atom.relation) && atom.variables().any(has_window) {
            matches = matches.min(matches.powf(WINDOW));
        }
        // A recursive rule runs in every round, which repays any index but that of the delta.
        let paid =
            (is_delta || self.delta.is_none()) && !self.catalog.has_index(atom.relation, &key);
        let once = if paid { rows * INDEXING } else { 0.0 };
        ((matches * hits).max(1e-3), once)
    }
}

impl State {
    fn is_bound(&self, var: VarId) -> bool {
        self.spread[var].is_some()
    }

    fn readiness(&self, literal: &Literal) -> Readiness {
        readiness(literal, |var| self.is_bound(var))
    }
}
