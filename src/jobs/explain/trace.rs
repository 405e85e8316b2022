//! Unit propagation that remembers why, and so can retrace how a supposition fails.

use std::{cmp::Reverse, collections::BinaryHeap};

use ahash::AHashSet;
use itertools::Itertools;

use crate::{
    base::{Lists, SortedIndirectly, limits},
    csp::entailment::{Encoding, Lit},
};

/// Which consequence is followed next.
#[derive(Clone, Copy)]
pub(super) enum Order {
    /// The nearest to a supposition, which gives short refutations.
    Shortest,
    /// The one that took the least work to reach, which steers clear of busy variables.
    Quickest,
    /// All those of one supposition before the next one's, which reads best.
    Forward,
}

/// A literal, or with `None` a contradiction, and the clause that gives it, if it is not supposed.
#[derive(Clone, Copy)]
pub(super) struct Inference {
    pub lit: Option<Lit>,
    pub clause: Option<usize>,
}

pub(super) struct Tracer<'a> {
    encoding: &'a Encoding,
    order: Order,
    /// For each literal, the usable clauses that hold it.
    occurrences: Lists<u32>,
    /// The usable clauses of at most one literal, until they are settled.
    units: Vec<usize>,
    trail: Vec<Inference>,
    /// For each true literal, its place on the trail.
    place: Vec<Option<usize>>,
    queue: BinaryHeap<Reverse<(usize, usize, Lit)>>,
}

impl<'a> Tracer<'a> {
    /// A tracer that uses the conditions that `usable` accepts.
    pub(super) fn new(
        encoding: &'a Encoding,
        usable: impl Fn(usize) -> bool,
        order: Order,
    ) -> Self {
        let cnf = &encoding.cnf;
        let conditions = (0..encoding.conditions()).filter(|&condition| usable(condition));
        let clauses =
            encoding.axioms().chain(conditions.flat_map(|it| encoding.range(it))).collect_vec();
        let entries = clauses.iter().flat_map(|&number| {
            cnf.clauses.get(number).iter().map(move |lit| (lit.index(), number as u32))
        });
        Self {
            occurrences: Lists::grouped(2 * cnf.variables, entries),
            units: clauses
                .into_iter()
                .filter(|&number| cnf.clauses.get(number).len() <= 1)
                .collect(),
            trail: Vec::new(),
            place: vec![None; 2 * cnf.variables],
            queue: BinaryHeap::new(),
            encoding,
            order,
        }
    }

    /// Follows the unit clauses now, so that later refutations need not.
    pub(super) fn settle_units(&mut self) {
        match self.propagate(&[]) {
            Some(_) => self.undo(0),
            None => self.units.clear(),
        }
    }

    /// The inferences that lead from `supposed` to a contradiction, in order, if propagation finds
    /// one. The last is the contradiction, or a supposition whose opposite is already known.
    pub(super) fn refute(&mut self, supposed: &[Lit]) -> Option<Vec<Inference>> {
        let start = self.trail.len();
        let refutation = self.propagate(supposed).map(|last| self.retrace(last));
        self.undo(start);
        refutation
    }

    /// The conditions whose clauses refute every way to violate `goal`, ascending.
    pub(super) fn support(&mut self, goal: usize) -> Option<Vec<usize>> {
        let mut used = Vec::new();
        for clause in self.encoding.clauses(goal) {
            let refutation = self.refute(&violation(clause))?;
            used.extend(refutation.iter().filter_map(|it| self.encoding.owner(it.clause?)));
        }
        Some(used.into_iter().sorted_unstable().dedup().collect())
    }

    /// The literals that an inference rests on.
    pub(super) fn grounds(&self, inference: Inference) -> impl Iterator<Item = Lit> + use<'a> {
        let clauses = &self.encoding.cnf.clauses;
        let others = inference.clause.into_iter().flat_map(|number| clauses.get(number));
        others.filter(move |&&lit| Some(lit) != inference.lit).map(|&lit| !lit)
    }

    fn propagate(&mut self, supposed: &[Lit]) -> Option<Inference> {
        limits::checkpoint();
        self.queue.clear();
        for (rank, &lit) in supposed.iter().enumerate() {
            if self.holds(!lit) {
                return Some(Inference { lit: Some(lit), clause: None });
            } else if !self.holds(lit) {
                self.set(lit, None, rank * usize::from(matches!(self.order, Order::Forward)));
            }
        }
        if let Some(conflict) = (0..self.units.len()).find_map(|at| self.examine(self.units[at], 0))
        {
            return Some(conflict);
        }
        while let Some(Reverse((cost, _, lit))) = self.queue.pop() {
            for at in 0..self.occurrences.get((!lit).index()).len() {
                let number = self.occurrences.get((!lit).index())[at] as usize;
                if let Some(conflict) = self.examine(number, cost) {
                    return Some(conflict);
                }
            }
        }
        None
    }

    /// Sets the literal that a clause forces, if any; gives the contradiction if it is violated.
    fn examine(&mut self, number: usize, cost: usize) -> Option<Inference> {
        let mut open =
            self.encoding.cnf.clauses.get(number).iter().filter(|&&lit| !self.holds(!lit));
        match (open.next(), open.next()) {
            (None, _) => return Some(Inference { lit: None, clause: Some(number) }),
            (Some(&lit), None) if !self.holds(lit) => self.set(lit, Some(number), cost),
            _ => {}
        }
        None
    }

    fn holds(&self, lit: Lit) -> bool {
        self.place[lit.index()].is_some()
    }

    fn set(&mut self, lit: Lit, clause: Option<usize>, cost: usize) {
        let step = match self.order {
            Order::Shortest => 1,
            Order::Quickest => self.occurrences.get((!lit).index()).len(),
            Order::Forward => 0,
        };
        self.place[lit.index()] = Some(self.trail.len());
        self.queue.push(Reverse((cost + step, self.trail.len(), lit)));
        self.trail.push(Inference { lit: Some(lit), clause });
    }

    fn undo(&mut self, length: usize) {
        for lit in self.trail.drain(length..).filter_map(|it| it.lit) {
            self.place[lit.index()] = None;
        }
    }

    fn retrace(&self, last: Inference) -> Vec<Inference> {
        let mut pending = self.grounds(last).chain(last.lit.map(|lit| !lit)).collect_vec();
        let mut needed = AHashSet::new();
        while let Some(lit) = pending.pop() {
            if let Some(place) = self.place[lit.index()].filter(|&place| needed.insert(place)) {
                pending.extend(self.grounds(self.trail[place]));
            }
        }
        needed.into_iter().sorted_unstable().map(|place| self.trail[place]).chain([last]).collect()
    }
}

/// The literals that violate a clause, positive ones first.
pub(super) fn violation(clause: &[Lit]) -> Vec<Lit> {
    clause.iter().map(|&lit| !lit).sorted_indirectly_by_key(|lit| !lit.is_positive()).collect()
}
