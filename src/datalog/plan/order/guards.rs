//! Holds back the literals that can fail, until the conditions that could guard them have run.
//!
//! In `n(i), ok(i, _), v = @lookup(i), named(v, s), @valid(i) = 1`, the call of `lookup` waits for
//! `ok` and for the test of `valid`. It does not wait for `named`, which is looked up by its result.

use crate::datalog::{
    plan::{
        request::{Fallible, Request},
        variables::{Readiness, readiness},
    },
    program::{Expr, Literal, VarId},
};

/// Knows which literals of one body have to wait.
pub(super) struct Guards<'a> {
    body: &'a [Literal],
    /// For each literal, whether it waits for its guards.
    waits: Vec<bool>,
    fallible: Fallible,
}

impl<'a> Guards<'a> {
    pub(super) fn new(request: &Request<'a, '_>) -> Self {
        let body = request.body;
        let waits = |(at, literal): (usize, &Literal)| {
            let is_early = || {
                request.fallible == Fallible::Early
                    && literal.is_speculative()
                    && !only_feeds_head(body, at)
            };
            literal.can_fail() && !is_early()
        };
        let waits = body.iter().enumerate().map(waits).collect();
        Self { body, waits, fallible: request.fallible }
    }

    /// Whether the literal at position `at` may run only when [`Self::due`] names it.
    pub(super) fn holds_back(&self, at: usize) -> bool {
        self.waits[at]
    }

    /// The next literal that was held back and has no guard left to wait for.
    pub(super) fn due(&self, placed: &[bool], is_bound: &dyn Fn(VarId) -> bool) -> Option<usize> {
        let pending = || (0..self.body.len()).filter(|&at| !placed[at]);
        let state = |at: usize| readiness(&self.body[at], is_bound);
        let ready: Vec<usize> =
            pending().filter(|&at| self.waits[at] && state(at) != Readiness::Waiting).collect();
        if ready.is_empty() {
            return None;
        }
        let outcomes = |at: usize| match state(at) {
            Readiness::Binds(var) => self.outcomes(var, placed, is_bound),
            _ => Vec::new(),
        };
        let mentions_any = |at: usize, variables: &[VarId]| {
            self.body[at].variables().iter().any(|var| variables.contains(var))
        };
        let is_loop = |at: usize| match self.body[at] {
            Literal::Positive(_) => true,
            _ => !self.waits[at] && state(at) != Readiness::Waiting,
        };
        let all_outcomes: Vec<VarId> = ready.iter().flat_map(|&at| outcomes(at)).collect();
        let (users, others): (Vec<_>, Vec<_>) =
            pending().filter(|&at| is_loop(at)).partition(|&at| mentions_any(at, &all_outcomes));
        let could_guard = |&at: &usize| self.body[at].variables().into_iter().any(is_bound);
        let may_run = match self.fallible {
            _ if users.is_empty() => others.is_empty(),
            Fallible::Last => false,
            _ => !others.iter().any(could_guard),
        };
        if !may_run {
            return None;
        }
        // One call may guard another. A test of a truth value most likely is a guard, and otherwise the
        // written order decides. A value that no other literal is waiting for comes last.
        let rank = |&at: &usize| {
            let outcomes = outcomes(at);
            let is_awaited = |other: usize| other != at && mentions_any(other, &outcomes);
            if tests_truth(&self.body[at]) {
                Some(0)
            } else if outcomes.is_empty() || pending().any(is_awaited) {
                Some(1)
            } else {
                users.is_empty().then_some(2)
            }
        };
        ready.iter().filter_map(|at| Some((rank(at)?, *at))).min().map(|(_, at)| at)
    }

    /// The variable `result`, and all that pending literals can compute only once it is bound.
    fn outcomes(
        &self,
        result: VarId,
        placed: &[bool],
        is_bound: &dyn Fn(VarId) -> bool,
    ) -> Vec<VarId> {
        let mut outcomes = vec![result];
        loop {
            let is_known = |var: VarId| is_bound(var) || outcomes.contains(&var);
            let pending = self.body.iter().zip(placed).filter(|(_, placed)| !**placed);
            let next = pending.into_iter().find_map(|(literal, _)| {
                let Readiness::Binds(var) = readiness(literal, is_known) else { return None };
                (readiness(literal, is_bound) == Readiness::Waiting).then_some(var)
            });
            match next {
                Some(var) => outcomes.push(var),
                None => return outcomes,
            }
        }
    }
}

/// Whether the literal at position `at` names a value that no other literal of the body reads.
fn only_feeds_head(body: &[Literal], at: usize) -> bool {
    let Literal::Equal(left, right) = &body[at] else { return false };
    let is_read = |var: VarId| {
        let others = body.iter().enumerate().filter(|&(other, _)| other != at);
        others.into_iter().any(|(_, literal)| literal.variables().contains(&var))
    };
    [left, right].into_iter().filter_map(|side| side.term()?.variable()).any(|var| !is_read(var))
}

/// Whether the literal compares something with 0 or 1, which are how a functor says no and yes.
fn tests_truth(literal: &Literal) -> bool {
    matches!(literal, Literal::Equal(..) | Literal::Test(_))
        && literal.expressions().into_iter().any(|side| matches!(side, Expr::Const(0 | 1)))
}
