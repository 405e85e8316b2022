//! Every implication between two literals of a formula.
//!
//! A [walk](super::walk) through the solutions notes in a bit matrix which pairs of literals hold
//! together. Then each literal is assumed in turn. What it is known to imply is set in bulk, by
//! transitivity, and each pair that is still unseen is searched for. Either the walk moves on, which
//! rules out many more pairs, or an implication is proven.

use std::sync::{
    OnceLock,
    atomic::{AtomicBool, AtomicUsize, Ordering},
};

use itertools::Itertools;
use rayon::prelude::*;

use super::{
    Lit, Part, Reach, Split,
    components::literal_components,
    finder::Finder,
    matrix::Matrix,
    walk::{self, Seen, VISITS_FOR_A_PAIR, Walker},
};
use crate::base::{Lists, Result, Set, limits, parallel};

/// A part with fewer variables is not worth a second thread.
const SHARED_FROM: usize = 400;
/// A search takes a thread for each this many clauses.
const CLAUSES_FOR_A_THREAD: usize = 1000;
/// If no more literals of a part are wanted, each gets a search of its own, and there is no walk.
const MAX_SINGLE: usize = 32;

impl Split {
    /// For each literal of a free variable, the indexes of the literals of other free variables that
    /// it implies. Only variables that are asked about count. If `about` marks some variables, the
    /// implications between two others may be left out.
    pub(crate) fn implications(&self, about: Option<&[bool]>) -> Result<Vec<Set>> {
        let bound = 2 * self.fixed.len();
        limits::working_on(format!("finding the implications between {} variables", bound / 2));
        let of_part = |part: &Part| {
            let outer = |from: Lit, implied: &mut Vec<Lit>| {
                limits::checkpoint();
                implied.retain(|&to| to != from && (to.var() as usize) < part.asked);
                implied.iter().map(|&to| part.outer(to).index() as u32).collect()
            };
            let is_wanted = |&lit: &Lit| about.is_none_or(|it| it[part.outer(lit).var() as usize]);
            let wanted = Lit::all(part.asked).filter(is_wanted).collect_vec();
            if wanted.is_empty() {
                Ok(Vec::new())
            } else if part.cnf.is_binary() {
                Ok(by_reach(part, outer))
            } else if wanted.len() <= MAX_SINGLE && wanted.len() < 2 * part.asked {
                Ok(one_by_one(part, &wanted, outer))
            } else {
                by_search(part, outer)
            }
        };
        let found: Vec<_> =
            parallel::map(&self.parts, of_part).into_iter().collect::<Result<_>>()?;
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

/// What each of `wanted` implies, as the fixed literals under it, and the contrapositives.
fn one_by_one(part: &Part, wanted: &[Lit], finish: impl Fn(Lit, &mut Vec<Lit>) -> Set) -> Vec<Set> {
    let row = |&lit: &Lit| {
        let mut finder = Finder::new(&part.cnf, &part.model);
        finder.assume(&[lit]);
        finder.assume_backbone((0..part.cnf.variables).map(|var| var < part.asked).collect());
        finder.repair.assumptions().to_vec()
    };
    let rows = parallel::map(wanted, row);
    let pairs = wanted.iter().zip(&rows).flat_map(|(&from, row)| {
        row.iter().flat_map(move |&to| [(from.index(), to), ((!to).index(), !from)])
    });
    let all = Lists::grouped(2 * part.cnf.variables, pairs);
    let row = |lit: Lit| all.get(lit.index()).iter().copied().sorted_unstable().dedup().collect();
    Lit::all(part.asked).map(|lit| finish(lit, &mut row(lit))).collect()
}

fn by_search(part: &Part, finish: impl Fn(Lit, &mut Vec<Lit>) -> Set) -> Result<Vec<Set>> {
    let literals = 2 * part.asked;
    limits::afford(Matrix::bytes(literals), || {
        format!("the pairs of {} linked variables", part.asked)
    })?;
    let count =
        (part.cnf.clauses.len() / CLAUSES_FOR_A_THREAD).clamp(1, rayon::current_num_threads());
    let mut matrix = Matrix::new(literals);
    let mut walkers = parallel::map(0..count, |seed| Walker::new(part, seed as u64));
    let unseen = walk::cover(&mut walkers, &mut matrix);

    // What a literal implies has no more unseen pairs than it has, so that is mostly done before it.
    let mut order = consequences_first(part);
    order.sort_by_cached_key(|lit| unseen[lit.index()]);
    let (seen, next) = (Seen::new(&mut matrix, &unseen), AtomicUsize::new(0));
    let known = vec![OnceLock::new(); literals];
    let is_taken = (0..literals).map(|_| AtomicBool::new(false)).collect_vec();
    parallel::for_each(walkers, |walker| {
        let mut prover = Prover { walker, spent: vec![0; literals], urgent: Vec::new() };
        let in_order = || order.get(next.fetch_add(1, Ordering::Relaxed)).copied();
        while let Some(lit) = prover.urgent.pop().or_else(in_order) {
            if !is_taken[lit.index()].swap(true, Ordering::Relaxed) {
                let implied = prover.consequences(lit, &seen, &known);
                known[lit.index()].get_or_init(|| implied);
            }
        }
    });
    let rows = known.into_iter().map(|row| row.into_inner().unwrap_or_default());
    Ok(Lit::all(part.asked).zip(rows).map(|(lit, mut row)| finish(lit, &mut row)).collect())
}

/// The literals that are asked about, each after those that binary clauses derive from it.
fn consequences_first(part: &Part) -> Vec<Lit> {
    let binary = part.cnf.clauses.iter().filter(|clause| clause.len() == 2);
    let edges = binary.flat_map(|it| [(!it[0], it[1]), (!it[1], it[0])]);
    let (_, component) = literal_components(part.cnf.variables, edges);
    Lit::all(part.asked).sorted_by_cached_key(|lit| component[lit.index()]).collect()
}

/// For each literal that is asked about and done, what it implies, ascending.
type Known = [OnceLock<Vec<Lit>>];

struct Prover {
    walker: Walker,
    /// For each literal, the visits that searches for it have taken under other literals.
    spent: Vec<u64>,
    /// The literals that have cost more that way than their own turn will. They go next.
    urgent: Vec<Lit>,
}

impl Prover {
    /// What `lit` implies, ascending: all that is asked about, and maybe more.
    fn consequences(&mut self, lit: Lit, seen: &Seen, known: &Known) -> Vec<Lit> {
        let mut open = seen.unseen_with(lit);
        let mut implied = vec![lit];
        open.retain(|&other| match known[other.index()].get() {
            Some(row) => {
                implied.extend(row.binary_search(&!lit).is_ok().then_some(!other));
                false
            }
            None => other != !lit,
        });
        if !open.is_empty() {
            let possible = self.walker.finder.assume(&[lit]);
            debug_assert!(possible, "no variable that is asked about is fixed");
            self.walker.record(seen);
            implied.extend(self.walker.finder.repair.successors(lit));
            self.assume_all(&mut implied, known);
            // The strongest consequences come first, since they bring the others with them.
            open.sort_by_cached_key(|&other| !seen.unseen[(!other).index()]);
            for other in open {
                if self.clashes(lit, other, seen) {
                    self.assume_all(&mut vec![!other], known);
                }
            }
            implied.extend(self.walker.finder.repair.assumptions());
        }
        implied.sort_unstable();
        implied
    }

    /// Whether `other` cannot hold with the assumed `lit`, and this is news.
    fn clashes(&mut self, lit: Lit, other: Lit, seen: &Seen) -> bool {
        let repair = &self.walker.finder.repair;
        if repair.is_true(other) || repair.is_assigned(other) || seen.has(lit, other) {
            return false;
        }
        let before = repair.visits();
        let found = self.walker.finder.find(&[other]);
        if found {
            self.walker.record(seen);
        }
        self.spent[other.index()] += self.walker.finder.repair.visits() - before;
        if self.spent[other.index()] > VISITS_FOR_A_PAIR * seen.unseen[other.index()] as u64 {
            self.urgent.push(other);
        }
        !found
    }

    /// Assumes the implied literals on `stack`, and all that they are known to imply.
    fn assume_all(&mut self, stack: &mut Vec<Lit>, known: &Known) {
        let repair = &mut self.walker.finder.repair;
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
