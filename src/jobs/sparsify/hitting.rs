//! Streams the minimal hitting sets of known cuts, by Murakami and Uno's depth-first search.
//!
//! The search picks a cut that is not yet hit and tries each of its elements. It turns back as soon
//! as some chosen element is no longer the only one in any cut. It keeps no list of results.

use crate::base::{SortedIndirectly, limits};
use indexmap::IndexMap;
use itertools::Itertools;
use petgraph::unionfind::UnionFind;

/// One level of the search.
struct Frame {
    /// The elements to try, and how many have been tried.
    options: Vec<usize>,
    tried: usize,
    /// How many cuts were missed before any of the options was chosen.
    missed: usize,
}

/// The minimal hitting sets of one family of cuts. After the last, it starts again.
pub(super) struct HittingSets {
    /// The caller's number of each element.
    names: Vec<usize>,
    cuts: Vec<Vec<usize>>,
    cuts_of: Vec<Vec<usize>>,
    /// For each cut, how many chosen elements it holds, and their exclusive or.
    hits: Vec<(usize, usize)>,
    /// For each chosen element, the number of cuts that no other hits.
    private: Vec<usize>,
    /// The number of chosen elements with no such cut.
    spare: usize,
    /// Whether an element may still be chosen on this branch.
    allowed: Vec<bool>,
    /// All cuts, with the missed ones first.
    order: Vec<usize>,
    frames: Vec<Frame>,
}

impl HittingSets {
    /// One search for each group of cuts that shares no element with the others. No cut is empty.
    pub(super) fn of_components(elements: usize, cuts: &[Vec<usize>]) -> Vec<Self> {
        let mut linked = UnionFind::<usize>::new(elements);
        for (&a, &b) in cuts.iter().flat_map(|cut| cut.iter().tuple_windows()) {
            linked.union(a, b);
        }
        let mut groups = IndexMap::<_, Vec<_>, ahash::RandomState>::default();
        // Sorted, so that the order of results does not depend on how the cuts were found.
        for cut in cuts.iter().sorted_indirectly_by_key(|&cut| (cut.len(), cut)) {
            groups.entry(linked.find_mut(cut[0])).or_default().push(cut);
        }
        groups.values().map(|cuts| Self::new(cuts)).collect()
    }

    fn new(cuts: &[&Vec<usize>]) -> Self {
        let names = cuts.iter().copied().flatten().copied().sorted_unstable().dedup().collect_vec();
        let local = |name: &usize| names.partition_point(|other| other < name);
        let cuts = cuts.iter().map(|cut| cut.iter().map(local).collect_vec()).collect_vec();
        let mut cuts_of = vec![Vec::new(); names.len()];
        for (index, cut) in cuts.iter().enumerate() {
            cut.iter().for_each(|&element| cuts_of[element].push(index));
        }
        Self {
            hits: vec![(0, 0); cuts.len()],
            private: vec![0; names.len()],
            spare: 0,
            allowed: vec![true; names.len()],
            order: (0..cuts.len()).collect(),
            frames: Vec::new(),
            names,
            cuts,
            cuts_of,
        }
    }

    /// The set that the last successful [`Self::advance`] found, in no particular order.
    pub(super) fn current(&self) -> impl Iterator<Item = usize> + '_ {
        self.frames.iter().map(|frame| self.names[frame.options[frame.tried - 1]])
    }

    /// Moves to the next set; false if there is none.
    pub(super) fn advance(&mut self) -> bool {
        if self.frames.is_empty() {
            self.descend(self.cuts.len());
        }
        while let Some(frame) = self.frames.last_mut() {
            limits::checkpoint();
            let previous = frame.tried.checked_sub(1).map(|at| frame.options[at]);
            let (next, missed) = (frame.options.get(frame.tried).copied(), frame.missed);
            frame.tried += 1;
            if let Some(element) = previous {
                self.release(element);
            }
            let Some(element) = next else {
                self.frames.pop();
                continue;
            };
            self.choose(element);
            if self.spare == 0 {
                match self.gather_missed(missed) {
                    0 => return true,
                    missed => self.descend(missed),
                }
            }
        }
        false
    }

    /// Branches on the missed cut with the fewest allowed elements. Each option is barred from the
    /// branches before its own, so that no set is found twice.
    fn descend(&mut self, missed: usize) {
        let allowed =
            |cut: usize| self.cuts[cut].iter().copied().filter(|&element| self.allowed[element]);
        let narrowest =
            self.order[..missed].iter().copied().min_by_key(|&cut| (allowed(cut).count(), cut));
        let options = narrowest.into_iter().flat_map(allowed).collect_vec();
        options.iter().for_each(|&element| self.allowed[element] = false);
        self.frames.push(Frame { options, tried: 0, missed });
    }

    /// Moves those of the first `count` cuts that are still missed to the front, and counts them.
    fn gather_missed(&mut self, count: usize) -> usize {
        itertools::partition(&mut self.order[..count], |&cut| self.hits[cut].0 == 0)
    }

    fn choose(&mut self, element: usize) {
        for &cut in &self.cuts_of[element] {
            let (count, owner) = self.hits[cut];
            self.hits[cut] = (count + 1, owner ^ element);
            if count == 0 {
                self.private[element] += 1;
            } else if count == 1 {
                self.private[owner] -= 1;
                self.spare += usize::from(self.private[owner] == 0);
            }
        }
    }

    fn release(&mut self, element: usize) {
        for &cut in &self.cuts_of[element] {
            let (count, owner) = (self.hits[cut].0 - 1, self.hits[cut].1 ^ element);
            self.hits[cut] = (count, owner);
            if count == 1 {
                self.spare -= usize::from(self.private[owner] == 0);
                self.private[owner] += 1;
            }
        }
        self.private[element] = 0;
        self.allowed[element] = true;
    }
}
