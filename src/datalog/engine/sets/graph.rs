//! Solves inclusions between sets: each node's set holds those of its predecessors, each within the
//! mask of its edge.
//!
//! Strongly connected components are solved in topological order, so outside cycles each set is
//! computed once. Those at one depth are independent, and threads share them out. A cycle with no
//! mask has one set for all its nodes. Any other is swept, changed nodes only, until nothing changes.

use std::collections::BTreeSet;

use rayon::prelude::*;
use smallvec::SmallVec;

use super::meter::{Meter, steps};
use crate::base::{Lists, Set, limits};

/// A thread takes at least this many components.
const COMPONENTS_FOR_A_THREAD: usize = 64;
/// Threads take over once this many components in a row have taken so many steps each.
const STRETCH: u32 = 1 << 10;
const WORTH_THREADS: u64 = 12;
/// The solver reports its steps after this many.
const REPORT_EVERY: u64 = 1 << 12;

#[derive(Clone, Copy, Default)]
struct Edge {
    from: u32,
    /// One more than its place in [`Graph::masks`], or 0 if there is none.
    mask: u32,
}

#[derive(Default)]
pub(super) struct Graph {
    /// By node.
    pub sets: Vec<Set>,
    /// With the node that each leads to.
    edges: Vec<(u32, Edge)>,
    masks: Vec<Set>,
}

impl Graph {
    pub(super) fn add_node(&mut self, set: Set) -> u32 {
        self.sets.push(set);
        self.sets.len() as u32 - 1
    }

    pub(super) fn add_edge(&mut self, from: u32, to: u32, mask: Option<Set>) {
        let mask = mask.map_or(0, |mask| {
            self.masks.push(mask);
            self.masks.len() as u32
        });
        self.edges.push((to, Edge { from, mask }));
    }

    pub(super) fn size(&self) -> u64 {
        (self.sets.len() + self.edges.len()) as u64
    }

    /// The least solution, by node; or a part of it, if the meter runs out.
    pub(super) fn solve(self, meter: &Meter) -> Vec<Set> {
        let Self { sets, edges, masks } = self;
        let inputs =
            Lists::grouped(sets.len(), edges.iter().map(|&(to, edge)| (to as usize, edge)));
        drop(edges);
        let (members, component) = components(&inputs);
        let mut solver = Solver { sets, inputs, masks, members, component, meter };

        // While sets are small, the order in which components were found keeps them in the cache.
        let (count, mut done, mut spent) = (solver.members.len() as u32, 0, 0);
        while done < count {
            let stretch = done..count.min(done + STRETCH);
            let steps: u64 = stretch.clone().map(|own| solver.store(own, solver.solve(own))).sum();
            done = stretch.end;
            if !meter.charge(steps) {
                return solver.sets;
            } else if steps > WORTH_THREADS * stretch.len() as u64 {
                break;
            }
        }
        let waves = solver.waves(done);
        for wave in waves.iter().flat_map(|wave| wave.chunks(REPORT_EVERY as usize)) {
            if wave.len() < 2 * COMPONENTS_FOR_A_THREAD {
                wave.iter().for_each(|&own| spent += solver.store(own, solver.solve(own)));
            } else {
                let shares = wave.par_iter().with_min_len(COMPONENTS_FOR_A_THREAD);
                let solved: Vec<_> = shares.map(|&own| solver.solve(own)).collect();
                wave.iter().zip(solved).for_each(|(&own, sets)| spent += solver.store(own, sets));
            }
            if spent >= REPORT_EVERY && !meter.charge(std::mem::take(&mut spent)) {
                break;
            }
        }
        solver.sets
    }
}

struct Solver<'a> {
    sets: Vec<Set>,
    /// The edges that lead to each node.
    inputs: Lists<Edge>,
    masks: Vec<Set>,
    members: Lists<u32>,
    component: Vec<u32>,
    meter: &'a Meter,
}

