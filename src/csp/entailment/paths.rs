//! Searches in the implication graph of a satisfiable 2-CNF, from which clauses can be removed.

use itertools::Itertools;

use super::{Cnf, Lit, Reach, components::literal_components};
use crate::base::{Lists, limits};

/// An implied literal, and the number of the clause that leads to it.
type Edge = (Lit, u32);

pub(super) struct Paths {
    successors: Lists<Edge>,
    pub enabled: Vec<bool>,
    /// For each literal, the last search that reached it.
    reached: Vec<u32>,
    searches: u32,
}

impl Paths {
    /// The graph of the clauses with these numbers. A unit clause leads from its negation to it.
    pub(super) fn new(cnf: &Cnf, numbers: &[usize]) -> Self {
        let edges = numbers.iter().flat_map(|&number| {
            let clause = cnf.clauses.get(number);
            let (a, b) = (clause[0], clause[clause.len() - 1]);
            [((!a).index(), (b, number as u32)), ((!b).index(), (a, number as u32))]
        });
        Self {
            successors: Lists::grouped(2 * cnf.variables, edges),
            enabled: vec![true; cnf.clauses.len()],
            reached: vec![0; 2 * cnf.variables],
            searches: 0,
        }
    }

    /// Whether a path leads from one literal to another. The search goes from both ends, and stops
    /// as soon as either has nowhere to go.
    pub(super) fn connects(&mut self, from: Lit, to: Lit) -> bool {
        limits::checkpoint();
        self.searches += 2;
        let marks = [self.searches - 1, self.searches];
        // Going backward from a literal is going forward from its negation.
        let (mut queues, mut next, mut work) = ([vec![from], vec![!to]], [0, 0], [0, 0]);
        (self.reached[from.index()], self.reached[to.index()]) = marks.into();
        loop {
            let (Some(&ahead), Some(&behind)) = (queues[0].get(next[0]), queues[1].get(next[1]))
            else {
                return false;
            };
            let edges = [ahead, behind].map(|lit| self.successors.get(lit.index()));
            let side = usize::from(work[1] + edges[1].len() < work[0] + edges[0].len());
            next[side] += 1;
            work[side] += edges[side].len();
            for &(lit, _) in edges[side].iter().filter(|edge| self.enabled[edge.1 as usize]) {
                let mark = &mut self.reached[lit.index() ^ side];
                if *mark == marks[1 - side] {
                    return true;
                }
                if std::mem::replace(mark, marks[side]) != marks[side] {
                    queues[side].push(lit);
                }
            }
        }
    }

    /// Each literal that always holds, with clauses that together show that all of them do.
    pub(super) fn grounds(&mut self, reach: &Reach) -> Vec<(Lit, usize)> {
        let literals = Lit::all(reach.variables());
        let edges = literals.clone().flat_map(|from| {
            self.successors.get(from.index()).iter().map(move |&(to, _)| (from, to))
        });
        // Those that imply the most come first, so that few need a refutation of their own.
        let (_, component) = literal_components(reach.variables(), edges);
        let fixed = literals.filter(|&lit| reach.value(lit) == Some(true));
        let (mut grounds, mut held) = (Vec::new(), vec![false; self.reached.len()]);
        let mut parents = vec![Edge::default(); held.len()];
        for root in fixed.sorted_by_cached_key(|lit| component[lit.index()]).rev() {
            if held[root.index()] {
                continue;
            }
            let proof = self.refutation(!root, &held, &mut parents);
            grounds.extend(proof.into_iter().map(|number| (root, number)));
            held[root.index()] = true;
            let mut stack = vec![root];
            while let Some(from) = stack.pop() {
                for &(to, number) in self.successors.get(from.index()) {
                    if !std::mem::replace(&mut held[to.index()], true) {
                        grounds.push((to, number as usize));
                        stack.push(to);
                    }
                }
            }
        }
        grounds
    }

    /// Clauses that lead from `start` to a literal and its negation, or to that of a held one.
    fn refutation(&mut self, start: Lit, held: &[bool], parents: &mut [Edge]) -> Vec<usize> {
        limits::checkpoint();
        self.searches += 1;
        self.reached[start.index()] = self.searches;
        let (mut queue, mut next) = (vec![start], 0);
        let ends = loop {
            let from = queue[next];
            next += 1;
            if held[(!from).index()] {
                break vec![from];
            }
            if self.reached[(!from).index()] == self.searches {
                break vec![from, !from];
            }
            for &(to, number) in self.successors.get(from.index()) {
                if std::mem::replace(&mut self.reached[to.index()], self.searches) != self.searches
                {
                    parents[to.index()] = (from, number);
                    queue.push(to);
                }
            }
        };
        let step = |lit: Lit| (lit != start).then(|| parents[lit.index()]);
        let path = |end| std::iter::successors(step(end), |edge| step(edge.0));
        ends.into_iter().flat_map(path).map(|edge| edge.1 as usize).collect()
    }
}
