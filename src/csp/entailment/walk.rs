//! Walks through the solutions of a formula, so that most pairs of literals that can hold together
//! are seen to.
//!
//! A step costs one row of a bit matrix for each literal that it changes. A round is greedy, as in
//! the construction of covering arrays: it satisfies some unseen pairs, then turns on all the variables
//! that it can, and takes none of that back. So a round ends in a solution with many rare literals.

use std::sync::{Mutex, MutexGuard};

use rayon::prelude::*;
use smallvec::{SmallVec, smallvec};

use super::{
    Lit, Part,
    finder::Finder,
    matrix::{self, Matrix, WORD},
};
use crate::{
    base::{limits, lock, parallel},
    csp::Var,
};

/// The rounds of all walkers between two counts of the unseen pairs: at first, and at most.
const ROUNDS: [usize; 2] = [4, 16];
/// A round tries one unseen pair for each this many literals,
const LITERALS_FOR_A_PAIR: usize = 16;
/// and spends on those at most this many visits to clauses for each literal.
const VISITS_FOR_A_LITERAL: u64 = 8;
/// About what it takes to settle a pair by a search of its own. The walk ends when it costs more.
pub(super) const VISITS_FOR_A_PAIR: u64 = 64;
/// A pass over this many bits of the matrix takes as long as a visit.
const BITS_FOR_A_VISIT: usize = 1024;

/// The matrix as threads share it. Two literals have held together if either's row has the other.
pub(super) struct Seen<'a> {
    rows: Vec<Mutex<&'a mut [usize]>>,
    /// For each literal, how many others were unseen with it at the last count.
    pub unseen: &'a [usize],
}

impl<'a> Seen<'a> {
    pub(super) fn new(matrix: &'a mut Matrix, unseen: &'a [usize]) -> Self {
        Self { rows: matrix.rows_mut().map(Mutex::new).collect(), unseen }
    }

    fn row(&self, lit: Lit) -> MutexGuard<'_, &'a mut [usize]> {
        lock(&self.rows[lit.index()])
    }

    pub(super) fn has(&self, a: Lit, b: Lit) -> bool {
        let has = |a, b: Lit| matrix::has(&self.row(a), b.index());
        has(a, b) || has(b, a)
    }

    /// The literals that the row of `lit` lacks.
    pub(super) fn unseen_with(&self, lit: Lit) -> Vec<Lit> {
        let row = self.row(lit);
        let indexes = matrix::zeros(&row, 0).take_while(|&index| index < self.unseen.len());
        indexes.map(Lit::from_index).collect()
    }

    /// One of them, chosen at random.
    fn any_unseen_with(&self, lit: Lit, random: &mut fastrand::Rng) -> Option<Lit> {
        let (row, start) = (self.row(lit), random.usize(..self.unseen.len()));
        let around = matrix::zeros(&row, start / WORD).chain(matrix::zeros(&row, 0));
        let mut indexes = around.filter(|&it| it < self.unseen.len() && it != (!lit).index());
        let first = indexes.next()?;
        Some(Lit::from_index(indexes.nth(start % 4).unwrap_or(first)))
    }
}

/// Walks for as long as that pays. Gives, for each literal, how many others are still unseen with it.
pub(super) fn cover(walkers: &mut [Walker], matrix: &mut Matrix) -> Vec<usize> {
    let (literals, mut rounds, mut visits) = (walkers[0].literals, ROUNDS[0], 0);
    let mut unseen = vec![literals; literals];
    let seen = Seen::new(matrix, &unseen);
    // From here on, each pair of a solution is noted when the later of its two literals turns true.
    for lit in Lit::all(literals / 2).filter(|&lit| walkers[0].finder.repair.is_true(lit)) {
        seen.row(lit).copy_from_slice(&walkers[0].now);
    }
    loop {
        let seen = Seen::new(matrix, &unseen);
        let share = rounds.div_ceil(walkers.len());
        parallel::for_each(walkers.iter_mut(), |walker| walker.wander(&seen, share));
        matrix.symmetrise();
        let before: usize = unseen.iter().sum();
        let count = |row: usize| literals - 1 - matrix::count(matrix.row(row));
        unseen = (0..literals).into_par_iter().with_min_len(1024).map(count).collect();
        let left: usize = unseen.iter().sum();
        limits::working_on(format!("looking for solutions with {} pairs of literals", left / 2));
        let all: u64 = walkers.iter().map(|it| it.finder.repair.visits() + it.work).sum();
        let cost = all - std::mem::replace(&mut visits, all)
            + (literals * literals / BITS_FOR_A_VISIT) as u64;
        if ((before - left).min(left) / 2) as u64 * VISITS_FOR_A_PAIR <= cost {
            return unseen;
        }
        rounds = ROUNDS[1].min(rounds + 2);
    }
}

