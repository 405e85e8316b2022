//! Finds where a clause fails in a small, dense world, for 64 worlds at once.
//!
//! Each bit of a word is a lane: one world of its own over the same points. The search binds the
//! head's variables first, so that it only ever works on heads that some lane still wants.

use std::ops::ControlFlow;

use super::{
    atoms::Atoms,
    effort::{Effort, Exhausted},
};
use crate::csp::rules::{Clause, Pattern};

/// A set of lanes.
pub(super) type Lanes = u64;

/// What a search looks at. A head of `None` is that of a stop rule.
pub(super) trait World {
    fn holds(&self, atom: usize) -> Lanes;

    /// The lanes in which it would be news that `head` follows.
    fn wants(&self, head: Option<usize>) -> Lanes;

    /// Whether two points pass `x != y`.
    fn apart(&self, a: usize, b: usize) -> bool {
        a != b
    }

    /// The body holds in `lanes`. This is told once for each head and lane.
    fn found(&mut self, head: Option<usize>, lanes: Lanes, bindings: &[usize]) -> ControlFlow<()>;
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
        // At each depth, the lanes that passed every test so far, and the next point to try.
        let mut alive = vec![0; last + 1];
        let mut next = vec![0; last + 1];
        alive[0] = self.passing(0, Lanes::MAX, atoms, world, &bindings);
        let mut depth = 0;
        loop {
            if depth == last && alive[last] != 0 {
                let lanes = alive[last];
                let head = self.clause.head.as_ref().map(|head| atoms.ground(head, &bindings));
                if world.found(head, lanes, &bindings).is_break() {
                    return Ok(());
                }
                alive[self.head_depth..].iter_mut().for_each(|alive| *alive &= !lanes);
            }
            if alive[depth] == 0 || next[depth] == atoms.points {
                let Some(above) = depth.checked_sub(1) else { return Ok(()) };
                depth = above;
                continue;
            }
            effort.spend(1)?;
            bindings[self.order[depth]] = next[depth];
            next[depth] += 1;
            let lanes = self.passing(depth + 1, alive[depth], atoms, world, &bindings);
            if lanes != 0 {
                depth += 1;
                (alive[depth], next[depth]) = (lanes, 0);
            }
        }
    }

    #[inline]
    fn passing(
        &self,
        depth: usize,
        mut lanes: Lanes,
        atoms: &Atoms,
        world: &impl World,
        bindings: &[usize],
    ) -> Lanes {
        for test in &self.tests[depth] {
            lanes &= match *test {
                Test::Wanted(head) => world.wants(head.map(|head| atoms.ground(head, bindings))),
                Test::Holds(pattern) => world.holds(atoms.ground(pattern, bindings)),
                Test::Apart(a, b) if a != b && world.apart(bindings[a], bindings[b]) => lanes,
                Test::Apart(..) => 0,
            };
            if lanes == 0 {
                break;
            }
        }
        lanes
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
