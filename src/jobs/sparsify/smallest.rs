//! A key with the fewest conditions.
//!
//! A smallest set that meets the cuts known so far is a lower bound. If it misses no other cut it
//! is the answer; otherwise the cuts that it misses are added, and mending it gives an upper bound.

use std::time::Instant;

use indexmap::IndexMap;
use itertools::Itertools;

use super::{
    choices::Shrinker,
    cuts::{CutFinder, Search},
    items::Items,
};
use crate::{
    base::{Result, limits},
    csp::entailment::{Lit, Sat},
};

/// The best key found.
pub(crate) struct Smallest {
    /// A mark for each condition.
    pub kept: Vec<bool>,
    /// No key has fewer conditions. It is the size of `kept` unless the deadline struck.
    pub at_least: usize,
}

/// A smallest equivalent subset of `items` that has the conditions that `spared` marks.
pub(crate) fn smallest(
    items: &dyn Items,
    spared: &[bool],
    deadline: Option<Instant>,
) -> Result<Smallest> {
    let first = items.irredundant(spared)?;
    let Some(choices) = items.choices(spared, &first, deadline)? else {
        return Ok(Smallest { at_least: first.contains(&true).into(), kept: first });
    };
    let settled = choices.needed.len() + choices.spared.iter().filter(|&&it| it).count();
    if choices.open.is_empty() {
        return Ok(Smallest { kept: first, at_least: settled });
    }
    let (mut finder, mut shrinker) = (CutFinder::new(&choices)?, Shrinker::new(&choices)?);
    let (mut hitter, mut best) = (Hitter::new(choices.open.len()), choices.first.clone());
    items.small_cuts(&choices)?.iter().for_each(|cut| hitter.seed(cut));
    'search: while hitter.bound < best.len() {
        let (low, high) = (settled + hitter.bound, settled + best.len());
        limits::working_on(format!("seeking the smallest instance ({low} to {high} constraints)"));
        let mut set = match hitter.step(deadline) {
            Step::Hit(set) => set,
            Step::Raised => continue,
            Step::OutOfTime => break,
        };
        loop {
            match finder.next(&set, deadline) {
                Search::Found(cut) => set.push(hitter.add(&cut)),
                Search::Exhausted => break,
                Search::OutOfTime => break 'search,
            }
        }
        best = std::cmp::min_by_key(best, shrinker.shrink(&set), Vec::len);
    }
    let mut kept = choices.spared.clone();
    choices.classes(&best).for_each(|class| kept[class[0]] = true);
    Ok(Smallest { kept, at_least: settled + hitter.bound })
}

enum Step {
    /// A set that meets every cut, and is no larger than the bound.
    Hit(Vec<usize>),
    Raised,
    OutOfTime,
}

/// Finds a smallest hitting set by core-guided search, while cuts keep coming.
///
/// It assumes that no cost is paid. When some costs cannot all be avoided, the bound rises by one,
/// and they give way to the costs "at least two of them", "at least three", and so on.
struct Hitter {
    sat: Sat,
    bound: usize,
    /// The costs that are assumed away, each with the dearer ones that wait behind it, last first.
    costs: IndexMap<Lit, Vec<Lit>, ahash::RandomState>,
    /// For each element, the number of cuts that hold it.
    frequency: Vec<usize>,
}

fn chosen(element: usize) -> Lit {
    Lit::new(element as u32, true)
}

impl Hitter {
    fn new(elements: usize) -> Self {
        let costs = (0..elements).map(|element| (chosen(element), Vec::new())).collect();
        Self { sat: Sat::new(elements), bound: 0, costs, frequency: vec![0; elements] }
    }

    /// Adds a cut, which is not empty, and gives the element of it that meets the most cuts.
    fn add(&mut self, cut: &[usize]) -> usize {
        self.sat.add(cut.iter().copied().map(chosen));
        cut.iter().for_each(|&element| self.frequency[element] += 1);
        cut.iter().rev().copied().max_by_key(|&element| self.frequency[element]).unwrap_or(cut[0])
    }

    fn step(&mut self, deadline: Option<Instant>) -> Step {
        match self.sat.solve_within(self.costs.keys().map(|&cost| !cost), None, deadline) {
            None => return Step::OutOfTime,
            Some(true) => {
                return Step::Hit(
                    self.sat.model(self.frequency.len()).iter().positions(|&it| it).collect(),
                );
            }
            Some(false) => {}
        }
        let core = self.costs.keys().copied().filter(|&cost| self.sat.failed(!cost)).collect_vec();
        self.concede(&core);
        Step::Raised
    }

    /// Adds a cut, and counts it in the bound at once if it shares nothing with those counted.
    fn seed(&mut self, cut: &[usize]) {
        self.add(cut);
        let costs = cut.iter().copied().map(chosen).collect_vec();
        if costs.iter().all(|cost| self.costs.contains_key(cost)) {
            self.concede(&costs);
        }
    }

    /// Accepts that one of the costs `core` is paid.
    fn concede(&mut self, core: &[Lit]) {
        let beyond_one = self.unary_sum(core).into_iter().skip(1).rev().collect();
        let queues = core.iter().filter_map(|cost| self.costs.swap_remove(cost)).collect_vec();
        let queues = queues.into_iter().chain([beyond_one]);
        self.costs.extend(queues.filter_map(|mut queue| Some((queue.pop()?, queue))));
        self.bound += 1;
    }

    /// Literals of which the first `k` are true whenever `k` of `inputs` are.
    fn unary_sum(&mut self, inputs: &[Lit]) -> Vec<Lit> {
        if inputs.len() <= 1 {
            return inputs.to_vec();
        }
        let (left, right) = inputs.split_at(inputs.len() / 2);
        let (left, right) = (self.unary_sum(left), self.unary_sum(right));
        let sums = inputs.iter().map(|_| self.sat.fresh()).collect_vec();
        for (i, j) in (0..=left.len()).cartesian_product(0..=right.len()).skip(1) {
            let parts =
                [i.checked_sub(1).map(|at| !left[at]), j.checked_sub(1).map(|at| !right[at])];
            self.sat.add(parts.into_iter().flatten().chain([sums[i + j - 1]]));
        }
        sums
    }
}
