//! Finds the disjoint pairs of classes, those that are so only by way of a definition too.
//!
//! A member of two classes is in all that lies above either. What else it is in starts from the rules
//! "left and right make both", each of which adds all that lies above `both`. So for one class these
//! rules are run against all others at once, with a bit for each. Classes that differ in nothing that
//! the rules read share their bit.

use ahash::AHashMap;
use fixedbitset::FixedBitSet;
use indexmap::IndexMap;
use itertools::Itertools;
use rayon::prelude::*;

use super::{
    saturation::Saturation,
    terminology::{BOTTOM, Concept},
};
use crate::{
    base::{Lists, Result, limits},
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
) -> Result<Vec<[Var; 2]>> {
    let (rules, is_read) = useful(found, rules);
    if rules.is_empty() {
        return Ok(Vec::new());
    }
    let mut kinds = IndexMap::<Vec<Concept>, Vec<Var>, ahash::RandomState>::default();
    let mut kind_of = vec![0; classes.len()];
    for (class, &concept) in (0..).zip(classes).filter(|it| !found.is_empty(*it.1)) {
        let read = found.above(concept).into_iter().filter(|&it| is_read[it as usize]);
        let entry = kinds.entry(read.collect());
        kind_of[class as usize] = entry.index();
        entry.or_default().push(class);
    }
    let (count, parts) = (kinds.len(), is_read.iter().filter(|&&it| it).count());
    let bits = count as f64 * (count + 3 * parts) as f64;
    limits::afford(bits / 8.0, || format!("the exclusions among {count} kinds of class"))?;
    let mut members = vec![FixedBitSet::new(); is_read.len()];
    for (kind, above) in kinds.keys().enumerate() {
        above.iter().for_each(|&it| members[it as usize].grow_and_insert(kind));
    }
    let readers =
        rules.iter().enumerate().flat_map(|(at, it)| it.parts.map(|part| (part as usize, at)));
    let search = Search { readers: Lists::grouped(is_read.len(), readers), rules: &rules, members };
    let keys = kinds.keys().collect_vec();
    let clashes: Vec<_> = keys.par_iter().map(|above| search.clashes(above, count)).collect();

    let parents = direct.iter().map(|&[child, parent]| (child as usize, kind_of[parent as usize]));
    let parents = Lists::grouped(classes.len(), parents);
    // The classes of each kind that have no parent of that kind, with the kinds of their parents.
    let tops = kinds.values().enumerate().map(|(kind, all)| {
        let all = all.iter().map(|&class| (class, parents.get(class as usize)));
        all.filter(|it| !it.1.contains(&kind)).collect_vec()
    });
    let (tops, mut pairs) = (tops.collect_vec(), Vec::new());
    for (kind, &(class, above)) in
        tops.iter().enumerate().flat_map(|(at, it)| it.iter().map(move |it| (at, it)))
    {
        limits::checkpoint();
        let mut own = clashes[kind].clone();
        above.iter().for_each(|&it| own.difference_with(&clashes[it]));
        let others = own.ones().flat_map(|other| &tops[other]);
        let general = others.filter(|it| class < it.0 && !it.1.iter().any(|&it| clashes[kind][it]));
        pairs.extend(general.map(|it| [class, it.0]));
    }
    Ok(pairs)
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
    /// For each concept, the rules that read it, and the kinds that lie below it.
    readers: Lists<usize>,
    members: Vec<FixedBitSet>,
}

impl Search<'_> {
    /// The kinds that are disjoint from the one that lies below just `above`.
    fn clashes(&self, above: &[Concept], kinds: usize) -> FixedBitSet {
        let is_own = |concept: &Concept| above.binary_search(concept).is_ok();
        // For each other concept, the kinds that are in it together with this one.
        let mut joint = AHashMap::<Concept, FixedBitSet>::new();
        let mut waiting: indexmap::IndexSet<_, ahash::RandomState> =
            above.iter().flat_map(|&it| self.readers.get(it as usize)).copied().collect();
        while let Some(at) = waiting.pop() {
            limits::checkpoint();
            let Rule { parts, gains } = &self.rules[at];
            let sets = parts.iter().filter(|it| !is_own(it));
            let mut sets = sets.map(|it| joint.get(it).unwrap_or(&self.members[*it as usize]));
            let Some(mut both) = sets.next().cloned() else { continue };
            sets.for_each(|other| both = &both & other);
            for &gain in gains.iter().filter(|it| !is_own(it)) {
                if !both.is_subset(joint.get(&gain).unwrap_or(&self.members[gain as usize])) {
                    let known =
                        joint.entry(gain).or_insert_with(|| self.members[gain as usize].clone());
                    known.union_with(&both);
                    waiting.extend(self.readers.get(gain as usize));
                }
            }
        }
        let mut clashes = joint.remove(&BOTTOM).unwrap_or_default();
        clashes.grow(kinds);
        clashes
    }
}
