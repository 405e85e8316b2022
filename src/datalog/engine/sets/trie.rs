//! A relation in one order of its columns: for each prefix of its tuples, the set of what follows.

use ahash::AHashMap;

use super::{directory::Directory, keyed::KeyedSets};
use crate::base::{Set, limits};

/// Stands for a prefix.
pub(super) type Node = u32;

#[derive(Clone, Debug)]
pub(super) struct Trie {
    /// The column at each depth. All but the last make the key of a leaf.
    pub order: Vec<usize>,
    /// By node.
    sets: Vec<Set>,
    /// The children of the root, and those of the other nodes.
    top: Directory,
    below: AHashMap<(Node, u32), Node>,
    /// The number of prefixes of each length, from 0 on. The last is the number of tuples.
    prefixes: Vec<u64>,
}

impl Trie {
    pub(super) const ROOT: Node = 0;

    /// `keyed` is normal, and in this order.
    pub(super) fn new(order: Vec<usize>, keyed: KeyedSets) -> Self {
        let mut prefixes = vec![0; order.len() + 1];
        prefixes[0] = 1;
        let (sets, top, below) = (vec![Set::EMPTY], Directory::default(), AHashMap::new());
        let mut trie = Self { order, sets, top, below, prefixes };
        trie.sets.reserve(keyed.len());
        trie.put(keyed);
        trie
    }

    pub(super) fn prefixes(&self, length: usize) -> u64 {
        self.prefixes[length]
    }

    pub(super) fn tuples(&self) -> u64 {
        self.prefixes[self.order.len()]
    }

    pub(super) fn leaves(&self) -> u64 {
        self.prefixes[self.order.len() - 1]
    }

    #[inline(always)]
    pub(super) fn set(&self, node: Node) -> &Set {
        &self.sets[node as usize]
    }

    /// `node` is no leaf.
    #[inline(always)]
    pub(super) fn child(&self, node: Node, number: u32) -> Option<Node> {
        if node == Self::ROOT {
            self.top.get(number)
        } else {
            self.below.get(&(node, number)).copied()
        }
    }

    /// The node of a prefix that is shorter than a tuple.
    #[inline]
    pub(super) fn find(&self, prefix: &[u32]) -> Option<Node> {
        prefix.iter().try_fold(Self::ROOT, |node, &number| self.child(node, number))
    }

    /// What follows a prefix that is shorter than a tuple.
    #[inline]
    pub(super) fn set_of(&self, prefix: &[u32]) -> &Set {
        self.find(prefix).map_or(const { &Set::EMPTY }, |node| self.set(node))
    }

    /// A copy that stands for another order of columns.
    pub(super) fn renamed(&self, order: Vec<usize>) -> Self {
        Self { order, ..self.clone() }
    }

    /// Lets all members of each class lead to one node, which holds the class. Each class covers the
    /// earlier ones that it meets. A trie that has such nodes takes no other changes.
    pub(super) fn put_classes(&mut self, classes: Vec<Set>) {
        let members = Set::union_of(classes.iter().chain([self.set(Self::ROOT)]));
        self.top.reserve(members.len() - self.prefixes[1] as usize, members.span().end);
        for class in classes {
            let known = class.iter().find_map(|member| self.top.get(member));
            let node = known.unwrap_or(self.sets.len() as Node);
            for member in class.iter() {
                limits::checkpoint();
                if let Some(old) = self.top.get(member) {
                    self.prefixes[2] -=
                        (std::mem::take(&mut self.sets[old as usize]).len() as u64).pow(2);
                }
                self.top.insert(member, node);
            }
            self.prefixes[2] += (class.len() as u64).pow(2);
            self.sets.resize(self.sets.len().max(node as usize + 1), Set::EMPTY);
            self.sets[node as usize] = class;
        }
        self.prefixes[1] = members.len() as u64;
        self.sets[Self::ROOT as usize] = members;
    }

    /// Gives each key of `keyed`, which is normal, its set, which holds all of any that it replaces.
    pub(super) fn put(&mut self, mut keyed: KeyedSets) {
        let width = keyed.width;
        if width > 0 && keyed.len() > 0 {
            self.top.reserve(keyed.len(), keyed.key(keyed.len() - 1)[0]);
        }
        // At each depth, the node that has last gained children, and those not yet in its set.
        let mut gains = vec![(Self::ROOT, Vec::new()); width];
        for index in 0..keyed.len() {
            limits::checkpoint();
            let mut node = Self::ROOT;
            for (depth, &number) in keyed.key(index).iter().enumerate() {
                node = self.child(node, number).unwrap_or_else(|| {
                    let (parent, children) = &mut gains[depth];
                    if *parent != node {
                        self.extend(std::mem::replace(parent, node), children);
                    }
                    children.push(number);
                    self.prefixes[depth + 1] += 1;
                    self.add_child(node, number)
                });
            }
            let (old, new) =
                (&mut self.sets[node as usize], std::mem::take(&mut keyed.sets[index]));
            self.prefixes[width + 1] += (new.len() - old.len()) as u64;
            *old = new;
        }
        gains.iter_mut().for_each(|(parent, children)| self.extend(*parent, children));
    }

    fn add_child(&mut self, parent: Node, number: u32) -> Node {
        let child = self.sets.len() as Node;
        self.sets.push(Set::EMPTY);
        if parent == Self::ROOT {
            self.top.insert(number, child);
        } else {
            self.below.insert((parent, number), child);
        }
        child
    }

    /// Moves ascending `numbers` into a node's set.
    fn extend(&mut self, node: Node, numbers: &mut Vec<u32>) {
        if !numbers.is_empty() {
            self.sets[node as usize] = Set::union_of([self.set(node), &Set::from_sorted(numbers)]);
            numbers.clear();
        }
    }

    /// Visits the keys in order, with their sets.
    pub(super) fn each_leaf(&self, visit: &mut impl FnMut(&[u32], &Set)) {
        if self.tuples() > 0 {
            self.walk(Self::ROOT, &mut Vec::new(), visit);
        }
    }

    fn walk(&self, node: Node, key: &mut Vec<u32>, visit: &mut impl FnMut(&[u32], &Set)) {
        if key.len() + 1 == self.order.len() {
            limits::checkpoint();
            return visit(key, self.set(node));
        }
        for number in self.set(node).iter() {
            key.push(number);
            self.child(node, number).into_iter().for_each(|child| self.walk(child, key, visit));
            key.pop();
        }
    }

    pub(super) fn to_keyed(&self) -> KeyedSets {
        let mut keyed = KeyedSets::new(self.order.len() - 1);
        keyed.sets.reserve(self.leaves() as usize);
        self.each_leaf(&mut |key, set| keyed.push(key, set.clone()));
        keyed
    }
}
