//! An index of sets that tells quickly whether one of them lies inside a given set.
//!
//! It is a trie over ascending attributes, which stops branching where one set is left. Each node
//! has a one-word summary of what all the sets below it share, so most are passed over unopened.

use ahash::AHashSet;

use super::Attribute;
use crate::base::Lists;

/// The sets that start with the attributes on the path to here.
struct Node {
    /// The bits that the [`summary`] of every set below has.
    shared: u64,
    attribute: Attribute,
    /// One of the sets below; the only one if there are no children.
    set: u32,
    /// Ascending by attribute.
    children: Box<[Node]>,
}

/// Sets of which none lies inside another, numbered in order of insertion.
#[derive(Default)]
pub(super) struct SubsetIndex {
    sets: Lists<Attribute>,
    root: Option<Node>,
    /// The summary of each set, while no two attributes share a bit.
    summaries: AHashSet<u64>,
    /// Whether some attribute is too large to have a bit of the summary to itself.
    blurred: bool,
}

/// One word with a bit for each attribute. Those from 64 on share the bits of the first 64.
pub(super) fn summary(set: &[Attribute]) -> u64 {
    set.iter().fold(0, |bits, attribute| bits | 1 << (attribute % u64::BITS))
}

impl SubsetIndex {
    pub(super) fn len(&self) -> usize {
        self.sets.len()
    }

    pub(super) fn get(&self, set: usize) -> &[Attribute] {
        self.sets.get(set)
    }

    /// Adds an ascending set that is neither a subset nor a superset of an earlier one.
    pub(super) fn insert(&mut self, set: &[Attribute]) {
        let (number, bits) = (self.len() as u32, summary(set));
        self.sets.push(set.iter().copied());
        self.blurred |= set.last().is_some_and(|&last| last >= u64::BITS);
        self.summaries.extend((!self.blurred).then_some(bits));
        let leaf =
            |attribute| Node { shared: bits, attribute, set: number, children: Box::default() };
        let Some(mut node) = self.root.as_mut() else {
            self.root = Some(leaf(0));
            return;
        };
        for (depth, &attribute) in set.iter().enumerate() {
            if node.children.is_empty() {
                let attribute = self.sets.get(node.set as usize)[depth];
                node.children = Box::new([Node { attribute, children: Box::default(), ..*node }]);
            }
            node.shared &= bits;
            match node.children.binary_search_by_key(&attribute, |child| child.attribute) {
                Ok(at) => node = &mut node.children[at],
                Err(at) => {
                    let mut children = std::mem::take(&mut node.children).into_vec();
                    children.reserve_exact(1);
                    children.insert(at, leaf(attribute));
                    node.children = children.into();
                    return;
                }
            }
        }
    }

    /// Whether some set lies inside the ascending set `query`.
    pub(super) fn has_subset_of(&self, query: &[Attribute]) -> bool {
        let lacking = !summary(query);
        let exact = !self.blurred && query.last().is_none_or(|&last| last < u64::BITS);
        // Most queries are a set, or one attribute more, and hashing finds those with no search.
        let trimmed = query.iter().map(|&spare| !lacking ^ summary(&[spare]));
        if exact && [!lacking].into_iter().chain(trimmed).any(|it| self.summaries.contains(&it)) {
            return true;
        }
        let holds = |attribute: &Attribute| exact || query.binary_search(attribute).is_ok();
        let mut pending = smallvec::SmallVec::<[&Node; 64]>::new();
        pending.extend(self.root.iter().filter(|root| root.shared & lacking == 0));
        while let Some(node) = pending.pop() {
            let children = &node.children;
            if children.is_empty() {
                if exact || self.get(node.set as usize).iter().all(holds) {
                    return true;
                }
            } else if children.len() > 8 * query.len() {
                let find = |it| children.binary_search_by_key(it, |child| child.attribute).ok();
                let found = query.iter().rev().filter_map(find).map(|at| &children[at]);
                pending.extend(found.filter(|child| child.shared & lacking == 0));
            } else {
                for child in children.iter().rev() {
                    if child.shared & lacking == 0 && holds(&child.attribute) {
                        pending.push(child);
                    }
                }
            }
        }
        false
    }
}

/// The trie is as deep as a set is large, which is too deep to free by recursion.
impl Drop for SubsetIndex {
    fn drop(&mut self) {
        let mut pending: Vec<_> = self.root.take().into_iter().collect();
        while let Some(node) = pending.pop() {
            pending.extend(node.children);
        }
    }
}
