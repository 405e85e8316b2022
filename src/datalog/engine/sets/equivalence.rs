//! A symmetric and transitive relation, such as an `eqrel`, as a union-find.
//!
//! Joins read it like any other relation: each member is a key, and all keys of a class lead to one
//! set. So it takes room for its members, not for its pairs.

use ahash::AHashSet;
use fixedbitset::FixedBitSet;
use petgraph::unionfind::UnionFind;

use super::{keyed::KeyedSets, trie::Trie};
use crate::base::{Set, Union, limits};

/// A set of this many members is joined only once, however many keys have it.
const WORTH_REMEMBERING: usize = 32;

pub(super) struct Equivalence {
    leaders: UnionFind<u32>,
    is_member: FixedBitSet,
    /// A member of each class that has changed since the classes were last taken, and each new one.
    changed: Vec<u32>,
    is_changed: FixedBitSet,
}

impl Equivalence {
    pub(super) fn new(numbers: usize) -> Self {
        let [is_member, is_changed] = [numbers; 2].map(FixedBitSet::with_capacity);
        Self { leaders: UnionFind::new(numbers), is_member, changed: Vec::new(), is_changed }
    }

    pub(super) fn unite(&mut self, pair: [u32; 2]) {
        limits::checkpoint();
        let merges = self.leaders.union(pair[0], pair[1]);
        for member in pair {
            let is_new = !self.is_member.put(member as usize);
            if (is_new || merges) && !self.is_changed.put(member as usize) {
                self.changed.push(member);
            }
        }
    }

    /// Makes each key equivalent to the members of its set.
    pub(super) fn unite_all(&mut self, pairs: &KeyedSets) {
        let mut joined = AHashSet::new();
        for (key, set) in pairs.iter() {
            let is_joined = set.len() >= WORTH_REMEMBERING && !joined.insert(set);
            let members = set.iter().take(if is_joined { 1 } else { usize::MAX });
            members.for_each(|member| self.unite([key[0], member]));
        }
    }

    /// The classes that have changed since `known` got them.
    pub(super) fn take_classes(&mut self, known: &Trie) -> Vec<Set> {
        let mut changed = std::mem::take(&mut self.changed);
        for &member in &changed {
            self.is_changed.remove(member as usize);
            self.leaders.find_mut(member);
        }
        let leader = |member: &u32| self.leaders.find(*member);
        changed.sort_unstable_by_key(leader);
        let mut class = Union::default();
        let gather = |members: &[u32]| {
            for &member in members {
                limits::checkpoint();
                match known.find(&[member]) {
                    Some(old) => class.add(known.set(old).clone()),
                    None => class.insert(member),
                }
            }
            class.take()
        };
        changed.chunk_by(|a, b| leader(a) == leader(b)).map(gather).collect()
    }
}
