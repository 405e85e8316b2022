//! A symmetric and transitive relation, such as an `eqrel`, as a union-find.
//!
//! Joins read it like any other relation: each member is a key, and all keys of a class share one
//! set. So it takes room for its members, not for its pairs.

use ahash::{AHashMap, AHashSet};
use petgraph::unionfind::UnionFind;

use super::keyed::KeyedSets;
use crate::base::{Set, Union, limits};

/// A set of this many members is joined only once, however many keys have it.
const WORTH_REMEMBERING: usize = 32;

pub(super) struct Equivalence {
    leaders: UnionFind<u32>,
    /// The members of each class, by its leader when the last pairs were added.
    classes: Vec<Set>,
}

impl Equivalence {
    pub(super) fn new(numbers: usize) -> Self {
        Self { leaders: UnionFind::new(numbers), classes: vec![Set::EMPTY; numbers] }
    }

    /// Makes each key equivalent to the members of its set. Gives the classes that have changed, as
    /// normal sets for all their members.
    pub(super) fn add(&mut self, pairs: &KeyedSets) -> KeyedSets {
        let (mut changed, mut joined) = (Vec::new(), AHashSet::new());
        for (key, set) in pairs.iter() {
            limits::checkpoint();
            let is_joined = set.len() >= WORTH_REMEMBERING && !joined.insert(set);
            for member in set.iter().take(if is_joined { 1 } else { usize::MAX }) {
                let leaders = [key[0], member].map(|it| self.leaders.find_mut(it));
                if self.leaders.union(leaders[0], leaders[1])
                    || self.classes[leaders[0] as usize].is_empty()
                {
                    changed.extend(leaders);
                }
            }
        }
        let mut grown = AHashMap::<u32, Union>::new();
        for old in changed {
            limits::checkpoint();
            let class = grown.entry(self.leaders.find_mut(old)).or_default();
            match std::mem::take(&mut self.classes[old as usize]) {
                members if members.is_empty() => class.insert(old),
                members => class.add(members),
            }
        }
        let mut rows = KeyedSets::new(1);
        for (leader, mut class) in grown {
            limits::checkpoint();
            let class = class.take();
            class.iter().for_each(|member| rows.push(&[member], class.clone()));
            self.classes[leader as usize] = class;
        }
        rows.normalise();
        rows
    }
}
