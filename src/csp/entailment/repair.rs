//! Turns one solution into another that satisfies some literals, by changing as little as it can.
//!
//! A SAT call assigns every variable. Here only the clauses that a change breaks are looked at, so
//! a question costs what it touches. The search backtracks without learning, and gives up soon.

use std::sync::Arc;

use super::{Cnf, Lists, Lit};

/// The dead ends after which a question is better left to the SAT solver.
const MAX_CONFLICTS: usize = 200;

/// A literal's state: whether it is true now, and whether its variable may no longer change.
const TRUE: u8 = 1;
const PINNED: u8 = 2;
/// True in the last accepted solution.
const ORIGINAL: u8 = 4;

/// The choices that something rests on: a bit for each depth, the last one for all deeper ones.
type Blame = u64;
const DEEP: usize = Blame::BITS as usize - 1;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Attempt {
    Found,
    Refuted,
    GaveUp,
}

/// A literal that was chosen to mend a clause, and the lengths of the stacks before it.
struct Choice {
    lit: Lit,
    trail: usize,
    broken: usize,
    mended: usize,
}

pub(super) struct Repair {
    cnf: Arc<Cnf>,
    /// For each literal, the other literal and the number of each binary clause that holds it.
    partners: Lists<(Lit, u32)>,
    /// Every other clause is listed under one literal that the accepted solution satisfies.
    watchers: Vec<Vec<u32>>,
    disabled: Vec<bool>,
    state: Vec<u8>,
    blame: Vec<Blame>,
    /// How often choosing a literal led to a dead end.
    trouble: Vec<u32>,
    /// The pinned literals, in order. The first `held` of them outlast an attempt.
    trail: Vec<Lit>,
    held: usize,
    propagated: usize,
    /// Clauses that lost their watched literal. The first `mended` of them hold again.
    broken: Vec<u32>,
    mended: usize,
    choices: Vec<Choice>,
    random: fastrand::Rng,
}

impl Repair {
    /// Starts from `model`, a solution of `cnf`.
    pub(super) fn new(cnf: Arc<Cnf>, model: &[bool]) -> Self {
        let literals = 2 * cnf.variables;
        let binary = cnf.clauses.iter().zip(0..).filter(|(clause, _)| clause.len() == 2);
        let partners = binary.flat_map(|(it, number)| {
            [(it[0].index(), (it[1], number)), (it[1].index(), (it[0], number))]
        });
        let mut watchers = vec![Vec::new(); literals];
        for (clause, number) in cnf.clauses.iter().zip(0..).filter(|(it, _)| it.len() != 2) {
            if let Some(lit) = clause.iter().find(|lit| lit.holds(model)) {
                watchers[lit.index()].push(number);
            }
        }
        let state = |lit: Lit| if lit.holds(model) { TRUE | ORIGINAL } else { 0 };
        Self {
            partners: Lists::grouped(literals, partners),
            watchers,
            disabled: vec![false; cnf.clauses.len()],
            state: Lit::all(cnf.variables).map(state).collect(),
            blame: vec![0; cnf.variables],
            trouble: vec![0; literals],
            trail: Vec::new(),
            held: 0,
            propagated: 0,
            broken: Vec::new(),
            mended: 0,
            choices: Vec::new(),
            random: fastrand::Rng::with_seed(0),
            cnf,
        }
    }

    #[inline]
    pub(super) fn is_true(&self, lit: Lit) -> bool {
        self.state[lit.index()] & TRUE != 0
    }

    #[inline]
    pub(super) fn is_pinned(&self, lit: Lit) -> bool {
        self.state[lit.index()] & PINNED != 0
    }

    pub(super) fn model(&self) -> Vec<bool> {
        self.state.chunks_exact(2).map(|states| states[1] & TRUE != 0).collect()
    }

