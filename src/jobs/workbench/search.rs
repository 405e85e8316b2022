//! Finds where a clause fails in a small, dense world.
//!
//! The search binds the head's variables first, so that it only works on heads that are still wanted.

use std::ops::ControlFlow;

use super::{
    atoms::Atoms,
    effort::{Effort, Exhausted},
};
use crate::csp::rules::{Clause, Pattern};

/// What a search looks at. A head of `None` is that of a stop rule.
pub(super) trait World {
    fn holds(&self, atom: usize) -> bool;

    /// Whether it would be news that `head` follows.
    fn wants(&self, head: Option<usize>) -> bool;

    /// Whether two points pass `x != y`.
    fn apart(&self, a: usize, b: usize) -> bool;

    /// The body holds. This is told once for each head.
    fn found(&mut self, bindings: &[usize]) -> ControlFlow<()>;
}

#[derive(Clone, Copy)]
enum Test<'a> {
    Wanted(Option<&'a Pattern>),
    Holds(&'a Pattern),
    Apart(usize, usize),
}

/// A clause, with an order for its variables.
pub(super) struct Search<'a> {
    pub clause: &'a Clause,
    order: Vec<usize>,
    /// The tests that can be made once so many variables are bound.
    tests: Vec<Vec<Test<'a>>>,
    /// The number of variables in the head.
    head_depth: usize,
}

impl<'a> Search<'a> {
    pub(super) fn new(clause: &'a Clause) -> Self {
        let (order, depths) = variable_order(clause);
        let depth = |pattern: &Pattern| pattern.arguments.iter().map(|&var| depths[var]).max();
        let head_depth = clause.head.as_ref().and_then(depth).unwrap_or(0);
        let mut tests = vec![Vec::new(); order.len() + 1];
        tests[head_depth].push(Test::Wanted(clause.head.as_ref()));
        for pattern in &clause.body {
            tests[depth(pattern).unwrap_or(0)].push(Test::Holds(pattern));
        }
        for &(a, b) in &clause.distinct {
            tests[depths[a].max(depths[b])].push(Test::Apart(a, b));
        }
        Self { clause, order, tests, head_depth }
    }

    /// Tells `world` of each wanted head whose body holds, until it has heard enough.
    pub(super) fn run(
        &self,
        atoms: &Atoms,
        world: &mut impl World,
        effort: &mut Effort,
    ) -> Result<(), Exhausted> {
        let last = self.order.len();
        let mut bindings = vec![0; last];
        // At each depth, whether every test so far has passed, and the next point to try.
        let mut alive = vec![false; last + 1];
        let mut next = vec![0; last + 1];
        alive[0] = self.passes(0, atoms, world, &bindings);
        let mut depth = 0;
        loop {
            if depth == last && alive[last] {
                if world.found(&bindings).is_break() {
                    return Ok(());
                }
                alive[self.head_depth..].fill(false);
            }
            if !alive[depth] || next[depth] == atoms.points {
                let Some(above) = depth.checked_sub(1) else { return Ok(()) };
                depth = above;
                continue;
            }
            effort.spend(1)?;
            bindings[self.order[depth]] = next[depth];
            next[depth] += 1;
            if self.passes(depth + 1, atoms, world, &bindings) {
                depth += 1;
                (alive[depth], next[depth]) = (true, 0);
            }
        }
    }

    #[inline]
    fn passes(&self, depth: usize, atoms: &Atoms, world: &impl World, bindings: &[usize]) -> bool {
        self.tests[depth].iter().all(|test| match *test {
            Test::Wanted(head) => world.wants(head.map(|head| atoms.ground(head, bindings))),
            Test::Holds(pattern) => world.holds(atoms.ground(pattern, bindings)),
            Test::Apart(a, b) => a != b && world.apart(bindings[a], bindings[b]),
        })
    }
}

/// The head's variables, then again and again those of the atom that has the fewest left to bind.
/// Also gives each variable's place in that order, counted from 1.
fn variable_order(clause: &Clause) -> (Vec<usize>, Vec<usize>) {
    let count = clause.variables.len();
    let (mut order, mut depths) = (Vec::with_capacity(count), vec![0; count]);
    let all: Vec<_> = (0..count).collect();
    let mut variables = clause.head.as_ref().map_or(&[][..], |head| &head.arguments);
    while order.len() < count {
        for &var in variables {
            if depths[var] == 0 {
                order.push(var);
                depths[var] = order.len();
            }
        }
        let ranked = clause.body.iter().filter_map(|pattern| {
            let unbound = pattern.arguments.iter().filter(|&&var| depths[var] == 0).count();
            let is_loose = unbound == pattern.arguments.len();
            (unbound > 0).then_some(((is_loose, unbound), &pattern.arguments))
        });
        variables = ranked.min_by_key(|&(rank, _)| rank).map_or(&all, |(_, arguments)| arguments);
    }
    (order, depths)
}
