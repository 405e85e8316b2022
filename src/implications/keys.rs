//! All minimal keys, by Lucchesi and Osborn's algorithm.
//!
//! Trading an attribute of a key for a premise that gives it leaves a superkey. If that holds no
//! known key, it shrinks to a new one; when no trade finds one, all are known.

use std::{fmt, iter::FusedIterator};

use itertools::Itertools;

use super::{Attribute, Closer, System, subsets::SubsetIndex};
use crate::base::limits;

/// The minimal keys of a [`System`], each as ascending attributes. See [`System::keys`].
pub struct Keys {
    /// The attributes that nothing gives, which every key holds.
    core: Vec<Attribute>,
    /// What the system says of the attributes that the core does not give, with single conclusions.
    rest: System,
    closer: Closer,
    /// For each attribute, the implications of `rest` that conclude it.
    sources: Vec<Vec<usize>>,
    /// The keys so far, less the core.
    found: SubsetIndex,
    /// How many of them have been given out.
    given: usize,
    /// The keys whose trades are still to be tried. The newest goes first, as it is in the cache.
    untried: Vec<usize>,
}

impl Keys {
    pub(super) fn new(system: &System) -> Self {
        let cover = system.minimal_cover();
        let mut settled = vec![true; system.attributes];
        cover.iter().for_each(|it| settled[it.conclusion[0] as usize] = false);
        let core: Vec<_> = settled.iter().positions(|&it| it).map(|it| it as Attribute).collect();
        for &attribute in Closer::of(&cover).close(core.iter().copied()) {
            settled[attribute as usize] = true;
        }
        let open = |attribute: &Attribute| !settled[*attribute as usize];
        let mut rest = System::empty(system.attributes);
        for implication in cover.iter().filter(|it| open(&it.conclusion[0])) {
            let premise: Vec<_> = implication.premise.iter().copied().filter(open).collect();
            rest.push(&premise, implication.conclusion);
        }
        let mut sources = vec![Vec::new(); system.attributes];
        for (index, implication) in rest.iter().enumerate() {
            sources[implication.conclusion[0] as usize].push(index);
        }
        let (closer, found) = (Closer::of(&rest), SubsetIndex::default());
        let mut keys = Self { core, rest, closer, sources, found, given: 0, untried: Vec::new() };
        keys.shrink_and_add((0..system.attributes as Attribute).filter(open).collect());
        keys
    }

    fn shrink_and_add(&mut self, mut superkey: Vec<Attribute>) {
        for at in (0..superkey.len()).rev() {
            let others = superkey[..at].iter().chain(&superkey[at + 1..]).copied();
            if self.closer.reaches(others, superkey[at]) {
                superkey.remove(at);
            }
        }
        self.untried.push(self.found.len());
        self.found.insert(&superkey);
    }

    fn try_trades(&mut self, key: usize) {
        limits::checkpoint();
        let key = self.found.get(key).to_vec();
        let mut superkey = Vec::new();
        for &traded in &key {
            for at in 0..self.sources[traded as usize].len() {
                let premise = self.rest.get(self.sources[traded as usize][at]).premise;
                superkey.clear();
                superkey.extend(key.iter().filter(|&&it| it != traded).merge(premise).dedup());
                if !self.found.has_subset_of(&superkey) {
                    self.shrink_and_add(superkey.clone());
                }
            }
        }
    }
}

impl Iterator for Keys {
    type Item = Vec<Attribute>;

    fn next(&mut self) -> Option<Self::Item> {
        while self.given == self.found.len() {
            let key = self.untried.pop()?;
            self.try_trades(key);
        }
        self.given += 1;
        Some(self.core.iter().merge(self.found.get(self.given - 1)).copied().collect())
    }
}

impl FusedIterator for Keys {}

impl fmt::Debug for Keys {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Keys").field("given", &self.given).finish_non_exhaustive()
    }
}
