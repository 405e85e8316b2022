//! Orders new values so that what reaches a node is mostly a few runs of numbers.

use petgraph::unionfind::UnionFind;

use super::numbering::Numbering;
use crate::{
    base::{Lists, limits},
    datalog::program::Value,
};

/// `values` by connected component, and in each as a depth-first search from the sinks, against the
/// edges, finishes them. Edges at other values are ignored.
pub(super) fn along_edges(values: &[Value], edges: impl Iterator<Item = [Value; 2]>) -> Vec<Value> {
    let mut places = Numbering::default();
    places.extend(values);
    let edges = edges.filter_map(|[from, to]| Some((places.number(from)?, places.number(to)?)));
    let edges: Vec<_> = edges.filter(|(from, to)| from != to).collect();
    let (mut connected, mut is_sink) = (UnionFind::new(values.len()), vec![true; values.len()]);
    for &(from, to) in &edges {
        limits::checkpoint();
        connected.union(from, to);
        is_sink[from as usize] = false;
    }
    let inputs = Lists::grouped(values.len(), edges.iter().map(|&(from, to)| (to as usize, from)));
    let leaders = connected.into_labeling();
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
