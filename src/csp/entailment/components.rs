//! Strongly connected components. Each function gives their count and each node's number, and edges
//! never lead to a higher number.

use petgraph::{algo::kosaraju_scc, graph::DiGraph};

use super::Lit;
use crate::base::Lists;

pub(super) fn literal_components(
    variables: usize,
    edges: impl Iterator<Item = (Lit, Lit)>,
) -> (usize, Vec<u32>) {
    by_search(2 * variables, edges.map(|(from, to)| (from.index() as u32, to.index() as u32)))
}

/// For a graph that probably has no cycle, whose nodes can then be numbered from the sinks up.
pub(crate) fn components(
    nodes: usize,
    edges: impl Iterator<Item = (u32, u32)> + Clone,
) -> (usize, Vec<u32>) {
    let sources = Lists::grouped(nodes, edges.clone().map(|(from, to)| (to as usize, from)));
    // A node's edges that lead to no numbered node, and in the end its number.
    let mut counts = vec![0u32; nodes];
    edges.clone().for_each(|(from, _)| counts[from as usize] += 1);
    let (mut order, mut done) =
        (Vec::from_iter((0..nodes as u32).filter(|&it| counts[it as usize] == 0)), 0);
    while let Some(&node) = order.get(done) {
        for &from in sources.get(node as usize) {
            counts[from as usize] -= 1;
            order.extend((counts[from as usize] == 0).then_some(from));
        }
        counts[node as usize] = done as u32;
        done += 1;
    }
    if done == nodes { (nodes, counts) } else { by_search(nodes, edges) }
}

fn by_search(nodes: usize, edges: impl Iterator<Item = (u32, u32)>) -> (usize, Vec<u32>) {
    let mut graph = DiGraph::<(), ()>::with_capacity(nodes, 0);
    (0..nodes).for_each(|_| _ = graph.add_node(()));
    graph.extend_with_edges(edges);
    let found = kosaraju_scc(&graph);
    let mut component = vec![0; nodes];
    for (number, nodes) in (0..).zip(&found) {
        nodes.iter().for_each(|node| component[node.index()] = number);
    }
    (found.len(), component)
}
