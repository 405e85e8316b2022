//! A branch-and-bound search through the orders of a body.
//!
//! It is depth-first with the cheapest move first, so its first answer is the greedy one. It then
//! improves on that answer until its budget is spent.

use std::{cell::RefCell, sync::Arc};

use ahash::AHashMap;

use super::{
    estimate::estimate,
    guards::Guards,
    measuring::{Measuring, Observation, SampleId},
    sequence::{Order, Placed},
};
use crate::{
    base::{SortIndirectly, limits},
    datalog::{
        plan::{
            request::{Catalog, Request},
            variables::{Readiness, readiness},
        },
        program::{Aggregate, Literal, Term, VarId},
    },
};

/// The most literals that a search may weigh after it has found its first order.
const BUDGET: f64 = 4_000.0;
/// Weighing a literal has to be repaid by this much of the cost of the join. A cheap join thus gets
/// its greedy order.
const COST_FOR_A_WEIGHING: f64 = 16.0;
/// The cost of an index lookup, in rows read.
const LOOKUP: f64 = 3.0;
/// A relation with more tuples than this leaves the cache, and each doubling adds one to that cost.
const CACHED_TUPLES: f64 = 32_768.0;
/// The cost of sorting a row into a new index, in rows read.
const INDEXING: f64 = 4.0;
/// The cost of sorting a row into an index that grows, and of merging it later.
const UPKEEP: f64 = 8.0;
/// A guess at the number of values of a `range`.
const RANGE: f64 = 50.0;
/// A guess at the share of rows that a comparison or a negation lets pass.
const PASSING: f64 = 0.5;

/// An order of some of the literals.
#[derive(Clone)]
struct State {
    order: Order,
    /// For each literal, whether it is in the order.
    placed: Vec<bool>,
    /// For each bound variable, an estimate of how many values it takes.
    spreads: Vec<Option<f64>>,
    /// The number of assignments so far.
    rows: f64,
    /// A sample of those assignments, if the search measures and the sample has not run dry.
    sample: Option<SampleId>,
}

/// What running a literal next would do.
struct Move {
    fanout: f64,
    cost: f64,
    rows_read: f64,
    sample: Option<SampleId>,
    inner: Option<Arc<Order>>,
}

pub(super) struct Search<'a> {
    request: Request<'a, 'a>,
    catalog: &'a dyn Catalog,
    measuring: Option<Measuring<'a>>,
    guards: Guards<'a>,
    /// The order of each aggregate's body, by the position of the aggregate, once it is planned.
    inner: RefCell<AHashMap<usize, Arc<Order>>>,
    /// The assignments after some literals do not depend on their order, so one sample serves all.
    samples: RefCell<AHashMap<Vec<bool>, SampleId>>,
}

impl<'a> Search<'a> {
    pub(super) fn new(
        request: Request<'a, 'a>,
        catalog: &'a dyn Catalog,
        measuring: Option<Measuring<'a>>,
    ) -> Self {
        let guards = Guards::new(&request);
        let (inner, samples) = Default::default();
        Self { request, catalog, measuring, guards, inner, samples }
    }

    /// The best order found. If an order is `known`, the search has to beat it and the written one.
    pub(super) fn best(&self, known: Option<&Order>) -> Order {
        let mut start = self.start();
        self.settle(&mut start);
        let mut best = known.cloned();
        let first_moves = self.moves(&start);
        if first_moves.is_empty() {
            return self.finish(start);
        }
        let mut weighed = 0.0;
        let mut has_descended = false;
        let mut cheapest = AHashMap::<Vec<bool>, (f64, f64)>::new();
        let mut stack = vec![(start.clone(), first_moves)];
        while let Some((state, moves)) = stack.last_mut() {
            let Some(literal) = moves.pop() else {
                stack.pop();
                continue;
            };
            let mut next = state.clone();
            self.place(&mut next, literal);
            self.settle(&mut next);
            let bound = best.as_ref().map_or(f64::INFINITY, |best| best.cost);
            if has_descended {
                weighed += self.request.body.len() as f64;
                if self.is_spent(weighed, bound) {
                    break;
                }
            }
            // Of two ways to place the same literals, the one that is no better need not go on.
            let (cost, rows) = (next.order.cost, next.rows);
            let is_beaten = cheapest.get(&next.placed).is_some_and(|&(least_cost, least_rows)| {
                least_cost <= cost && least_rows <= 1.01 * rows
            });
            if cost >= bound || is_beaten {
                has_descended = true;
                continue;
            }
            cheapest.insert(next.placed.clone(), (cost, rows));
            match self.moves(&next) {
                moves if moves.is_empty() => {
                    has_descended = true;
                    best = Some(self.finish(next)).filter(|it| it.cost < bound).or(best);
                }
                moves => stack.push((next, moves)),
            }
        }
        let best = best.expect("the first descent always ends in an order");
        let written = known.and_then(|_| self.written(start, best.cost));
        written.filter(|written| written.cost < best.cost).unwrap_or(best)
    }

