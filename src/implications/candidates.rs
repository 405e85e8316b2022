//! Keys that are drawn from a list of candidates.
//!
//! A key is here a minimal part of the list whose closure holds the whole list. The other
//! attributes are helpers: closures pass through them, but no key holds one or has to give one.

use ahash::AHashMap;
use itertools::Itertools;

use super::{Attribute, System, closure::Closer};

/// Reasons with more members than this are not searched for spare ones.
const MAX_TRIMMED_REASON: usize = 64;

/// A system and a list of its attributes, which may repeat. Candidates go by their positions.
pub(crate) struct Candidates<'a> {
    system: &'a System,
    attributes: &'a [Attribute],
    /// Holds the closure of the candidates that have been assumed.
    closer: Closer,
}

impl<'a> Candidates<'a> {
    pub(crate) fn new(system: &'a System, attributes: &'a [Attribute]) -> Self {
        let mut closer = Closer::of(system);
        closer.close([]);
        Self { system, attributes, closer }
    }

    /// Takes some candidates as given in all later questions.
    pub(crate) fn assume(&mut self, candidates: impl IntoIterator<Item = usize>) {
        self.closer.extend(candidates.into_iter().map(|at| self.attributes[at]));
    }

    /// Whether an attribute follows from what has been assumed.
    pub(crate) fn holds(&self, attribute: Attribute) -> bool {
        self.closer.holds(attribute)
    }

    /// A minimal part of `among` that gives the rest of it. Later ones are the first to go.
    pub(crate) fn key(&mut self, among: &[usize]) -> Vec<usize> {
        let attributes = self.attributes;
        self.leave_out_each(among, &mut |closer, at| !closer.holds(attributes[at]))
    }

    /// The members of `among` that the others do not give, and so are in every key.
    pub(crate) fn essential(&mut self, among: &[usize]) -> Vec<usize> {
        let (attributes, mut essential) = (self.attributes, Vec::new());
        self.leave_out_each(among, &mut |closer, at| {
            essential.extend((!closer.holds(attributes[at])).then_some(at));
            true
        });
        essential.reverse();
        essential
    }

    /// Groups the members of `among` that give each other, in order of their first members. Those
    /// that follow from what has been assumed are left out, and so are repeats.
    pub(crate) fn classes(&mut self, among: &[usize]) -> Vec<Vec<usize>> {
        let attributes = self.attributes;
        let open = among.iter().copied().filter(|&at| !self.holds(attributes[at]));
        let open = open.unique_by(|&at| attributes[at]).collect_vec();
        let mut sizes = AHashMap::new();
        for &at in &open {
            sizes.insert(attributes[at], (at, self.consequences(at, <[_]>::len)));
        }
        let mut classes = Vec::new();
        for &at in &open {
            let Some(&(_, size)) = sizes.get(&attributes[at]) else { continue };
            // What a candidate gives is equivalent to it if it has a closure of the same size.
            let class = self.consequences(at, |reached| {
                let equal = reached.iter().filter_map(|it| sizes.get(it)).filter(|it| it.1 == size);
                equal.map(|it| it.0).sorted_unstable().collect_vec()
            });
            class.iter().for_each(|&member| _ = sizes.remove(&attributes[member]));
            classes.push(class);
        }
        classes
    }

    /// For each candidate that `kept` does not mark, marked ones that give it, ascending. The
    /// marked ones give all.
    pub(crate) fn reasons(mut self, kept: &[bool]) -> Vec<(usize, Vec<usize>)> {
        let empty = self.closer.save();
        let (free, axioms) = (self.closer.reached().to_vec(), self.closer.fired().count());
        let staying = kept.iter().positions(|&it| it).collect_vec();
        self.assume(staying.iter().copied());

        let mut sources = vec![None; self.system.attributes()];
        free.iter().for_each(|&attribute| sources[attribute as usize] = Some(Source::Nothing));
        for &at in &staying {
            sources[self.attributes[at] as usize].get_or_insert(Source::Candidate(at));
        }
        for implication in self.closer.fired().skip(axioms) {
            for &attribute in self.system.get(implication).conclusion {
                sources[attribute as usize].get_or_insert(Source::Implication(implication));
            }
        }
        self.closer.restore(empty);
        let dropped = kept.iter().positions(|&it| !it);
        dropped.map(|at| (at, self.support(&sources, self.attributes[at]))).collect()
    }

    /// The candidates at the leaves of the derivation of `goal`, less those that it can spare.
    fn support(&mut self, sources: &[Option<Source>], goal: Attribute) -> Vec<usize> {
        let (mut pending, mut seen, mut leaves) = (vec![goal], ahash::AHashSet::new(), Vec::new());
        while let Some(attribute) = pending.pop() {
            match sources[attribute as usize].filter(|_| seen.insert(attribute)) {
                Some(Source::Candidate(at)) => leaves.push(at),
                Some(Source::Implication(at)) => pending.extend(self.system.get(at).premise),
                Some(Source::Nothing) | None => {}
            }
        }
        leaves.sort_unstable();
        if leaves.len() > MAX_TRIMMED_REASON {
            return leaves;
        }
        self.leave_out_each(&leaves, &mut |closer, _| !closer.holds(goal))
    }

    /// Calls `visit` on what one more candidate adds to the closure.
    fn consequences<T>(&mut self, at: usize, visit: impl FnOnce(&[Attribute]) -> T) -> T {
        let (saved, known) = (self.closer.save(), self.closer.reached().len());
        self.assume([at]);
        let result = visit(&self.closer.reached()[known..]);
        self.closer.restore(saved);
        result
    }

    /// Asks `stays` about each of `among`, last first, with the closure of all earlier ones and of
    /// the later ones that stayed. Returns those that stayed.
    ///
    /// Each half is assumed once for all questions about the other half. So a candidate is added
    /// about log n times, where a closure for each question would add it n times.
    fn leave_out_each(&mut self, among: &[usize], stays: &mut Stays) -> Vec<usize> {
        if among.len() <= 1 {
            let mut only = among.to_vec();
            only.retain(|&at| stays(&self.closer, at));
            return only;
        }
        let ((earlier, later), saved) = (among.split_at(among.len() / 2), self.closer.save());
        self.assume(earlier.iter().copied());
        let later = self.leave_out_each(later, stays);
        self.closer.restore(saved);
        self.assume(later.iter().copied());
        let earlier = self.leave_out_each(earlier, stays);
        self.closer.restore(saved);
        [earlier, later].concat()
    }
}

type Stays<'a> = dyn FnMut(&Closer, usize) -> bool + 'a;

/// What first gave an attribute.
#[derive(Clone, Copy)]
enum Source {
    /// It follows from no candidate at all.
    Nothing,
    Candidate(usize),
    Implication(usize),
}
