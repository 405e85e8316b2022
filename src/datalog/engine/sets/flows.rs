//! Recursion that only passes sets along, solved in one go instead of in rounds.
//!
//! In `gone(v, q) :- gone(v, p), edge(p, q), !set(v, q)`, the set of `v` at `p` flows to `q`, within
//! a mask. Which key flows to which does not depend on the sets. So the keys become the nodes of a
//! [`Graph`], which is solved in topological order.

use ahash::AHashMap;
use smallvec::SmallVec;

use super::{
    directory::Directory,
    graph::Graph,
    join::{Join, Walker},
    keyed::KeyedSets,
    meter::Meter,
    relation::SetRelation,
    rule::SetRule,
    trie::Trie,
};
use crate::{
    base::{Set, limits},
    datalog::program::{RelationId, VarId},
};

/// A set of this many predecessors gets a node of its own, which equal sets share.
const WORTH_A_NODE: usize = 32;
/// A run of predecessors is covered by aligned blocks of at least two to this power.
const LEAST_BLOCK: u32 = 4;

/// How a rule passes sets on.
#[derive(Clone, Copy, Debug)]
pub(super) struct Flow {
    /// The atom that they come from, and their variable.
    pub source: usize,
    pub var: VarId,
    /// If the rule only moves the key of a binary relation along another: that atom.
    pub along: Option<usize>,
}

type Key = SmallVec<[u32; 4]>;

/// The keys of one relation as nodes.
struct Nodes {
    relation: RelationId,
    /// Keys of one number, and the others.
    short: Directory,
    long: AHashMap<Key, u32>,
    width: usize,
    keys: Vec<u32>,
    nodes: Vec<u32>,
}

/// The graph of some flows, in the making.
pub(super) struct Grounding {
    graph: Graph,
    relations: Vec<Nodes>,
    /// The most nodes and edges.
    budget: u64,
}

impl Grounding {
    /// Starts with the keys of the relations that sets flow from or to.
    pub(super) fn new<'a>(
        relations: impl Iterator<Item = (RelationId, &'a SetRelation)>,
        budget: u64,
    ) -> Self {
        let mut this = Self { graph: Graph::default(), relations: Vec::new(), budget };
        for (place, (relation, held)) in relations.enumerate() {
            let (trie, mut short) = (held.primary(), Directory::default());
            let width = trie.order.len() - 1;
            if width == 1 {
                let count = held.columns[trie.order[0]].len();
                short.reserve(count, count as u32);
            }
            let (long, keys, nodes) = (AHashMap::new(), Vec::new(), Vec::new());
            this.relations.push(Nodes { relation, short, long, width, keys, nodes });
            trie.each_leaf(&mut |key, set| {
                let node = this.node(place, key);
                this.graph.sets[node as usize] = set.clone();
            });
        }
        this
    }

    pub(super) fn size(&self) -> u64 {
        self.graph.size()
    }

    fn place(&self, relation: RelationId) -> usize {
        self.relations.partition_point(|it| it.relation < relation)
    }

    #[inline]
    fn node(&mut self, place: usize, key: &[u32]) -> u32 {
        let nodes = &mut self.relations[place];
        let known = if let &[number] = key {
            nodes.short.get(number)
        } else {
            nodes.long.get(key).copied()
        };
        known.unwrap_or_else(|| {
            let node = self.graph.add_node(Set::EMPTY);
            match *key {
                [number] => nodes.short.insert(number, node),
                _ => _ = nodes.long.insert(key.into(), node),
            }
            nodes.keys.extend(key.iter().copied());
            nodes.nodes.push(node);
            node
        })
    }

