//! Runs steps for a block of assignments at a time.
//!
//! For one assignment, a lookup waits for memory, and whether it finds anything is a branch that no
//! processor can predict. For a block, each part of a step is a short loop with no such branch, whose
//! loads all wait at once. A scan of many rows starts a block. A loop that has no form for blocks
//! gets the assignments one by one again.

use super::{Executor, Flow, Pipeline, scan::skip_prefix};
use crate::datalog::{
    engine::{
        rows::{Width, with_width},
        sorted::{
            Store,
            batch::{Batch, Found},
            block::{Block, Workspace},
            output::Output,
        },
    },
    plan::{Access, Part, Scan, Step},
    program::{Term, Value, VarId},
};

/// A block goes on to the next step once it has this many assignments.
const FULL: usize = 256;
/// The rows of a key are listed this many at a time, however few they are, to spare a branch.
const STRIDE: usize = 8;

impl Executor<'_> {
    /// Whether a scan's matches may all be listed before any goes on.
    #[inline(always)]
    pub(super) fn lists_all(pipeline: &Pipeline, at: usize, scan: &Scan) -> bool {
        pipeline.is_exhaustive
            && at < pipeline.cut
            && scan.repeats.is_empty()
            && scan.extreme.is_none()
    }

    fn workspace(&mut self) -> Workspace {
        self.scratch.workspaces.pop().unwrap_or_default()
    }

    /// The loop over `rows`, which have the scan's key under the present assignment.
    #[inline(never)]
    pub(super) fn each_block<O: Output>(
        &mut self,
        pipeline: &Pipeline,
        at: usize,
        scan: &Scan,
        mut rows: &[Value],
        out: &mut O,
    ) -> Flow {
        let (width, mut space, mut goes_on) = (scan.access.order.len(), self.workspace(), true);
        while goes_on && !rows.is_empty() {
            let taken = if scan.used < width {
                space.keys.clear();
                while space.keys.len() < FULL * width
                    && let Some((row, rest)) = rows.split_at_checked(width)
                {
                    space.keys.extend_from_slice(row);
                    rows = skip_prefix(rest, width, &row[..scan.used]);
                }
                &space.keys[..]
            } else {
                rows.split_off(..rows.len().min(FULL * width)).unwrap_or_default()
            };
            let (block, count) = (&mut space.block, taken.len() / width);
            block.clear(scan, self.scratch.bindings.len());
            for &var in &scan.carried {
                block.columns[var].resize(count, self.scratch.bindings[var]);
            }
            for &(position, var) in &scan.binds {
                block.columns[var].extend(taken.chunks_exact(width).map(|row| row[position]));
            }
            block.len = count;
            goes_on = self.run_block(pipeline, at + 1, block, out);
        }
        self.scratch.workspaces.push(space);
        if goes_on { Flow::Next } else { Flow::Stop }
    }

    /// Runs the steps from `at` on, and says whether the join goes on.
    fn run_block<O: Output>(
        &mut self,
        pipeline: &Pipeline,
        mut at: usize,
        block: &mut Block,
        out: &mut O,
    ) -> bool {
        if !self.count_rows(pipeline, at - 1, block.len as u64) {
            return false;
        }
        let mut passes = [false; FULL + STRIDE];
        while let Some(step) = pipeline.steps.get(at).filter(|_| block.len > 0) {
            let passes = &mut passes[..block.len];
            match step {
                Step::Scan(scan)
                    if Self::lists_all(pipeline, at, scan)
                        && pipeline.split != Some(at)
                        && scan.bounds.is_empty()
                        && scan.used == scan.access.order.len()
                        && self.finds_all(&scan.access) =>
                {
                    return self.scan_block(pipeline, at, scan, block, out);
                }
                Step::Scan(_) | Step::Intersect { .. } | Step::Range { binds: true, .. } => {
                    self.prefetch(step, block);
                    return (0..block.len).all(|nth| {
                        block.load(nth, &mut self.scratch.bindings);
                        self.run_from(pipeline, at, out) != Flow::Stop
                    });
                }
                Step::Probe { access, present } if self.finds_all(access) => {
                    self.probe_block(access, *present, block, passes)
                }
                Step::Distinct(live) => self.distinct_block(at, live, block, passes),
                _ if self.filter_block(pipeline, at, step, block, passes) => {}
                _ => return false,
            }
            block.retain(passes);
            at += 1;
        }
        block.len == 0 || out.emit_block(block, &mut self.scratch.bindings)
    }

    /// Whether [`Batch::find_all`] serves a lookup.
    fn finds_all(&self, access: &Access) -> bool {
        let store = &self.stores[access.relation];
        !access.key.is_empty() && store.lent().is_none() && u32::try_from(store.len()).is_ok()
    }

    /// Extends each assignment by each row that has its key.
    fn scan_block<O: Output>(
        &mut self,
        pipeline: &Pipeline,
        at: usize,
        scan: &Scan,
        from: &Block,
        out: &mut O,
    ) -> bool {
        let (Access { relation, index, part, key, .. }, mut space) =
            (&scan.access, self.workspace());
        let (Workspace { block, keys, found }, variables) =
            (&mut space, self.scratch.bindings.len());
        from.project(key.iter().copied(), keys, 0);
        block.clear(scan, variables);
        let (mut parents, mut rows) = ([0; FULL + STRIDE], [0; FULL + STRIDE]);
        for batch in self.stores[*relation].index(*index).batches(*part) {
            batch.find_all(key.len(), keys, found);
            let mut count = 0;
            for &Found { key, mut start, end } in found.iter() {
                loop {
                    parents[count..count + STRIDE].fill(key);
                    let next: [u32; STRIDE] =
                        std::array::from_fn(|nth| start.wrapping_add(nth as u32));
                    rows[count..count + STRIDE].copy_from_slice(&next);
                    let taken = (end - start).min(STRIDE as u32);
                    (count, start) = (count + taken as usize, start + taken);
                    if block.len + count >= FULL {
                        gather(scan, from, &parents[..count], batch, &rows[..count], block);
                        if !self.run_block(pipeline, at + 1, block, out) {
                            return false;
                        }
                        block.clear(scan, variables);
                        count = 0;
                    }
                    if start == end {
                        break;
                    }
                }
            }
            gather(scan, from, &parents[..count], batch, &rows[..count], block);
        }
        let goes_on = self.run_block(pipeline, at + 1, block, out);
        self.scratch.workspaces.push(space);
        goes_on
    }

    fn probe_block(&mut self, access: &Access, present: bool, block: &Block, passes: &mut [bool]) {
        let (store, mut space) = (&self.stores[access.relation], self.workspace());
        block.project(access.key.iter().copied(), &mut space.keys, 0);
        if store.has_bitmap() && access.index == Store::PRIMARY && access.part == Part::All {
            passes
                .iter_mut()
                .zip(&space.keys)
                .for_each(|(passes, &key)| *passes = store.contains(&[key]) == present);
        } else {
            passes.fill(!present);
            for batch in store.index(access.index).batches(access.part) {
                batch.find_all(access.key.len(), &space.keys, &mut space.found);
                space.found.iter().for_each(|found| passes[found.key as usize] = present);
            }
        }
        self.scratch.workspaces.push(space);
    }

    fn distinct_block(&mut self, at: usize, live: &[VarId], block: &Block, passes: &mut [bool]) {
        if live.is_empty() {
            return passes.fill(true);
        }
        let mut space = self.workspace();
        block.project(live.iter().map(|&var| Term::Var(var)), &mut space.keys, 0);
        let cache = self.scratch.duplicates_at(at);
        with_width!(live.len(), |width| {
            for (passes, row) in passes.iter_mut().zip(space.keys.chunks_exact(width.get())) {
                *passes = cache.may_be_new(width, row);
            }
        });
        self.scratch.workspaces.push(space);
    }

    /// Runs any other step that is no loop on each assignment, and says whether the join goes on.
    fn filter_block(
        &mut self,
        pipeline: &Pipeline,
        at: usize,
        step: &Step,
        block: &mut Block,
        passes: &mut [bool],
    ) -> bool {
        self.prefetch(step, block);
        let target = step.target();
        target.into_iter().for_each(|var| block.columns[var].clear());
        for (nth, passes) in passes.iter_mut().enumerate() {
            block.load(nth, &mut self.scratch.bindings);
            let Some(verdict) = self.filter(pipeline, at, step) else { return false };
            *passes = verdict;
            target.into_iter().for_each(|var| block.columns[var].push(self.scratch.bindings[var]));
        }
        block.live.extend(target);
        true
    }

    /// Brings into the cache what a step will look up first for each assignment.
    fn prefetch(&self, step: &Step, block: &Block) {
        let accesses = match step {
            Step::Scan(scan) => std::slice::from_ref(&scan.access),
            Step::Intersect { sources, .. } => sources,
            Step::Aggregate { steps, .. } => {
                return steps.iter().take(1).for_each(|first| self.prefetch(first, block));
            }
            _ => &[],
        };
        for access in accesses.iter().filter(|access| self.finds_all(access)) {
            if let Some(var) = access.key[0].variable().filter(|var| block.live.contains(var)) {
                let batches = self.stores[access.relation].index(access.index).batches(access.part);
                batches.for_each(|batch| batch.prefetch(block.columns[var].iter().copied()));
            }
        }
    }
}

/// Adds to `block` an assignment for each pair of one of `from` and a row of `batch`.
fn gather(
    scan: &Scan,
    from: &Block,
    parents: &[u32],
    batch: &Batch,
    rows: &[u32],
    block: &mut Block,
) {
    let (width, values) = (scan.access.order.len(), batch.values());
    for &var in &scan.carried {
        let column = &from.columns[var][..];
        block.columns[var].extend(parents.iter().map(|&parent| column[parent as usize]));
    }
    for &(position, var) in &scan.binds {
        block.columns[var].extend(rows.iter().map(|&row| values[row as usize * width + position]));
    }
    block.len += rows.len();
}