impl Solver<'_> {
    /// The components from `first` on, grouped so that each needs only earlier groups.
    fn waves(&self, first: u32) -> Lists<u32> {
        let mut depths = Vec::with_capacity(self.members.len() - first as usize);
        for own in first..self.members.len() as u32 {
            let edges = self
                .members
                .get(own as usize)
                .iter()
                .flat_map(|&node| self.inputs.get(node as usize));
            let others = edges
                .map(|edge| self.component[edge.from as usize])
                .filter(|it| (first..own).contains(it));
            depths
                .push(others.map(|other| depths[(other - first) as usize] + 1).max().unwrap_or(0));
        }
        let count = depths.iter().max().map_or(0, |&depth: &usize| depth + 1);
        Lists::grouped(count, depths.iter().copied().zip(first..))
    }

    /// Takes a set for each member or one for all, and gives the steps that they stand for.
    fn store(&mut self, component: u32, solved: SmallVec<[Set; 1]>) -> u64 {
        let members = self.members.get(component as usize);
        for (&node, set) in members.iter().zip(solved.iter().cycle()) {
            self.sets[node as usize] = set.clone();
        }
        members.iter().map(|&it| 1 + self.inputs.get(it as usize).len() as u64).sum::<u64>()
            * steps(&solved[0])
    }

    fn masked(&self, edge: &Edge, set: &Set) -> Set {
        match edge.mask.checked_sub(1) {
            Some(mask) => set.intersection(&self.masks[mask as usize]),
            None => set.clone(),
        }
    }

    /// The sets of a component whose predecessors are solved.
    fn solve(&self, own: u32) -> SmallVec<[Set; 1]> {
        limits::checkpoint();
        let members = self.members.get(own as usize);
        let (mut plain, mut masked) = (SmallVec::<[_; 8]>::new(), SmallVec::<[_; 4]>::new());
        for &node in members {
            plain.push(&self.sets[node as usize]);
            for edge in self.inputs.get(node as usize) {
                let set = &self.sets[edge.from as usize];
                match (self.component[edge.from as usize] == own, edge.mask) {
                    (true, 1..) if members.len() > 1 => return self.sweep(own, members).into(),
                    (true, _) => {}
                    (false, 0) => plain.push(set),
                    (false, _) => masked.push(self.masked(edge, set)),
                }
            }
        }
        SmallVec::from_buf([Set::union_of(plain.iter().copied().chain(&masked))])
    }

    /// Sweeps a cycle with masks, to and fro, so that no direction of its edges is slow.
    fn sweep(&self, own: u32, members: &[u32]) -> Vec<Set> {
        let places: ahash::AHashMap<_, _> = members.iter().copied().zip(0_u32..).collect();
        let (mut inputs, mut sets) = (Lists::default(), Vec::with_capacity(members.len()));
        for &node in members {
            limits::checkpoint();
            let (inner, outer): (SmallVec<[Edge; 4]>, SmallVec<[Edge; 4]>) = self
                .inputs
                .get(node as usize)
                .iter()
                .copied()
                .partition(|it| self.component[it.from as usize] == own);
            inputs.push(inner.iter().map(|edge| Edge { from: places[&edge.from], ..*edge }));
            let given = outer.iter().map(|edge| self.masked(edge, &self.sets[edge.from as usize]));
            sets.push(Set::union_of(
                given.collect::<Vec<_>>().iter().chain([&self.sets[node as usize]]),
            ));
        }
        let edges = (0..members.len())
            .flat_map(|to| inputs.get(to).iter().map(move |it| (it.from as usize, to)));
        let outputs = Lists::grouped(members.len(), edges);

        let mut changed: BTreeSet<_> = (0..members.len()).collect();
        let (mut at, mut is_forward, mut spent) = (0, true, 0);
        while !changed.is_empty() {
            let next = if is_forward {
                changed.range(at..).next()
            } else {
                changed.range(..=at).next_back()
            };
            let Some(&next) = next else {
                is_forward = !is_forward;
                continue;
            };
            at = next;
            changed.remove(&at);
            let given =
                inputs.get(at).iter().map(|edge| self.masked(edge, &sets[edge.from as usize]));
            let given: SmallVec<[_; 4]> = given.collect();
            let set = Set::union_of(given.iter().chain([&sets[at]]));
            spent += steps(&set) * (1 + given.len() as u64);
            if set.len() > sets[at].len() {
                changed.extend(outputs.get(at));
                sets[at] = set;
            }
            if spent >= REPORT_EVERY && !self.meter.charge(std::mem::take(&mut spent)) {
                break;
            }
        }
        sets
    }
}

/// Tarjan's algorithm, against the edges. Gives the members of each component, and the component
/// of each node. Predecessors come first, and within a component they do so as far as they can.
fn components(inputs: &Lists<Edge>) -> (Lists<u32>, Vec<u32>) {
    const NONE: u32 = u32::MAX;
    let (mut members, mut component) = (Lists::default(), vec![NONE; inputs.len()]);
    let (mut entered, mut clock) = (vec![NONE; inputs.len()], 0);
    // The nodes that are left but in no component yet, and the path with each node's next edge and
    // the earliest entry that it reaches.
    let (mut left, mut path) = (Vec::new(), Vec::<(u32, u32, u32)>::new());
    for root in 0..inputs.len() as u32 {
        let mut next = Some(root).filter(|_| entered[root as usize] == NONE);
        loop {
            if let Some(node) = next.take() {
                limits::checkpoint();
                entered[node as usize] = clock;
                path.push((node, 0, clock));
                clock += 1;
            }
            let Some((node, position, earliest)) = path.last_mut() else { break };
            if let Some(&Edge { from, .. }) = inputs.get(*node as usize).get(*position as usize) {
                *position += 1;
                match entered[from as usize] {
                    NONE => next = Some(from),
                    entry if component[from as usize] == NONE => *earliest = entry.min(*earliest),
                    _ => {}
                }
                continue;
            }
            let (node, earliest) = (*node, *earliest);
            path.pop();
            left.push(node);
            if earliest == entered[node as usize] {
                let start = left
                    .iter()
                    .rposition(|&it| entered[it as usize] < earliest)
                    .map_or(0, |at| at + 1);
                left[start..].iter().for_each(|&it| component[it as usize] = members.len() as u32);
                members.push(left.drain(start..));
            } else if let Some(parent) = path.last_mut() {
                parent.2 = parent.2.min(earliest);
            }
        }
    }
    (members, component)
}
