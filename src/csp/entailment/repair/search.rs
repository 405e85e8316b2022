//! Backtracking search from a known solution, with conflict-directed backjumping.
//!
//! Only a flipped variable can violate a clause, so only those are propagated. A violated clause
//! with one unassigned literal sets it. One with several waits in a queue, and is then satisfied by
//! a decision. The search has found a solution when the queue is empty.

use std::sync::Arc;

use super::{assignment::Assignment, conflict_set::ConflictSet};
use crate::{
    base::Lists,
    csp::entailment::{Cnf, Lit},
};

/// The conflicts after which a question is better left to the SAT solver.
const MAX_CONFLICTS: usize = 200;

/// How a search ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Attempt {
    Found,
    Refuted,
    GaveUp,
}

/// A literal that was chosen to satisfy a clause, and the state to which a backjump returns.
#[derive(Clone, Copy)]
struct Decision {
    lit: Lit,
    trail_length: usize,
    queue_length: usize,
    queue_head: usize,
}

pub(super) struct Search {
    cnf: Arc<Cnf>,
    pub assignment: Assignment,
    /// By clause: whether it may be violated.
    pub disabled: Vec<bool>,
    /// For each literal, the other literal and the number of each binary clause that holds it.
    pub binary: Lists<(Lit, u32)>,
    /// For each literal, the other clauses that watch it. A watched literal is true in the base.
    watches: Vec<Vec<u32>>,
    /// How much of the trail has been propagated.
    propagated: usize,
    /// The clauses that were found violated. Those before `queue_head` have been satisfied since.
    queue: Vec<u32>,
    queue_head: usize,
    decisions: Vec<Decision>,
    /// For each literal, how often deciding on it led to a conflict.
    failures: Vec<u32>,
    /// Breaks ties between decisions.
    random: fastrand::Rng,
}

impl Search {
    /// Starts from `model`, a solution of `cnf`.
    pub(super) fn new(cnf: Arc<Cnf>, model: &[bool]) -> Self {
        let literals = 2 * cnf.variables;
        let numbered = cnf.clauses.iter().zip(0..);
        let binary = numbered.clone().filter(|(clause, _)| clause.len() == 2);
        let binary = binary.flat_map(|(clause, number)| {
            [(clause[0].index(), (clause[1], number)), (clause[1].index(), (clause[0], number))]
        });
        let mut watches = vec![Vec::new(); literals];
        for (clause, number) in numbered.filter(|(clause, _)| clause.len() != 2) {
            if let Some(lit) = clause.iter().find(|lit| lit.holds(model)) {
                watches[lit.index()].push(number);
            }
        }
        Self {
            assignment: Assignment::new(cnf.variables, model),
            disabled: vec![false; cnf.clauses.len()],
            binary: Lists::grouped(literals, binary),
            watches,
            propagated: 0,
            queue: Vec::new(),
            queue_head: 0,
            decisions: Vec::new(),
            failures: vec![0; literals],
            random: fastrand::Rng::with_seed(0),
            cnf,
        }
    }

    /// Looks for a solution with `wanted` and the trail so far, on which no variable is flipped.
    pub(super) fn solve(&mut self, wanted: &[Lit]) -> Attempt {
        self.propagated = self.assignment.trail().len();
        self.queue.clear();
        self.queue_head = 0;
        self.decisions.clear();
        if wanted.iter().any(|&lit| self.assignment.imply(lit, ConflictSet::EMPTY).is_err()) {
            return Attempt::Refuted;
        }
        for _ in 0..MAX_CONFLICTS {
            let Err(conflict) = self.satisfy_all() else { return Attempt::Found };
            match conflict.deepest(self.decisions.len()) {
                Some(level) => self.backjump(level, conflict),
                None => return Attempt::Refuted,
            }
        }
        Attempt::GaveUp
    }

