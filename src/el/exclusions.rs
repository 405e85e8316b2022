//! Finds the disjoint pairs of classes, those that are so only by way of a definition too.
//!
//! A member of two classes is in all that lies above either. What else it is in starts from the rules
//! "left and right make both", each of which adds all that lies above `both`. So for one class these
//! rules are run against all others at once, as a set. Classes that differ in nothing that
//! the rules read are of one kind, and count as one. Each kind goes on from where one above it ended.

use indexmap::IndexMap;
use itertools::Itertools;

use super::{
    saturation::Saturation,
    terminology::{BOTTOM, Concept},
};
use crate::{
    base::{Lists, Set, limits},
    csp::Var,
};

struct Rule {
    parts: [Concept; 2],
    /// What lies above the two together, and is not known to lie above either.
    gains: Vec<Concept>,
}

/// The most general of the disjoint pairs. `direct` links each class to its parents.
pub(super) fn find(
    found: &Saturation,
    rules: &[[Concept; 3]],
    classes: &[Concept],
    direct: &[[Var; 2]],
) -> Vec<[Var; 2]> {
    let (rules, is_read) = useful(found, rules);
    if rules.is_empty() {
        return Vec::new();
    }
    let mut kinds = IndexMap::<Vec<Concept>, Vec<Var>, ahash::RandomState>::default();
    let mut kind_of = vec![0; classes.len()];
    for (class, &concept) in (0..).zip(classes).filter(|it| !found.is_empty(*it.1)) {
        let read = found.above(concept).into_iter().filter(|&it| is_read[it as usize]);
        let entry = kinds.entry(read.collect());
        kind_of[class as usize] = entry.index();
        entry.or_default().push(class);
    }
    let count = kinds.len();
    let members = kinds
        .keys()
        .zip(0..)
        .flat_map(|(all, kind)| all.iter().map(move |&it| (it as usize, kind)));
    let members = Lists::grouped(is_read.len(), members).iter().map(Set::from_sorted).collect();
    let readers =
        rules.iter().enumerate().flat_map(|(at, it)| it.parts.map(|part| (part as usize, at)));
    let readers = Lists::grouped(is_read.len(), readers);

    let parents = direct.iter().map(|&[child, parent]| (child as usize, kind_of[parent as usize]));
    let parents = Lists::grouped(classes.len(), parents);
    // The classes of each kind that have no parent of that kind, with the kinds of their parents.
    let tops = kinds.values().enumerate().map(|(kind, all)| {
        let all = all.iter().map(|&class| (class, parents.get(class as usize)));
        all.filter(|it| !it.1.contains(&kind)).collect_vec()
    });
    let (tops, keys, mut pairs) = (tops.collect_vec(), kinds.keys().collect_vec(), Vec::new());
    let nearest =
        |kind: usize| tops[kind].iter().flat_map(|it| it.1).max_by_key(|&&it| keys[it].len());
    let tree = (0..count).map(|kind| (nearest(kind).map_or(count, |&it| it), kind)).collect_vec();
    let is_own = vec![false; is_read.len()];
    let mut search = Search { rules: &rules, readers, members, is_own, trail: Vec::new() };
    let clashes = search.clashes(&keys, &Lists::grouped(count + 1, tree.into_iter()));
    for (kind, &(class, above)) in
        tops.iter().enumerate().flat_map(|(at, it)| it.iter().map(move |it| (at, it)))
    {
        limits::checkpoint();
        let own = above.iter().fold(clashes[kind].clone(), |own, &it| own.difference(&clashes[it]));
        let others = own.iter().flat_map(|other| &tops[other as usize]);
        let clashes_too = |&parent: &usize| clashes[kind].contains(parent as u32);
        let general = others.filter(|it| class < it.0 && !it.1.iter().any(clashes_too));
        pairs.extend(general.map(|it| [class, it.0]));
    }
    pairs
}

