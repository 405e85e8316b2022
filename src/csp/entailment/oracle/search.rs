//! The oracle for any formula. Known solutions rule out most candidates; a search settles the rest.

use std::sync::Arc;

use fixedbitset::FixedBitSet;

use super::{Oracle, Probe};
use crate::{
    base::{Result, Set},
    csp::{
        Element, Var,
        entailment::{Cnf, Coding, Lit, Sat, Split, finder::Finder},
    },
};

/// How many solutions a thread remembers, in words of 64.
const SAMPLE_WORDS: usize = 64;
/// How many of them come from a random walk. The others are the latest that searches found.
const RANDOM_SAMPLES: usize = 256;

pub(crate) struct Search {
    cnf: Arc<Cnf>,
    coding: Coding,
    model: Vec<bool>,
    /// The indexes of the literals that always hold.
    always: FixedBitSet,
    /// The indexes of the other literals that each one implies.
    implications: Vec<Set>,
}

impl Search {
    /// `None` if there is no solution.
    pub(crate) fn new(cnf: &Arc<Cnf>, coding: Coding) -> Result<Option<Self>> {
        let Some(mut split) = Split::new(cnf, &vec![true; cnf.variables]) else { return Ok(None) };
        let model = split.model.take().or_else(|| Sat::solution(cnf)).unwrap_or_default();
        let mut always = FixedBitSet::with_capacity(2 * cnf.variables);
        always.extend(split.units().map(Lit::index));
        let implications = split.implications(None)?;
        Ok(Some(Self { cnf: cnf.clone(), coding, model, always, implications }))
    }

    /// The indexes of the literals that single members of `cube` imply; `None` if two clash.
    fn known(&self, cube: &[Lit]) -> Option<FixedBitSet> {
        let mut known = self.always.clone();
        for lit in cube {
            known.insert(lit.index());
            self.implications[lit.index()].paint(0, bytemuck::cast_slice_mut(known.as_mut_slice()));
        }
        cube.iter().all(|&lit| !known[(!lit).index()]).then_some(known)
    }
}

impl Oracle for Search {
    fn probe(&self) -> Box<dyn Probe + '_> {
        Box::new(Searcher { search: self, sampler: None })
    }
}

struct Searcher<'a> {
    search: &'a Search,
    /// Built for the first cube of several literals.
    sampler: Option<Sampler>,
}

impl Probe for Searcher<'_> {
    fn keep_excluded(&mut self, cube: &[Lit], value: Element, row: &mut FixedBitSet) {
        let Some(known) = self.search.known(cube) else { return };
        let target = |var: usize| self.search.coding.is(var as Var, value);
        let open = row.ones().map(target).filter(|&lit| !known[(!lit).index()]);
        let mut open: Vec<_> = open.collect();
        if cube.len() > 1 && !open.is_empty() {
            let sampler = self.sampler.get_or_insert_with(|| Sampler::new(self.search));
            let excluded = sampler.excluded(cube, &known, &open);
            open.retain(|lit| excluded.binary_search(lit).is_err());
        }
        let width = self.search.coding.width();
        open.into_iter().for_each(|lit| row.remove(lit.var() as usize / width));
    }
}

struct Sampler {
    finder: Finder,
    /// For each literal, which of the remembered solutions satisfy it.
    samples: Vec<[u64; SAMPLE_WORDS]>,
    next: usize,
}

impl Sampler {
    fn new(search: &Search) -> Self {
        let variables = search.cnf.variables;
        let finder = Finder::new(&search.cnf, &search.model);
        let mut sampler = Self { finder, samples: vec![[0; SAMPLE_WORDS]; 2 * variables], next: 0 };
        let mut random = fastrand::Rng::with_seed(0);
        for _ in 0..RANDOM_SAMPLES.min(4 * variables) {
            for _ in 0..variables.div_ceil(2) {
                sampler.finder.nudge(&[Lit::from_index(random.usize(..2 * variables))]);
            }
            sampler.remember();
        }
        sampler
    }

    fn remember(&mut self) {
        let (word, bit) = (self.next / 64, self.next % 64);
        for (index, samples) in self.samples.iter_mut().enumerate() {
            let holds = self.finder.repair.is_true(Lit::from_index(index));
            samples[word] = samples[word] & !(1 << bit) | u64::from(holds) << bit;
        }
        self.next = if self.next + 1 < 64 * SAMPLE_WORDS { self.next + 1 } else { RANDOM_SAMPLES };
    }

    /// The `candidates` that hold in no solution with `cube`, which implies the `known` literals.
    fn excluded(&mut self, cube: &[Lit], known: &FixedBitSet, candidates: &[Lit]) -> Vec<Lit> {
        let fitting =
            |word: usize| cube.iter().fold(!0, |all, it| all & self.samples[it.index()][word]);
        let fitting: Vec<_> =
            (0..SAMPLE_WORDS).map(|it| (it, fitting(it))).filter(|it| it.1 != 0).collect();
        let unseen =
            |lit: &Lit| fitting.iter().all(|&(at, it)| self.samples[lit.index()][at] & it == 0);
        let mut open: Vec<_> = candidates.iter().copied().filter(unseen).collect();
        if open.is_empty() || !self.finder.assume(cube) {
            return open;
        }
        known.ones().for_each(|index| self.finder.repair.assume(Lit::from_index(index)));
        open.retain(|&lit| !self.finder.repair.is_true(lit));
        open.retain(|&lit| {
            let excluded = !self.finder.repair.is_true(lit) && !self.finder.find(&[lit]);
            if excluded {
                self.finder.repair.assume(!lit);
            }
            excluded
        });
        self.remember();
        open
    }
}
