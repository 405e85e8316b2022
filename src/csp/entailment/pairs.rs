//! Every implication between two literals of a formula.
//!
//! A walk through the solutions notes in a bit matrix which pairs of literals hold together; a step
//! costs one row for each literal that it changes. Then each literal is assumed in turn. What it is
//! known to imply is set in bulk, by transitivity, and each pair that is still unseen is searched
//! for. Either the walk moves on, which rules out many more pairs, or an implication is proven.

use std::sync::{
    OnceLock,
    atomic::{AtomicUsize, Ordering},
};

use itertools::Itertools;
use rayon::prelude::*;

use super::{
    Lit, Part, Reach, Split,
    finder::Finder,
    matrix::{self, Matrix, WORD},
    reach::components,
};
use crate::{
    base::{Result, Set, limits},
    csp::Var,
};

/// A part with fewer variables is not worth a second thread.
const SHARED_FROM: usize = 400;
/// How many times the walk tries to change each variable before the search for single pairs.
const ROUNDS: usize = 8;

impl Split {
    /// For each literal of a free variable, the indexes of the literals of other free variables that
    /// it implies. Only variables that are asked about count.
    pub(crate) fn implications(&self) -> Result<Vec<Set>> {
        let bound = 2 * self.fixed.len();
        limits::working_on(format!("finding the implications between {} variables", bound / 2));
        let of_part = |part: &Part| {
            let outer = |from: Lit, implied: &mut Vec<Lit>| {
                limits::checkpoint();
                implied.retain(|&to| to != from && (to.var() as usize) < part.asked);
                implied.iter().map(|&to| part.outer(to).index() as u32).collect()
            };
            if part.cnf.is_binary() { Ok(by_reach(part, outer)) } else { by_search(part, outer) }
        };
        let found: Vec<_> = self.parts.par_iter().map(of_part).collect::<Result<_>>()?;
        let mut all = vec![Set::default(); bound];
        for (part, sets) in self.parts.iter().zip(found) {
            Lit::all(part.asked)
                .zip(sets)
                .for_each(|(lit, set)| all[part.outer(lit).index()] = set);
        }
        Ok(all)
    }
}

fn by_reach(part: &Part, finish: impl Fn(Lit, &mut Vec<Lit>) -> Set + Sync) -> Vec<Set> {
    let reach = Reach::new(&part.cnf).expect("a part has a solution");
    let row = |implied: &mut Vec<Lit>, from: Lit| {
        implied.clear();
        for value in [false, true] {
            reach.for_each(from, value, |var| implied.push(Lit::new(var, value)));
        }
        finish(from, implied)
    };
    let literals = (0..2 * part.asked).into_par_iter().with_min_len(SHARED_FROM);
    literals.map(Lit::from_index).map_init(Vec::new, row).collect()
}

fn by_search(part: &Part, finish: impl Fn(Lit, &mut Vec<Lit>) -> Set) -> Result<Vec<Set>> {
    let bytes = Matrix::bytes(2 * part.asked);
    limits::afford(bytes, || format!("the pairs of {} linked variables", part.asked))?;
    let most = (part.variables.len() / SHARED_FROM).clamp(1, rayon::current_num_threads());
    let count = (2..=most).rfind(|&count| limits::fits(2.0 * bytes * count as f64)).unwrap_or(1);
    let start = |seed: usize| Walker::new(part).wander(seed as u64, ROUNDS.div_ceil(count));
    let mut walkers: Vec<_> = (0..count).into_par_iter().map(start).collect();
    let (first, others) = walkers.split_at_mut(1);
    others.iter().for_each(|other| first[0].seen.union_with(&other.seen));
    first[0].seen.symmetrise();
    others.iter_mut().for_each(|other| other.seen.union_with(&first[0].seen));

    let (order, next) = (consequences_first(part), AtomicUsize::new(0));
    let known = vec![OnceLock::new(); 2 * part.asked];
    walkers.into_par_iter().for_each(|mut walker| {
        while let Some(&lit) = order.get(next.fetch_add(1, Ordering::Relaxed)) {
            let implied = walker.consequences(lit, &known);
            known[lit.index()].get_or_init(|| implied);
        }
    });
    let rows = known.into_iter().map(|row| row.into_inner().unwrap_or_default());
    Ok(Lit::all(part.asked).zip(rows).map(|(lit, mut row)| finish(lit, &mut row)).collect())
}