/// The rules that can lead to a clash, and which concepts they read.
fn useful(found: &Saturation, rules: &[[Concept; 3]]) -> (Vec<Rule>, Vec<bool>) {
    let rule = |&[left, right, both]: &[Concept; 3]| {
        let is_new = |&it: &Concept| !found.is_below(left, it) && !found.is_below(right, it);
        Rule { parts: [left, right], gains: found.above(both).into_iter().filter(is_new).collect() }
    };
    let mut rules = rules.iter().map(rule).collect_vec();
    let givers = rules
        .iter()
        .enumerate()
        .flat_map(|(at, it)| it.gains.iter().map(move |&gain| (gain as usize, at)));
    let givers = Lists::grouped(found.concepts.len(), givers);
    let (mut is_read, mut is_useful) = (vec![false; givers.len()], vec![false; rules.len()]);
    let mut waiting = vec![BOTTOM];
    while let Some(concept) = waiting.pop() {
        if !std::mem::replace(&mut is_read[concept as usize], true) {
            for &at in givers.get(concept as usize) {
                is_useful[at] = true;
                waiting.extend(rules[at].parts);
            }
        }
    }
    let mut marks = is_useful.into_iter();
    rules.retain(|_| marks.next() == Some(true));
    rules.iter_mut().for_each(|rule| rule.gains.retain(|&it| is_read[it as usize]));
    (rules, is_read)
}

struct Search<'a> {
    rules: &'a [Rule],
    /// For each concept, the rules that read it.
    readers: Lists<usize>,
    /// For each concept, whether the present kind lies below it, and else with which others it does.
    is_own: Vec<bool>,
    members: Vec<Set>,
    /// Each concept that has changed, with its former members unless it has become the kind's own.
    trail: Vec<(usize, Option<Set>)>,
}

impl Search<'_> {
    /// For each kind, those that are disjoint from it. `above` has what each lies below, and `children`
    /// the kinds that go on from it; its last list has those that start afresh.
    fn clashes(&mut self, above: &[&Vec<Concept>], children: &Lists<usize>) -> Vec<Set> {
        let mut all = vec![Set::default(); above.len()];
        let mut waiting = children.get(above.len()).iter().map(|&it| (it, 0)).collect_vec();
        while let Some((kind, kept)) = waiting.pop() {
            for (concept, former) in self.trail.drain(kept..).rev() {
                match former {
                    Some(members) => self.members[concept] = members,
                    None => self.is_own[concept] = false,
                }
            }
            self.enter(above[kind]);
            all[kind].clone_from(&self.members[BOTTOM as usize]);
            waiting.extend(children.get(kind).iter().map(|&it| (it, self.trail.len())));
        }
        all
    }

    /// Puts the present kind below `concepts` too, and runs the rules.
    fn enter(&mut self, concepts: &[Concept]) {
        let mut waiting = indexmap::IndexSet::<usize, ahash::RandomState>::default();
        for concept in concepts.iter().map(|&it| it as usize) {
            if !std::mem::replace(&mut self.is_own[concept], true) {
                self.trail.push((concept, None));
                waiting.extend(self.readers.get(concept));
            }
        }
        let mut saved = ahash::AHashSet::new();
        while let Some(at) = waiting.pop() {
            limits::checkpoint();
            let Rule { parts, gains } = &self.rules[at];
            let others = parts.iter().map(|&it| it as usize).filter(|&it| !self.is_own[it]);
            let mut sets = others.map(|it| &self.members[it]);
            let Some(first) = sets.next() else { continue };
            let both = sets.fold(first.clone(), |both, other| both.intersection(other));
            for gain in gains.iter().map(|&it| it as usize).filter(|&it| !self.is_own[it]) {
                let new = both.difference(&self.members[gain]);
                if !new.is_empty() {
                    let all = Set::union_of([&self.members[gain], &new]);
                    let former = std::mem::replace(&mut self.members[gain], all);
                    self.trail.extend(saved.insert(gain).then_some((gain, Some(former))));
                    waiting.extend(self.readers.get(gain));
                }
            }
        }
    }
}