pub(super) struct Walker {
    pub finder: Finder,
    /// The number of literals that are asked about. They have the lowest indexes.
    literals: usize,
    /// Which of them the current solution satisfies.
    now: Vec<usize>,
    random: fastrand::Rng,
    /// What the walk has cost beside the visits of its searches, in the same unit.
    work: u64,
}

impl Walker {
    pub(super) fn new(part: &Part, seed: u64) -> Self {
        let literals = 2 * part.asked;
        let mut now = vec![0; literals.div_ceil(WORD)];
        let satisfied = Lit::all(part.asked).filter(|lit| lit.holds(&part.model));
        satisfied.for_each(|lit| matrix::flip(&mut now, lit.index()));
        let random = fastrand::Rng::with_seed(seed);
        Self { finder: Finder::new(&part.cnf, &part.model), literals, now, random, work: 0 }
    }

    /// Notes the pairs of the solution that the finder has just stepped to.
    pub(super) fn record(&mut self, seen: &Seen) {
        let changed = self.finder.changed.iter().filter(|lit| lit.index() < self.literals);
        for lit in changed.clone().flat_map(|&lit| [lit, !lit]) {
            matrix::flip(&mut self.now, lit.index());
        }
        for &lit in changed.filter(|lit| seen.unseen[lit.index()] > 0) {
            matrix::or(&mut seen.row(lit), &self.now);
            self.work += 1 + (self.literals / BITS_FOR_A_VISIT) as u64;
        }
    }

    /// Steps to a solution with `wanted`, if that is easy. Gives whether the solution has it.
    fn try_for(&mut self, wanted: &[Lit], seen: &Seen) -> bool {
        self.work += 2;
        if self.finder.nudge(wanted) {
            self.record(seen);
        }
        wanted.iter().all(|&lit| self.finder.repair.is_true(lit))
    }

    /// The same, and assumes it, with what binary clauses derive. Of a single literal that is not
    /// reached, it assumes the negation.
    fn hold(&mut self, wanted: &[Lit], seen: &Seen) {
        let mut open = match (self.try_for(wanted, seen), wanted) {
            (true, _) => SmallVec::<[_; 8]>::from_slice(wanted),
            (false, &[lit]) => smallvec![!lit],
            (false, _) => return,
        };
        let repair = &mut self.finder.repair;
        while let Some(lit) = open.pop() {
            if !repair.is_assigned(lit) {
                repair.assume(lit);
                open.extend(repair.successors(lit));
            }
        }
    }

    fn wander(&mut self, seen: &Seen, rounds: usize) {
        let is_first = seen.unseen[0] == self.literals;
        let sums = seen.unseen.iter().scan(0, |sum, &count| {
            *sum += count;
            Some(*sum)
        });
        let sums: Vec<usize> = sums.collect();
        let mut variables: Vec<_> = (0..self.literals as Var / 2).collect();
        for round in 0..rounds {
            let end = self.finder.repair.visits() + VISITS_FOR_A_LITERAL * self.literals as u64;
            for _ in 0..if is_first { 0 } else { self.literals / LITERALS_FOR_A_PAIR } {
                if self.finder.repair.visits() > end {
                    break;
                }
                let drawn = self.random.usize(..sums[sums.len() - 1]);
                let lit = Lit::from_index(sums.partition_point(|&sum| sum <= drawn));
                let repair = &self.finder.repair;
                if (repair.is_true(lit) || !repair.is_assigned(lit))
                    && let Some(other) = seen.any_unseen_with(lit, &mut self.random)
                    && !seen.has(lit, other)
                {
                    self.hold(&[lit, other], seen);
                }
            }
            // Variables with many unseen pairs tend to come first.
            let unseen = |var: Var| seen.unseen[Lit::new(var, true).index()];
            variables.sort_by_cached_key(|&var| !self.random.usize(..=unseen(var)));
            variables.iter().for_each(|&var| self.hold(&[Lit::new(var, true)], seen));
            self.finder.repair.clear_assumptions();
            // Turning them off in the same order shows each two independent ones both ways round.
            if is_first || round + 1 == rounds {
                variables.iter().for_each(|&var| _ = self.try_for(&[Lit::new(var, false)], seen));
            }
        }
    }
}