    /// The same order as `given`, with this search's sizes.
    pub(super) fn replay(&self, given: &Order) -> Order {
        let mut state = self.start();
        for placed in &given.placed {
            if let (Literal::Aggregate(aggregate), Some(inner)) =
                (&self.request.body[placed.literal], &placed.inner)
            {
                let replayed = self.plan_inner(&state, aggregate, |search| search.replay(inner));
                self.inner.borrow_mut().insert(placed.literal, replayed);
            }
            self.place(&mut state, placed.literal);
        }
        self.finish(state)
    }

    /// The order that takes the atoms as they are written, unless it costs `bound` or more.
    fn written(&self, mut state: State, bound: f64) -> Option<Order> {
        while state.order.cost < bound {
            let Some(first) = self.open(&state).next() else { return Some(self.finish(state)) };
            self.place(&mut state, first);
            self.settle(&mut state);
        }
        None
    }

    fn is_spent(&self, weighed: f64, best_cost: f64) -> bool {
        match self.measuring {
            Some(measuring) => weighed > BUDGET || measuring.sampler.is_exhausted(),
            None => weighed > BUDGET.min(best_cost / COST_FOR_A_WEIGHING),
        }
    }

    fn start(&self) -> State {
        State {
            order: Order::default(),
            placed: vec![false; self.request.body.len()],
            spreads: self.request.bound.iter().map(|&bound| bound.then_some(1.0)).collect(),
            rows: 1.0,
            sample: self.measuring.map(|measuring| measuring.start),
        }
    }

    /// A complete order, at the cost that it has proved to have if it has run before.
    fn finish(&self, state: State) -> Order {
        assert!(!state.placed.contains(&false), "the checker lets only safe rules through");
        let mut order = state.order;
        let misjudged = self.measuring.map_or(&[][..], |measuring| measuring.misjudged);
        if let Some(&(_, factor)) = misjudged.iter().rfind(|(known, _)| known.is_same_as(&order)) {
            order.cost *= factor;
            order.rows_read *= factor;
        }
        order
    }

    /// The positions of the atoms, ranges and aggregates that could run next, as they are written.
    fn open<'s>(&'s self, state: &'s State) -> impl Iterator<Item = usize> + 's {
        let Request { body, pinned, .. } = self.request;
        let next_pinned = pinned.iter().copied().find(|&at| !state.placed[at]);
        (0..body.len()).filter(move |&at| match &body[at] {
            _ if state.placed[at] || self.guards.holds_back(at) => false,
            Literal::Positive(_) => next_pinned == Some(at) || !pinned.contains(&at),
            literal => state.readiness(literal) != Readiness::Waiting,
        })
    }

    /// The same positions, the most promising last.
    fn moves(&self, state: &State) -> Vec<usize> {
        let cost = |at: usize| (at, self.weigh(state, at, false).cost);
        let mut moves: Vec<_> = self.open(state).map(cost).collect();
        moves
            .sort_indirectly_by(|(a, a_cost), (b, b_cost)| b_cost.total_cmp(a_cost).then(b.cmp(a)));
        moves.into_iter().map(|(at, _)| at).collect()
    }

    /// Places every literal that does not multiply the assignments, as early as is right.
    fn settle(&self, state: &mut State) {
        loop {
            limits::checkpoint();
            // What cannot fail goes first, and may spare an operation that can.
            let free = (0..self.request.body.len()).filter(|&at| self.is_free(state, at));
            let mut free = free.peekable();
            let first = free.peek().copied();
            let free = free.find(|&at| !self.request.body[at].can_fail()).or(first);
            match free.or_else(|| self.guards.due(&state.placed, &|var| state.is_bound(var))) {
                Some(at) => self.place(state, at),
                None => return,
            }
        }
    }

    /// Whether a literal is ready, cheap and harmless.
    fn is_free(&self, state: &State, at: usize) -> bool {
        match &self.request.body[at] {
            _ if state.placed[at] || self.guards.holds_back(at) => false,
            Literal::Positive(atom) => atom.variables().all(|var| state.is_bound(var)),
            Literal::Range(_) | Literal::Aggregate(_) => false,
            literal => state.readiness(literal) != Readiness::Waiting,
        }
    }

