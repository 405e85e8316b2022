//! Conflict-driven search from a known solution.
//!
//! Only a flipped variable can violate a clause, so only those are propagated. A violated clause
//! with one unassigned literal sets it. One with several waits in a queue, and is then satisfied by
//! a decision. The search has found a solution when the queue is empty.
//!
//! A conflict is resolved to its first unique implication point, and backtracking is chronological,
//! as Nadel and Ryvchin describe it: most decisions here have nothing to do with each other. A learnt
//! clause serves only as a reason, and ends with its search, so clauses can be disabled at any time.

use ahash::AHashSet;

use super::{
    assignment::{Assignment, Reason},
    clauses::{ClauseRef, Clauses},
};
use crate::{
    base::Lists,
    csp::entailment::{Cnf, Lit},
};

/// A literal in at most this many binary clauses assigns all their other literals when it turns false,
/// which finds conflicts early. Any other has its binary clauses watched, as the longer ones are.
const MAX_EAGER: usize = 50;

/// How a search ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Attempt {
    Found,
    Refuted,
    GaveUp,
}

/// The state just before a decision.
#[derive(Clone, Copy)]
struct Decision {
    trail_length: usize,
    queue_length: usize,
    queue_head: usize,
}

pub(super) struct Search {
    pub clauses: Clauses,
    pub assignment: Assignment,
    /// For each literal, the binary clauses that hold it, with their other literals.
    pub binary: Lists<(Lit, ClauseRef)>,
    /// How many clauses have been visited: a measure of work that no machine changes.
    pub visits: u64,
    /// For each literal, the clauses that watch it. A watched literal is true in the base.
    watches: Vec<Vec<ClauseRef>>,
    /// How much of the trail has been propagated.
    propagated: usize,
    /// The clauses that were found violated. Those before `queue_head` have been satisfied since.
    queue: Vec<ClauseRef>,
    queue_head: usize,
    decisions: Vec<Decision>,
    /// The clauses that this search's conflicts were resolved with.
    resolved: Vec<ClauseRef>,
    /// By variable, during the analysis of a conflict.
    seen: Vec<bool>,
    /// For each literal, how many conflicts it has had a part in.
    failures: Vec<u32>,
    /// Breaks ties between decisions.
    random: fastrand::Rng,
}

impl Search {
    /// Starts from `model`, a solution of `cnf`.
    pub(super) fn new(cnf: &Cnf, model: &[bool]) -> Self {
        let (literals, clauses) = (2 * cnf.variables, Clauses::new(cnf));
        let placed = cnf.clauses.iter().zip(clauses.given().iter().copied());
        let binary = placed.clone().filter(|(clause, _)| clause.len() == 2);
        let binary = binary.flat_map(|(clause, place)| {
            [(clause[0].index(), (clause[1], place)), (clause[1].index(), (clause[0], place))]
        });
        let binary = Lists::grouped(literals, binary);
        let is_eager = |lit: &Lit| binary.get(lit.index()).len() <= MAX_EAGER;
        let mut watches = vec![Vec::new(); literals];
        for (clause, place) in placed.filter(|it| it.0.len() != 2 || !it.0.iter().all(is_eager)) {
            if let Some(lit) = clause.iter().find(|lit| lit.holds(model)) {
                watches[lit.index()].push(place);
            }
        }
        Self {
            clauses,
            assignment: Assignment::new(cnf.variables, model),
            binary,
            visits: 0,
            watches,
            propagated: 0,
            queue: Vec::new(),
            queue_head: 0,
            decisions: Vec::new(),
            resolved: Vec::new(),
            seen: vec![false; cnf.variables],
            failures: vec![0; literals],
            random: fastrand::Rng::with_seed(0),
        }
    }

