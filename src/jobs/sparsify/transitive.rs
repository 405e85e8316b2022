//! The transitive reduction of a directed graph, by searches that heights keep short.
//!
//! Where nodes reach scattered sets of others, this is much quicker than holding those sets.

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use ahash::AHashSet;
use itertools::Itertools;
use rayon::prelude::*;

use crate::{
    base::{Lists, Result, limits},
    csp::{
        Var,
        entailment::{Condition, Theory, components},
    },
};

/// The searches give up after this many steps for each edge.
const STEPS_PER_EDGE: usize = 400;
/// How many nodes a thread takes at once.
const BATCH: usize = 4096;

/// What [`Theory::irredundant`] gives for the implications `edges`, unless the searches grow long.
pub(super) fn transitive_reduction(
    nodes: usize,
    edges: &[[Var; 2]],
    spared: &[bool],
) -> Result<Option<Vec<bool>>> {
    limits::working_on(format!("testing {} edges for redundancy", edges.len()));
    let (count, component) = components(nodes, edges.iter().map(|it| (it[0], it[1])));
    let between = edges.iter().map(|it| it.map(|node| component[node as usize]));
    let (number, graph) = by_height(count, between.clone().filter(|it| it[0] != it[1]));
    let links = between.map(|it| it.map(|component| number[component as usize])).collect_vec();
    let Some(implied) = graph.implied_edges(STEPS_PER_EDGE * edges.len()) else { return Ok(None) };

    let is_spared = |edge: usize| spared.get(edge) == Some(&true);
    let mut taken = AHashSet::with_capacity(edges.len());
    taken.extend(
        implied.into_iter().chain((0..edges.len()).filter(|&it| is_spared(it)).map(|it| links[it])),
    );
    let mut kept =
        (0..edges.len()).map(|it| is_spared(it) || taken.insert(links[it])).collect_vec();
    let cyclic = links.iter().positions(|it| it[0] == it[1]).collect_vec();
    if !cyclic.is_empty() {
        let mut local = ahash::AHashMap::new();
        let mut literal = |node: Var, value: bool| {
            let next = local.len() as Var;
            (*local.entry(node).or_insert(next), value)
        };
        let clause = |&at: &usize| {
            Condition::Clause(vec![literal(edges[at][0], false), literal(edges[at][1], true)])
        };
        let conditions = cyclic.iter().map(clause).collect();
        let theory = Theory { variables: local.len(), domain_size: 2, conditions };
        let marks = theory.irredundant(&cyclic.iter().map(|&it| is_spared(it)).collect_vec())?;
        cyclic.into_iter().zip(marks).for_each(|(edge, mark)| kept[edge] = mark);
    }
    Ok(Some(kept))
}

/// An acyclic graph whose nodes are numbered by height, the length of the longest path from them.
struct Dag {
    successors: Lists<u32>,
    /// For each node, the first that is higher. No node before that one reaches it.
    higher: Vec<u32>,
}

/// The new number of each node, and the graph. Edges lead to lower numbers.
fn by_height(nodes: usize, edges: impl Iterator<Item = [u32; 2]> + Clone) -> (Vec<u32>, Dag) {
    let successors = Lists::grouped(nodes, edges.clone().map(|it| (it[0] as usize, it[1])));
    let mut heights = Vec::<usize>::with_capacity(nodes);
    for next in successors.iter() {
        heights.push(next.iter().map(|&it| heights[it as usize] + 1).max().unwrap_or(0));
    }
    let (mut number, mut higher) = (vec![0; nodes], Vec::with_capacity(nodes));
    for level in Lists::grouped(nodes, heights.iter().copied().zip(0..nodes)).iter() {
        level.iter().zip(higher.len() as u32..).for_each(|(&node, new)| number[node] = new);
        higher.resize(higher.len() + level.len(), (higher.len() + level.len()) as u32);
    }
    let edges = edges.map(|it| (number[it[0] as usize] as usize, number[it[1] as usize]));
    let successors = Lists::grouped(nodes, edges);
    (number, Dag { successors, higher })
}

impl Dag {
    /// The edges that a longer path goes round, unless finding them takes more than `budget` steps.
    fn implied_edges(&self, budget: usize) -> Option<Vec<[u32; 2]>> {
        let (nodes, spent) = (self.higher.len(), AtomicUsize::new(0));
        let batch = |(seen, stack): &mut (Vec<u32>, Vec<u32>), start: usize| {
            let (mut implied, mut steps) = (Vec::new(), 0);
            let left = budget.checked_sub(spent.load(Relaxed))?;
            for node in start as u32..(start + BATCH).min(nodes) as u32 {
                limits::checkpoint();
                let own = self.successors.get(node as usize);
                let Some(floor) = own.iter().map(|&it| self.higher[it as usize]).min() else {
                    continue;
                };
                stack.extend(own.iter().filter(|&&it| it >= floor));
                while let Some(from) = stack.pop() {
                    let next = self.successors.get(from as usize);
                    steps += next.len();
                    for &to in next {
                        if std::mem::replace(&mut seen[to as usize], node) != node && to >= floor {
                            stack.push(to);
                        }
                    }
                }
                implied.extend(
                    own.iter().filter(|&&it| seen[it as usize] == node).map(|&it| [node, it]),
                );
                (steps <= left).then_some(())?;
            }
            spent.fetch_add(steps, Relaxed);
            Some(implied)
        };
        let starts = (0..nodes).into_par_iter().step_by(BATCH);
        let found = starts.map_init(|| (vec![u32::MAX; nodes], Vec::new()), batch);
        Some(found.collect::<Option<Vec<_>>>()?.concat())
    }
}