    fn place(&self, state: &mut State, at: usize) {
        let Move { fanout, cost, rows_read, sample, inner } = self.weigh(state, at, true);
        state.rows = (state.rows * fanout).clamp(0.01, 1e100);
        state.order.cost += cost;
        state.order.rows_read += rows_read;
        state.order.placed.push(Placed { literal: at, fanout, rows: state.rows, inner });
        state.placed[at] = true;
        state.sample = sample
            .map(|sample| *self.samples.borrow_mut().entry(state.placed.clone()).or_insert(sample));
        match (&self.request.body[at], state.readiness(&self.request.body[at])) {
            (Literal::Positive(atom), _) => {
                for (column, term) in atom.terms.iter().enumerate() {
                    if let Term::Var(var) = *term {
                        let spread = self.catalog.spread(atom.relation, &[column]);
                        let known = state.spreads[var].unwrap_or(f64::INFINITY);
                        state.spreads[var] = Some(spread.min(known));
                    }
                }
            }
            (_, Readiness::Binds(var)) => state.spreads[var] = Some(1.0),
            _ => {}
        }
    }

    /// What running a literal next would do. Unless it `needs_sample`, the search measures only what
    /// it cannot know.
    fn weigh(&self, state: &State, at: usize, needs_sample: bool) -> Move {
        let literal = &self.request.body[at];
        let mut is_certain = false;
        let mut index_cost = 0.0;
        let mut lookup = LOOKUP;
        let mut inner = None;
        let estimated = match (literal, state.readiness(literal)) {
            (Literal::Positive(atom), _) => {
                let is_delta = Some(at) == self.request.delta;
                let found = estimate(
                    atom,
                    self.request.part(at),
                    self.request.body,
                    &state.spreads,
                    self.catalog,
                );
                is_certain = found.is_certain;
                lookup +=
                    (self.catalog.rows(atom.relation, is_delta) / CACHED_TUPLES).max(1.0).log2();
                index_cost = found.rows_to_index * INDEXING * self.index_share(is_delta)
                    + found.upkeep * UPKEEP;
                found.fanout
            }
            (Literal::Aggregate(aggregate), _) => {
                inner = Some(self.inner_order(state, at, aggregate));
                is_certain = true;
                1.0
            }
            (Literal::Range(_), Readiness::Binds(_)) => RANGE,
            (_, Readiness::Binds(_)) => 1.0,
            _ => PASSING,
        };
        let observed = (needs_sample || !is_certain).then(|| self.observe(state, at)).flatten();
        let fanout = match observed {
            Some(Observation { fanout, sample: Some(_) }) => fanout,
            Some(Observation { fanout, sample: None }) => fanout.min(estimated),
            None => estimated,
        };
        // The cost, and the number of rows read, for one assignment.
        let (cost, rows_read) = match (literal, &inner) {
            (_, Some(inner)) => (LOOKUP + inner.cost, inner.rows_read),
            (Literal::Positive(atom), _) if atom.variables().all(|var| state.is_bound(var)) => {
                (lookup, 0.0)
            }
            (Literal::Positive(_), _) => (lookup + fanout, fanout),
            (Literal::Range(_), _) => (1.0 + fanout, fanout),
            _ => (1.0, 0.0),
        };
        Move {
            fanout,
            cost: state.rows * cost + index_cost,
            rows_read: state.rows * rows_read,
            sample: observed.and_then(|observed| observed.sample),
            inner,
        }
    }

    fn observe(&self, state: &State, at: usize) -> Option<Observation> {
        let sampler = self.measuring?.sampler;
        sampler.observe(state.sample?, self.request.body, at, self.request.part(at))
    }

    /// The share of a new index that this run of the join pays for. A recursive rule runs in every
    /// round, which is taken to repay any index but that of its new tuples.
    fn index_share(&self, is_delta: bool) -> f64 {
        match self.measuring {
            _ if is_delta => 1.0,
            Some(measuring) => measuring.index_share,
            None if self.request.delta.is_none() && !self.request.bound.contains(&true) => 1.0,
            None => 0.0,
        }
    }

    /// The order of an aggregate's body. The same variables are bound wherever the aggregate stands,
    /// so it is planned once.
    fn inner_order(&self, state: &State, at: usize, aggregate: &Aggregate) -> Arc<Order> {
        let mut known = self.inner.borrow_mut();
        let plan = || self.plan_inner(state, aggregate, |search| search.best(None));
        known.entry(at).or_insert_with(plan).clone()
    }

    /// Gives `plan` a search through an aggregate's body, which starts from the assignments of `state`.
    fn plan_inner(
        &self,
        state: &State,
        aggregate: &Aggregate,
        plan: impl FnOnce(&Search) -> Order,
    ) -> Arc<Order> {
        let bound = aggregate.bound_inputs(state.spreads.len());
        let measuring = self.measuring.zip(state.sample).map(|(measuring, start)| Measuring {
            start,
            index_share: measuring.index_share / state.rows.max(1.0),
            misjudged: &[],
            ..measuring
        });
        let request = Request::exhaustive(&aggregate.body, &bound);
        Arc::new(plan(&Search::new(request, self.catalog, measuring)))
    }
}

impl State {
    fn is_bound(&self, var: VarId) -> bool {
        self.spreads[var].is_some()
    }

    fn readiness(&self, literal: &Literal) -> Readiness {
        readiness(literal, |var| self.is_bound(var))
    }
}