    /// Looks for a solution with `wanted` and the trail so far, on which no variable is flipped. Gives
    /// up at the first conflict after `patience` visits.
    pub(super) fn solve(&mut self, wanted: &[Lit], patience: u64) -> Attempt {
        self.propagated = self.assignment.trail().len();
        self.queue.clear();
        self.queue_head = 0;
        self.decisions.clear();
        self.resolved.clear();
        self.clauses.forget_learnt();
        for &lit in wanted {
            if !self.assignment.is_assigned(lit) {
                self.assignment.assign(lit, Reason::ASSUMED);
            } else if !self.assignment.is_true(lit) {
                return Attempt::Refuted;
            }
        }
        let end = self.visits + patience;
        loop {
            let Err(conflict) = self.satisfy_all() else { return Attempt::Found };
            self.resolved.push(conflict);
            let levels = self.clauses.literals(conflict).map(|it| self.assignment.reason(it).level);
            match levels.max() {
                None | Some(0) => return Attempt::Refuted,
                Some(_) if self.visits > end => return Attempt::GaveUp,
                Some(level) => self.learn(conflict, level),
            }
        }
    }

    /// The numbers of some clauses that suffice for the refutation just found, which is not undone.
    pub(super) fn core(&self) -> Vec<usize> {
        let (mut open, mut used) = (self.resolved.clone(), AHashSet::new());
        while let Some(clause) = open.pop() {
            if used.insert(clause) {
                let assigned =
                    self.clauses.literals(clause).filter(|&it| self.assignment.is_assigned(it));
                let reasons = assigned.map(|lit| self.assignment.reason(lit));
                open.extend(reasons.filter(|it| it.level == 0).filter_map(Reason::clause));
            }
        }
        used.into_iter().filter_map(|clause| self.clauses.number(clause)).collect()
    }

    /// Moves the watches off a literal that has become false in the base.
    pub(super) fn rewatch(&mut self, falsified: Lit) {
        while let Some(clause) = self.watches[falsified.index()].pop() {
            if let Some(other) =
                self.clauses.literals(clause).find(|&it| self.assignment.is_true(it))
            {
                self.watches[other.index()].push(clause);
            }
        }
    }

    /// Propagates and decides until no clause is violated, or up to the first conflict.
    fn satisfy_all(&mut self) -> Result<(), ClauseRef> {
        loop {
            while let Some(&lit) = self.assignment.trail().get(self.propagated) {
                self.propagated += 1;
                if !self.assignment.is_in_base(lit) {
                    self.propagate(!lit)?;
                }
            }
            let Some(&clause) = self.queue.get(self.queue_head) else { return Ok(()) };
            if !self.satisfy_if_unit(clause)? {
                self.decide(clause);
            }
            self.queue_head += 1;
        }
    }

    /// Visits the clauses that relied on a literal, which is now false.
    fn propagate(&mut self, falsified: Lit) -> Result<(), ClauseRef> {
        let level = self.assignment.reason(falsified).level;
        let binary = Some(self.binary.get(falsified.index())).filter(|it| it.len() <= MAX_EAGER);
        self.visits += (1 + self.watches[falsified.index()].len()) as u64;
        for &(other, clause) in binary.unwrap_or_default() {
            let is_assigned = self.assignment.is_assigned(other);
            if is_assigned && self.assignment.is_true(other) || !self.clauses.is_enabled(clause) {
                continue;
            } else if is_assigned {
                return Err(clause);
            }
            self.assignment.assign(other, Reason::forced(level, clause));
        }
        let mut at = 0;
        while let Some(&clause) = self.watches[falsified.index()].get(at) {
            // Backtracking moves no watch, so one moves only to where it will stay valid.
            let other = self.clauses.literals(clause).find(|&it| self.assignment.stays_true(it));
            if let Some(other) = other {
                self.watches[other.index()].push(clause);
                self.watches[falsified.index()].swap_remove(at);
                continue;
            }
            at += 1;
            if self.clauses.is_enabled(clause) && !self.satisfy_if_unit(clause)? {
                self.queue.push(clause);
            }
        }
        Ok(())
    }