    /// Moves the watches off a literal that has become false in the base.
    pub(super) fn rewatch(&mut self, falsified: Lit) {
        while let Some(number) = self.watches[falsified.index()].pop() {
            let clause = self.cnf.clauses.get(number as usize);
            if let Some(other) = clause.iter().find(|&&other| self.assignment.is_true(other)) {
                self.watches[other.index()].push(number);
            }
        }
    }

    /// Propagates and decides until no clause is violated, or up to the first conflict.
    fn satisfy_all(&mut self) -> Result<(), ConflictSet> {
        loop {
            while let Some(&lit) = self.assignment.trail().get(self.propagated) {
                self.propagated += 1;
                if !self.assignment.is_in_base(lit) {
                    self.propagate(!lit)?;
                }
            }
            let Some(&number) = self.queue.get(self.queue_head) else { return Ok(()) };
            if !self.satisfy_if_unit(number)? {
                self.decide(number);
            }
            self.queue_head += 1;
        }
    }

    /// Visits the clauses that relied on a literal, which is now false.
    fn propagate(&mut self, falsified: Lit) -> Result<(), ConflictSet> {
        let reason = self.assignment.reason(falsified);
        for &(other, number) in self.binary.get(falsified.index()) {
            if !self.disabled[number as usize] {
                self.assignment.imply(other, reason)?;
            }
        }
        let mut at = 0;
        while let Some(&number) = self.watches[falsified.index()].get(at) {
            let clause = self.cnf.clauses.get(number as usize);
            // Backtracking moves no watch, so one moves only to where it will stay valid.
            if let Some(other) = clause.iter().find(|&&other| self.assignment.stays_true(other)) {
                self.watches[other.index()].push(number);
                self.watches[falsified.index()].swap_remove(at);
                continue;
            }
            at += 1;
            if !self.disabled[number as usize] && !self.satisfy_if_unit(number)? {
                self.queue.push(number);
            }
        }
        Ok(())
    }

    /// Whether a clause is satisfied, once its unassigned literal is set if it has just one.
    fn satisfy_if_unit(&mut self, number: u32) -> Result<bool, ConflictSet> {
        let (mut unassigned, mut last, mut reason) = (0, Lit::default(), ConflictSet::EMPTY);
        for &lit in self.cnf.clauses.get(number as usize) {
            if self.assignment.is_true(lit) {
                return Ok(true);
            } else if self.assignment.is_assigned(lit) {
                reason |= self.assignment.reason(lit);
            } else {
                (unassigned, last) = (unassigned + 1, lit);
            }
        }
        match unassigned {
            0 => return Err(reason),
            1 => self.assignment.assign(last, reason),
            _ => {}
        }
        Ok(unassigned == 1)
    }

    /// Satisfies a clause by the unassigned literal that has failed least often.
    fn decide(&mut self, number: u32) {
        let clause = self.cnf.clauses.get(number as usize).iter().copied();
        let lit = clause
            .filter(|&lit| !self.assignment.is_assigned(lit))
            .min_by_key(|lit| (self.failures[lit.index()], self.random.u16(..)))
            .expect("a clause that is neither satisfied nor unit has unassigned literals");
        let level = self.decisions.len();
        self.decisions.push(Decision {
            lit,
            trail_length: self.assignment.trail().len(),
            queue_length: self.queue.len(),
            queue_head: self.queue_head,
        });
        self.assignment.assign(lit, ConflictSet::of(level));
    }

    /// Takes back the decision at `level`, the deepest of `conflict`, and assigns its negation.
    fn backjump(&mut self, level: usize, conflict: ConflictSet) {
        let Decision { lit, trail_length, queue_length, queue_head } = self.decisions[level];
        self.decisions.truncate(level);
        self.assignment.backtrack(trail_length);
        self.propagated = trail_length;
        self.queue.truncate(queue_length);
        self.queue_head = queue_head;
        self.failures[lit.index()] = self.failures[lit.index()].saturating_add(1);
        self.assignment.assign(!lit, conflict.without_deepest(level));
    }
}