/// The literals that are asked about, each after those that binary clauses derive from it.
fn consequences_first(part: &Part) -> Vec<Lit> {
    let binary = part.cnf.clauses.iter().filter(|clause| clause.len() == 2);
    let edges = binary.flat_map(|it| [(!it[0], it[1]), (!it[1], it[0])]);
    let (_, component) = components(part.cnf.variables, edges);
    Lit::all(part.asked).sorted_by_key(|lit| component[lit.index()]).collect()
}

/// For each literal that is asked about and done, what it implies, ascending.
type Known = [OnceLock<Vec<Lit>>];

struct Walker {
    finder: Finder,
    /// The number of literals that are asked about. They have the lowest indexes.
    literals: usize,
    /// Which of them the current solution satisfies.
    now: Vec<usize>,
    /// Two of them have held together if either's row has the other.
    seen: Matrix,
}

impl Walker {
    fn new(part: &Part) -> Self {
        let mut seen = Matrix::new(2 * part.asked);
        let mut now = vec![0; seen.width];
        let satisfied = Lit::all(part.asked).filter(|lit| lit.holds(&part.model));
        satisfied.clone().for_each(|lit| matrix::flip(&mut now, lit.index()));
        satisfied.for_each(|lit| seen.row_mut(lit.index()).copy_from_slice(&now));
        Self { finder: Finder::new(&part.cnf, &part.model), literals: 2 * part.asked, now, seen }
    }

    /// Notes the pairs of the solution that the finder has just stepped to.
    fn record(&mut self) {
        let changed = self.finder.changed.iter().filter(|lit| lit.index() < self.literals);
        for lit in changed.clone().flat_map(|&lit| [lit, !lit]) {
            matrix::flip(&mut self.now, lit.index());
        }
        changed.for_each(|lit| matrix::or(self.seen.row_mut(lit.index()), &self.now));
    }

    /// Turns all variables on, then off, and so on, each time in a new order.
    fn wander(mut self, seed: u64, rounds: usize) -> Self {
        let mut random = fastrand::Rng::with_seed(seed);
        let mut variables: Vec<_> = (0..self.literals as Var / 2).collect();
        for round in 0..rounds {
            random.shuffle(&mut variables);
            for &var in &variables {
                if self.finder.nudge(Lit::new(var, round % 2 == 0)) {
                    self.record();
                }
            }
        }
        self
    }

    /// What `lit` implies, ascending: all that is asked about, and maybe more.
    fn consequences(&mut self, lit: Lit, known: &Known) -> Vec<Lit> {
        let possible = self.finder.assume(&[lit]);
        debug_assert!(possible, "no variable that is asked about is fixed");
        self.record();
        let mut stack: Vec<_> = self.finder.repair.successors(lit).collect();
        self.assume_all(&mut stack, known);
        for word in 0..self.seen.width {
            let mut unseen = !self.seen.row(lit.index())[word];
            while unseen != 0 {
                let other = Lit::from_index(word * WORD + unseen.trailing_zeros() as usize);
                unseen &= unseen - 1;
                if other.index() < self.literals && self.clashes(lit, other, known) {
                    stack.push(!other);
                    self.assume_all(&mut stack, known);
                }
            }
        }
        self.finder.repair.assumptions().iter().copied().sorted_unstable().collect()
    }

    /// Whether `other` cannot hold with the assumed `lit`, and this is news.
    fn clashes(&mut self, lit: Lit, other: Lit, known: &Known) -> bool {
        let repair = &self.finder.repair;
        if repair.is_true(other)
            || repair.is_assigned(other)
            || matrix::has(self.seen.row(other.index()), lit.index())
        {
            return false;
        }
        if let Some(implied) = known[other.index()].get() {
            return implied.binary_search(&!lit).is_ok();
        }
        let found = self.finder.find(&[other]);
        if found {
            self.record();
        }
        !found
    }

    /// Assumes the implied literals on `stack`, and all that they are known to imply.
    fn assume_all(&mut self, stack: &mut Vec<Lit>, known: &Known) {
        let repair = &mut self.finder.repair;
        while let Some(lit) = stack.pop() {
            if repair.is_assigned(lit) {
                continue;
            }
            repair.assume(lit);
            match known.get(lit.index()).and_then(OnceLock::get) {
                Some(implied) => implied.iter().for_each(|&next| repair.assume(next)),
                None => stack.extend(repair.successors(lit)),
            }
        }
    }
}
