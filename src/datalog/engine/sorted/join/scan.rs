//! The loop over the rows of an atom that have a given key.
//!
//! Rows lie end to end in a slice of values, `width` values each. A scan goes through the batches
//! of an index; within a batch through chunks, where limits or other threads call for that; and
//! within a chunk through the rows.

use smallvec::SmallVec;

use super::{Executor, Flow, Pipeline};
use crate::{
    base::{Result, search::gallop},
    datalog::{
        engine::{
            sets::SetRelation,
            sorted::{
                intervals::intervals,
                output::Output,
                ranges::{Decoder, Run},
            },
        },
        plan::Scan,
        program::{Type, Value},
    },
};

/// A scan that threads share is cut into this many chunks for each, which evens out their loads,
const CHUNKS_FOR_A_THREAD: usize = 32;
/// or into more, if a chunk would have more rows than this.
const LARGEST_CHUNK: usize = 8192;
/// A short scan is cut into as few as this many for each thread, to give each chunk so many rows.
const FEWEST_CHUNKS: usize = 4;
const WORTH_A_CHUNK: usize = 128;
/// Threads share out a scan of sets in chunks of this many rows.
const SET_CHUNK: usize = 64;
/// Fewer rows than this do not repay setting up a block.
const WORTH_A_BLOCK: usize = 8;

