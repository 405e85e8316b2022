//! Orders new values so that what reaches a node is mostly a few runs of numbers.

use petgraph::unionfind::UnionFind;

use super::numbering::Numbering;
use crate::{
    base::{Lists, limits},
    datalog::program::Value,
};

/// The edges between `values` as pairs of their places.
fn between(
    places: &Numbering,
    edges: impl Iterator<Item = [Value; 2]>,
) -> impl Iterator<Item = (u32, u32)> {
    edges
        .filter_map(|[from, to]| Some((places.number(from)?, places.number(to)?)))
        .filter(|(from, to)| from != to)
}

/// For each of `count` nodes, the one that stands for its connected component.
fn leaders(count: usize, edges: impl Iterator<Item = (u32, u32)>) -> Vec<u32> {
    let mut connected = UnionFind::new(count);
    for (from, to) in edges {
        limits::checkpoint();
        connected.union(from, to);
    }
    connected.into_labeling()
}

/// `values` by connected component. Edges at other values are ignored.
pub(super) fn by_component(
    mut values: Vec<Value>,
    edges: impl Iterator<Item = [Value; 2]>,
) -> Vec<Value> {
    let places = Numbering::of(&values);
    let leaders = leaders(values.len(), between(&places, edges));
    values.sort_unstable_by_key(|&value| {
        places.number(value).map(|place| (leaders[place as usize], place))
    });
    values
}

/// The same, and in each component as a depth-first search from the sinks, against the edges,
/// finishes them.
pub(super) fn along_edges(
    values: Vec<Value>,
    edges: impl Iterator<Item = [Value; 2]>,
) -> Vec<Value> {
    let edges: Vec<_> = between(&Numbering::of(&values), edges).collect();
    let (leaders, mut is_sink) =
        (leaders(values.len(), edges.iter().copied()), vec![true; values.len()]);
    edges.iter().for_each(|&(from, _)| is_sink[from as usize] = false);
    let inputs = Lists::grouped(values.len(), edges.iter().map(|&(from, to)| (to as usize, from)));
    drop(edges);
    let (sinks, others): (Vec<_>, Vec<_>) =
        (0..values.len() as u32).partition(|&it| is_sink[it as usize]);
    let roots = sinks.iter().chain(&others).map(|&node| (leaders[node as usize] as usize, node));

    let (mut order, mut is_new) = (Vec::with_capacity(values.len()), vec![true; values.len()]);
    let mut enter = |node: &&u32| std::mem::take(&mut is_new[**node as usize]);
    let mut path = Vec::new();
    for root in Lists::grouped(values.len(), roots).iter().flatten() {
        path.extend(Some(root).filter(&mut enter).map(|&it| (it, inputs.get(it as usize).iter())));
        while let Some((node, rest)) = path.last_mut() {
            limits::checkpoint();
            if let Some(&next) = rest.find(&mut enter) {
                path.push((next, inputs.get(next as usize).iter()));
            } else {
                order.push(values[*node as usize]);
                path.pop();
            }
        }
    }
    order
}
