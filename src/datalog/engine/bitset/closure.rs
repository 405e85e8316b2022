//! The transitive closure of a bit matrix, by way of its strongly connected components.

use super::{
    kernels::{self, BITS, Word},
    tensor::Tensor,
    version::Version,
};
use crate::base::limits;

pub(super) fn transitive_closure(edges: &Version) -> Tensor {
    let forward = &edges.tensor;
    let mut closure = forward.zeros_alike(2);
    let mut reach = forward.zeros_alike(1);
    let mut successors = forward.zeros_alike(1);
    let (reach, successors) = (reach.words_mut(), successors.words_mut());
    let (nodes, ends) = components(forward, &edges.view(&[1, 0], 2));
    for bounds in ends.windows(2) {
        limits::checkpoint();
        let members = &nodes[bounds[0]..bounds[1]];
        reach.fill(0);
        for &member in members {
            kernels::or(reach, forward.row(member));
        }
        // The members' own rows are still empty, and those of their successors are final.
        successors.copy_from_slice(reach);
        members.iter().for_each(|&member| kernels::clear(successors, member));
        kernels::add_covering_rows(reach, closure.words(), successors);
        members.iter().for_each(|&member| closure.row_mut(member).copy_from_slice(reach));
    }
    closure
}

/// Kosaraju's algorithm: the nodes by component, each component after all that it reaches, and the
/// positions at which components start and end.
fn components(forward: &Tensor, backward: &Tensor) -> (Vec<usize>, Vec<usize>) {
    let (mut finished, mut unseen) = (Vec::new(), backward.full_row());
    for root in 0..backward.side {
        explore(backward, root, &mut unseen, &mut finished);
    }
    let (mut nodes, mut ends, mut unseen) = (Vec::new(), vec![0], forward.full_row());
    for &root in finished.iter().rev() {
        explore(forward, root, &mut unseen, &mut nodes);
        ends.push(nodes.len());
    }
    ends.dedup();
    (nodes, ends)
}

/// Appends the unseen nodes that `root` reaches, in postorder. Reads each row once.
fn explore(graph: &Tensor, root: usize, unseen: &mut [Word], finished: &mut Vec<usize>) {
    if !kernels::has(unseen, root) {
        return;
    }
    kernels::clear(unseen, root);
    let mut path = vec![(root, 0)];
    while let Some((node, word)) = path.last_mut() {
        limits::checkpoint();
        let row = graph.row(*node);
        match (*word..row.len()).find(|&at| row[at] & unseen[at] != 0) {
            Some(at) => {
                let next = at * BITS + (row[at] & unseen[at]).trailing_zeros() as usize;
                *word = at;
                kernels::clear(unseen, next);
                path.push((next, 0));
            }
            None => finished.extend(path.pop().map(|(node, _)| node)),
        }
    }
}