    /// Adds the flows of a binary relation along `edges`, which gives each key its predecessors.
    /// False if that exceeds the budget.
    pub(super) fn add_along(&mut self, relation: RelationId, edges: &Trie) -> bool {
        let place = self.place(relation);
        let (mut hubs, mut blocks) = (AHashMap::<Set, u32>::new(), AHashMap::new());
        edges.each_leaf(&mut |key, sources| {
            if self.size() > self.budget {
                return;
            }
            let to = self.node(place, key);
            if sources.len() < WORTH_A_NODE {
                return sources
                    .iter()
                    .for_each(|source| self.add_block(place, (source, 0), to, &mut blocks));
            }
            let hub = hubs.get(sources).copied().unwrap_or_else(|| {
                let hub = self.graph.add_node(Set::EMPTY);
                for mut range in sources.ranges() {
                    while !range.is_empty() {
                        let power = range.start.trailing_zeros().min(range.len().ilog2());
                        self.add_block(place, (range.start, power), hub, &mut blocks);
                        range.start += 1 << power;
                    }
                }
                hubs.insert(sources.clone(), hub);
                hub
            });
            self.graph.add_edge(hub, to, None);
        });
        self.size() <= self.budget
    }

    /// Lets the sets of two to some power of keys, from a multiple of that on, flow to a node. Large
    /// blocks are the nodes of a segment tree, so a run takes a logarithmic number of edges.
    fn add_block(
        &mut self,
        place: usize,
        (start, power): (u32, u32),
        to: u32,
        blocks: &mut AHashMap<(u32, u32), u32>,
    ) {
        if power < LEAST_BLOCK {
            for key in start..start + (1 << power) {
                let from = self.node(place, &[key]);
                self.graph.add_edge(from, to, None);
            }
            return;
        }
        let block = blocks.get(&(start, power)).copied().unwrap_or_else(|| {
            let block = self.graph.add_node(Set::EMPTY);
            blocks.insert((start, power), block);
            for half in [start, start + (1 << (power - 1))] {
                self.add_block(place, (half, power - 1), block, blocks);
            }
            block
        });
        self.graph.add_edge(block, to, None);
    }

    /// Follows the flows from every key, and from those that they lead to. Each has the join of its
    /// rule without the source, whose key is given. False if that exceeds the budget.
    pub(super) fn follow(
        &mut self,
        flows: &[(&SetRule, Flow, Join)],
        members: impl Fn(&SetRule, Flow) -> usize,
    ) -> bool {
        let mut walkers: Vec<_> = flows.iter().map(|(.., join)| (Walker::new(join), 0)).collect();
        let mut has_grown = true;
        while std::mem::take(&mut has_grown) {
            for (&(rule, flow, _), (walker, done)) in flows.iter().zip(&mut walkers) {
                let Some(walker) = walker else { continue };
                let source = &rule.atoms[flow.source];
                let (from, to) = (self.place(source.relation), self.place(rule.head.relation));
                let everything = members(rule, flow);
                let variables = || source.variables.iter().filter(|&&var| var != Some(flow.var));
                while let Some(&node) = self.relations[from].nodes.get(*done) {
                    limits::checkpoint();
                    let Nodes { keys, width, .. } = &self.relations[from];
                    let key = variables()
                        .zip(&keys[*done * width..])
                        .filter_map(|(var, &it)| Some(((*var)?, it)));
                    for (var, number) in
                        key.clone().filter(|&(var, _)| rule.constants[var].is_none())
                    {
                        walker.numbers[var] = number;
                    }
                    // A constant or a repeated variable may not fit the key.
                    if key.clone().all(|(var, number)| walker.numbers[var] == number)
                        && !walker.run(&mut |key, mask| {
                            let target = self.node(to, key);
                            self.graph.add_edge(
                                node,
                                target,
                                Some(mask).filter(|it| it.len() < everything),
                            );
                        })
                    {
                        return false;
                    }
                    if self.size() > self.budget {
                        return false;
                    }
                    (*done, has_grown) = (*done + 1, true);
                }
            }
        }
        true
    }

    /// The sets of each relation once all have flowed, normal.
    pub(super) fn solve(self, meter: &Meter) -> Vec<(RelationId, KeyedSets)> {
        let mut sets = self.graph.solve(meter);
        let collect = |Nodes { relation, width, keys, nodes, .. }| {
            let mut keyed = KeyedSets::new(width);
            for (at, node) in nodes.into_iter().enumerate() {
                keyed.push(&keys[at * width..][..width], std::mem::take(&mut sets[node as usize]));
            }
            keyed.normalise();
            (relation, keyed)
        };
        self.relations.into_iter().map(collect).collect()
    }
}