    /// The literals that one binary clause derives from `lit`.
    pub(super) fn successors(&self, lit: Lit) -> impl Iterator<Item = Lit> + '_ {
        self.partners.get((!lit).index()).iter().map(|&(other, _)| other)
    }

    /// A disabled clause may be violated, but not by a solution that is accepted.
    pub(super) fn set_enabled(&mut self, clause: usize, enabled: bool) {
        self.disabled[clause] = !enabled;
    }

    /// Keeps a true literal true until it is released. Not for use during an attempt.
    #[inline]
    pub(super) fn hold(&mut self, lit: Lit) {
        debug_assert!(self.is_true(lit) && self.held == self.trail.len());
        if !self.is_pinned(lit) {
            self.pin(lit, 0);
            self.held += 1;
        }
    }

    pub(super) fn held(&self) -> &[Lit] {
        &self.trail[..self.held]
    }

    pub(super) fn release(&mut self) {
        self.held = 0;
        self.undo();
    }

    /// Looks for a solution with `wanted` and the held literals. One that is found stands until
    /// [`Self::accept`] or [`Self::undo`].
    pub(super) fn attempt(&mut self, wanted: &[Lit]) -> Attempt {
        self.propagated = self.held;
        let attempt = match wanted.iter().try_for_each(|&lit| self.force(lit, 0)) {
            Ok(()) => self.search(),
            Err(_) => Attempt::Refuted,
        };
        if attempt != Attempt::Found {
            self.undo();
        }
        attempt
    }

    /// Takes a solution from elsewhere, as if an attempt had found it.
    pub(super) fn adopt(&mut self, model: &[bool]) {
        for lit in (0..).zip(model).map(|(var, &value)| Lit::new(var, value)) {
            if !self.is_true(lit) {
                self.pin(lit, 0);
            }
        }
    }

    /// Returns to the last accepted solution.
    pub(super) fn undo(&mut self) {
        self.unpin(self.held);
        self.forget_search();
    }

    /// Goes on from the solution just found, and lists the literals that became true.
    pub(super) fn accept(&mut self, changed: &mut Vec<Lit>) {
        changed.clear();
        for lit in self.trail.drain(self.held..) {
            if self.state[lit.index()] & ORIGINAL == 0 {
                changed.push(lit);
            }
            self.state[lit.index()] = TRUE | ORIGINAL;
            self.state[(!lit).index()] = 0;
        }
        for &lit in changed.iter() {
            while let Some(number) = self.watchers[(!lit).index()].pop() {
                let clause = self.cnf.clauses.get(number as usize);
                if let Some(&other) = clause.iter().find(|&&other| self.is_true(other)) {
                    self.watchers[other.index()].push(number);
                }
            }
        }
        self.forget_search();
    }

    fn forget_search(&mut self) {
        self.broken.clear();
        self.choices.clear();
        self.mended = 0;
    }

    fn search(&mut self) -> Attempt {
        for _ in 0..MAX_CONFLICTS {
            match self.descend() {
                Ok(()) => return Attempt::Found,
                Err(0) => return Attempt::Refuted,
                Err(blame) => self.backjump(blame),
            }
        }
        Attempt::GaveUp
    }

    fn descend(&mut self) -> Result<(), Blame> {
        loop {
            while let Some(&lit) = self.trail.get(self.propagated) {
                self.propagated += 1;
                if self.state[lit.index()] & ORIGINAL == 0 {
                    self.falsify(!lit)?;
                }
            }
            let Some(&number) = self.broken.get(self.mended) else { return Ok(()) };
            self.mend(number as usize)?;
        }
    }

    /// Takes back the last choice that a dead end rests on, and rules it out.
    fn backjump(&mut self, blame: Blame) {
        let last = blame.ilog2() as usize;
        let depth = if last == DEEP { self.choices.len() - 1 } else { last };
        let Choice { lit, trail, broken, mended } = self.choices[depth];
        self.choices.truncate(depth);
        self.unpin(trail);
        self.broken.truncate(broken);
        (self.propagated, self.mended) = (trail, mended);
        self.trouble[lit.index()] = self.trouble[lit.index()].saturating_add(1);
        self.pin(!lit, if depth > DEEP { blame } else { blame & !(1 << depth) });
    }

    /// Visits the clauses that counted on `lit`.
    fn falsify(&mut self, lit: Lit) -> Result<(), Blame> {
        let blame = self.blame[lit.var() as usize];
        for at in 0..self.partners.get(lit.index()).len() {
            let (other, number) = self.partners.get(lit.index())[at];
            if !self.disabled[number as usize] {
                self.force(other, blame)?;
            }
        }
        let mut at = 0;
        while let Some(&number) = self.watchers[lit.index()].get(at) {
            let clause = self.cnf.clauses.get(number as usize);
            // A watch moves only to where it stays valid if the attempt is undone.
            let lasting = |other: &&Lit| self.state[other.index()] & !PINNED == TRUE | ORIGINAL;
            if let Some(other) = clause.iter().find(lasting) {
                self.watchers[other.index()].push(number);
                self.watchers[lit.index()].swap_remove(at);
                continue;
            }
            at += 1;
            if !self.disabled[number as usize] && !self.settle(number as usize)? {
                self.broken.push(number);
            }
        }
        Ok(())
    }

    /// Whether a clause holds, once its last free literal is set if it has just one.
    fn settle(&mut self, number: usize) -> Result<bool, Blame> {
        let (mut free, mut last, mut blame) = (0, Lit::default(), 0);
        for &lit in self.cnf.clauses.get(number) {
            match self.state[lit.index()] {
                state if state & TRUE != 0 => return Ok(true),
                state if state & PINNED != 0 => blame |= self.blame[lit.var() as usize],
                _ => (free, last) = (free + 1, lit),
            }
        }
        match free {
            0 => return Err(blame),
            1 => self.pin(last, blame),
            _ => {}
        }
        Ok(free == 1)
    }

    fn mend(&mut self, number: usize) -> Result<(), Blame> {
        if !self.settle(number)? {
            let free = self.cnf.clauses.get(number).iter();
            let free = free.filter(|lit| self.state[lit.index()] & PINNED == 0);
            let best = free.min_by_key(|lit| (self.trouble[lit.index()], self.random.u16(..)));
            let lit = *best.expect("a clause that is not settled has free literals");
            let (trail, broken) = (self.trail.len(), self.broken.len());
            self.pin(lit, 1 << self.choices.len().min(DEEP));
            self.choices.push(Choice { lit, trail, broken, mended: self.mended });
        }
        self.mended += 1;
        Ok(())
    }

    fn force(&mut self, lit: Lit, blame: Blame) -> Result<(), Blame> {
        if !self.is_pinned(lit) {
            self.pin(lit, blame);
        } else if !self.is_true(lit) {
            return Err(blame | self.blame[lit.var() as usize]);
        }
        Ok(())
    }

    fn pin(&mut self, lit: Lit, blame: Blame) {
        self.state[lit.index()] |= TRUE | PINNED;
        self.state[(!lit).index()] = self.state[(!lit).index()] & ORIGINAL | PINNED;
        self.blame[lit.var() as usize] = blame;
        self.trail.push(lit);
    }

    fn unpin(&mut self, length: usize) {
        for pinned in self.trail.drain(length..) {
            for lit in [pinned, !pinned] {
                let original = self.state[lit.index()] & ORIGINAL != 0;
                self.state[lit.index()] = if original { TRUE | ORIGINAL } else { 0 };
            }
        }
    }
}