impl Executor<'_> {
    pub(super) fn scan<O: Output>(
        &mut self,
        pipeline: &Pipeline,
        at: usize,
        scan: &Scan,
        out: &mut O,
    ) -> Flow {
        let store = &self.stores[scan.access.relation];
        if let Some(sets) = store.lent() {
            return self.scan_sets(pipeline, at, scan, sets, out);
        }
        let index = store.index(scan.access.index);
        self.with_key(&scan.access, |this, key| {
            for batch in index.batches(scan.access.part) {
                let flow = match batch.find(key) {
                    [] => continue,
                    rows if scan.extreme.is_some() => {
                        this.until_first(pipeline, at, scan, Run::of(batch, rows), key, out)
                    }
                    rows if !scan.bounds.is_empty() => {
                        this.each_run(pipeline, at, scan, Run::of(batch, rows), key, out)
                    }
                    rows => this.each_share(pipeline, at, scan, rows, out),
                };
                if flow != Flow::Next {
                    return flow;
                }
            }
            Flow::Next
        })
    }

    /// The same loop for a relation that is held as sets.
    #[inline(never)]
    fn scan_sets<O: Output>(
        &mut self,
        pipeline: &Pipeline,
        at: usize,
        scan: &Scan,
        sets: &SetRelation,
        out: &mut O,
    ) -> Flow {
        let mut pattern = SmallVec::<[_; 4]>::from_iter(0..scan.used);
        for &(_, var) in &scan.repeats {
            let positions =
                scan.binds.iter().chain(&scan.repeats).filter(|it| it.1 == var).map(|it| it.0);
            let first = positions.clone().min().unwrap_or(0);
            positions.for_each(|position| pattern[position] = first);
        }
        let (mut flow, mut seen, mut is_own) = (Flow::Next, 0, true);
        self.with_key(&scan.access, |this, key| {
            sets.each_prefix(scan.access.index, key, &pattern, &mut |row| {
                if pipeline.split == Some(at) && seen % SET_CHUNK == 0 {
                    is_own = this.ticket.takes_next();
                }
                seen += 1;
                if is_own && this.bind(scan, row) {
                    flow = this.descend(pipeline, at, out).unwrap_or(Flow::Next);
                }
                flow == Flow::Next
            })
        });
        flow
    }

    /// Gives a scan's variables their values in `row`, and says whether repeated ones agree.
    #[inline(always)]
    fn bind(&mut self, scan: &Scan, row: &[Value]) -> bool {
        let bindings = &mut self.scratch.bindings[..];
        scan.binds.iter().for_each(|&(position, var)| bindings[var] = row[position]);
        scan.repeats.iter().all(|&(position, var)| bindings[var] == row[position])
    }

    /// The parts of `rows`, which have `key`, that lie within a scan's bounds. They ascend as numbers of `ty`.
    #[inline(always)]
    pub(super) fn runs<'r>(
        &self,
        scan: &Scan,
        ty: Type,
        rows: Run<'r>,
        key: &[Value],
    ) -> Result<SmallVec<[Run<'r>; 4]>> {
        let intervals = intervals(&scan.bounds, ty, &self.scratch.bindings, self.dictionary)?;
        Ok(rows.within(
            key,
            &intervals,
            Decoder { dictionary: self.dictionary, is_wide: ty.is_wide() },
        ))
    }

    /// Scans from the least value on, or from the greatest, until a row has a match.
    #[inline(never)]
    fn until_first<O: Output>(
        &mut self,
        pipeline: &Pipeline,
        at: usize,
        scan: &Scan,
        rows: Run,
        key: &[Value],
        out: &mut O,
    ) -> Flow {
        let (width, Some((ty, is_greatest))) = (scan.access.order.len(), scan.extreme) else {
            return Flow::Next;
        };
        let mut runs = match self.runs(scan, ty, rows, key) {
            Ok(runs) => runs,
            Err(error) => return self.fail(error),
        };
        if is_greatest {
            runs.reverse();
        }
        // With the cut here, a match ends this loop.
        let pipeline = &Pipeline { cut: at, ..*pipeline };
        for run in runs {
            let mut rows = run.values().chunks_exact(width);
            while let Some(row) = if is_greatest { rows.next_back() } else { rows.next() } {
                match self.bind(scan, row).then(|| self.descend(pipeline, at, out)).flatten() {
                    Some(Flow::Stop) => return Flow::Stop,
                    Some(_) => return Flow::Next,
                    None => {}
                }
            }
        }
        Flow::Next
    }

    /// Scans the rows that may be within the scan's limits.
    #[inline(never)]
    fn each_run<O: Output>(
        &mut self,
        pipeline: &Pipeline,
        at: usize,
        scan: &Scan,
        rows: Run,
        key: &[Value],
        out: &mut O,
    ) -> Flow {
        let dictionary = self.dictionary;
        let second = scan.skips_by.as_ref().map(|(position, bounds)| {
            let decoder = Decoder { dictionary, is_wide: bounds[0].ty.is_wide() };
            let intervals = intervals(bounds, bounds[0].ty, &self.scratch.bindings, dictionary)?;
            Ok((*position, intervals, decoder))
        });
        let (runs, second) =
            match (self.runs(scan, scan.bounds[0].ty, rows, key), second.transpose()) {
                (Ok(runs), Ok(second)) => (runs, second),
                (Err(error), _) | (_, Err(error)) => return self.fail(error),
            };
        let mut flow = Flow::Next;
        let mut visit = |rows| {
            flow = self.each_share(pipeline, at, scan, rows, out);
            flow == Flow::Next
        };
        runs.iter().all(|run| match &second {
            Some((position, intervals, decoder)) => {
                run.each_part(*position, intervals, *decoder, &mut visit)
            }
            None => visit(run.values()),
        });
        flow
    }

    /// Scans all of `rows` or, if threads share the scan, this thread's chunks of them.
    #[inline(always)]
    fn each_share<O: Output>(
        &mut self,
        pipeline: &Pipeline,
        at: usize,
        scan: &Scan,
        rows: &[Value],
        out: &mut O,
    ) -> Flow {
        if pipeline.split == Some(at) && self.scheduler.threads > 1 {
            self.each_chunk(pipeline, at, scan, rows, out)
        } else {
            self.each_row(pipeline, at, scan, rows, out)
        }
    }

    #[inline(never)]
    fn each_chunk<O: Output>(
        &mut self,
        pipeline: &Pipeline,
        at: usize,
        scan: &Scan,
        rows: &[Value],
        out: &mut O,
    ) -> Flow {
        let width = scan.access.order.len();
        let chunks = CHUNKS_FOR_A_THREAD * self.scheduler.threads;
        let count = rows.len() / width;
        let smallest = (count / (FEWEST_CHUNKS * self.scheduler.threads)).clamp(1, WORTH_A_CHUNK);
        for chunk in rows.chunks((count / chunks).clamp(smallest, LARGEST_CHUNK) * width) {
            if self.ticket.takes_next() {
                match self.each_row(pipeline, at, scan, chunk, out) {
                    Flow::Next => {}
                    flow => return flow,
                }
            }
        }
        Flow::Next
    }

    #[inline]
    fn each_row<O: Output>(
        &mut self,
        pipeline: &Pipeline,
        at: usize,
        scan: &Scan,
        mut rows: &[Value],
        out: &mut O,
    ) -> Flow {
        let width = scan.access.order.len();
        let is_last_step = at + 1 == pipeline.steps.len();
        if is_last_step && let Some(count) = out.emit_rows(&self.scratch.bindings, rows, width) {
            return if self.count_rows(pipeline, at, count) { Flow::Next } else { Flow::Stop };
        }
        if rows.len() >= WORTH_A_BLOCK * width
            && !is_last_step
            && Self::lists_all(pipeline, at, scan)
        {
            return self.each_block(pipeline, at, scan, rows, out);
        }
        while let Some((row, rest)) = rows.split_at_checked(width) {
            let has_wildcards = scan.used < width;
            rows = if has_wildcards { skip_prefix(rest, width, &row[..scan.used]) } else { rest };

            if self.bind(scan, row)
                && let Some(flow) = self.descend(pipeline, at, out)
            {
                return flow;
            }
        }
        Flow::Next
    }
}

/// `rows` without those at its start that begin with `prefix`.
#[inline(always)]
pub(super) fn skip_prefix<'r>(rows: &'r [Value], width: usize, prefix: &[Value]) -> &'r [Value] {
    let has_prefix = |row: usize| rows[row * width..].iter().zip(prefix).all(|(a, b)| a == b);
    &rows[gallop(0, rows.len() / width, has_prefix) * width..]
}