    /// Whether a clause is satisfied, once its unassigned literal is set if it has just one.
    #[inline]
    fn satisfy_if_unit(&mut self, clause: ClauseRef) -> Result<bool, ClauseRef> {
        let (mut unassigned, mut last) = (0, Lit::default());
        for lit in self.clauses.literals(clause) {
            if self.assignment.is_true(lit) {
                return Ok(true);
            } else if !self.assignment.is_assigned(lit) {
                (unassigned, last) = (unassigned + 1, lit);
            }
        }
        if unassigned == 1 {
            let others = self.clauses.literals(clause).filter(|&lit| lit != last);
            let level = others.map(|lit| self.assignment.reason(lit).level).max().unwrap_or(0);
            self.assignment.assign(last, Reason::forced(level, clause));
        }
        if unassigned == 0 { Err(clause) } else { Ok(unassigned == 1) }
    }

    /// Satisfies a clause by an unassigned literal that has seldom failed and disturbs few clauses.
    fn decide(&mut self, clause: ClauseRef) {
        let cost = |&lit: &Lit| {
            let disturbed = self.watches[(!lit).index()].len() as u64;
            ((1 + u64::from(self.failures[lit.index()])) * (1 + disturbed), self.random.u16(..))
        };
        let open = self.clauses.literals(clause).filter(|&lit| !self.assignment.is_assigned(lit));
        let lit = open.min_by_key(cost).expect("a clause that is not unit has unassigned literals");
        self.decisions.push(Decision {
            trail_length: self.assignment.trail().len(),
            queue_length: self.queue.len(),
            queue_head: self.queue_head,
        });
        self.assignment.assign(lit, Reason::decided(self.decisions.len() as u32));
    }

    /// Takes back the decision at `level`, the deepest of `conflict`, and assigns what that teaches.
    fn learn(&mut self, conflict: ClauseRef, level: u32) {
        let (learnt, asserted) = self.analyse(conflict, level);
        let Decision { trail_length, queue_length, queue_head } =
            self.decisions[level as usize - 1];
        let decided = self.assignment.trail()[trail_length];
        self.visits += (learnt.len() + self.queue_head - queue_head) as u64;
        for lit in learnt.iter().map(|&lit| !lit).chain([decided]) {
            self.failures[lit.index()] = self.failures[lit.index()].saturating_add(1);
        }
        let levels = learnt.iter().map(|&lit| self.assignment.reason(lit).level);
        let lower = levels.filter(|&it| it < level).max().unwrap_or(0);
        self.decisions.truncate(level as usize - 1);
        self.assignment.retract(trail_length, level);
        self.propagated = trail_length;
        self.queue.truncate(queue_length);
        self.queue_head = queue_head;
        self.assignment.assign(asserted, Reason::forced(lower, self.clauses.push(&learnt)));
    }

    /// Resolves a violated clause until just one of its literals is at `level`. Gives that one too.
    fn analyse(&mut self, conflict: ClauseRef, level: u32) -> (Vec<Lit>, Lit) {
        let is_deep = |lit: Lit| self.assignment.reason(lit).level == level;
        let (mut learnt, mut deep, mut clause, mut pivot) = (Vec::new(), 0, conflict, None);
        let mut trail = self.assignment.trail().iter().rev().copied();
        loop {
            for lit in self.clauses.literals(clause).filter(|&lit| Some(lit) != pivot) {
                if !std::mem::replace(&mut self.seen[lit.var() as usize], true) {
                    if is_deep(lit) { deep += 1 } else { learnt.push(lit) }
                }
            }
            let lit = trail.find(|&lit| self.seen[lit.var() as usize] && is_deep(lit));
            let lit = lit.expect("a deep literal of the clause is on the trail");
            self.seen[lit.var() as usize] = false;
            deep -= 1;
            match self.assignment.reason(lit).clause().filter(|_| deep > 0) {
                Some(reason) => (clause, pivot) = (reason, Some(lit)),
                None => {
                    learnt.iter().for_each(|lit| self.seen[lit.var() as usize] = false);
                    learnt.push(!lit);
                    return (learnt, !lit);
                }
            }
            self.resolved.push(clause);
        }
    }
}
