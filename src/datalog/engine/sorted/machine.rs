//! Runs the steps of a join as nested loops over sorted batches.

use ahash::AHashMap;
use smallvec::SmallVec;

use super::{
    Store,
    batch::FETCH,
    bounds::intervals,
    leap::{self, Column, Offer},
    output::{Output, Visit, value},
    rows::{bisect, gallop, with_width},
    share::{Share, Turn},
    sieve::Sieve,
};
use crate::{
    base::{Error, Result},
    datalog::{
        plan::{Access, Join, Part, Scan, Step},
        program::{Aggregate, Symbols, Term, Value, VarId},
    },
};

/// An aggregate over at least this many rows is remembered for its inputs.
const WORTH_REMEMBERING: u64 = 16;
/// A thread reports its work, and looks for a stop, after reading this many rows.
const REPORT_EVERY: u64 = 1 << 14;

type Key = SmallVec<[Value; 4]>;

/// What a thread keeps from one join to the next.
#[derive(Default)]
pub(super) struct Scratch {
    pub bindings: Vec<Value>,
    /// By step.
    sieves: Vec<Sieve>,
    /// Results by the aggregate's address and its inputs. An aggregate reads finished strata only.
    folds: AHashMap<(usize, Key), Option<Value>>,
}

/// How the loops around a step go on.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Flow {
    Next,
    /// A match is found, and loops that bind no wanted variable need look for no other.
    Found,
    Stop,
}

/// The steps being run, of a rule or of an aggregate inside it.
#[derive(Clone, Copy)]
struct Pipeline<'p> {
    steps: &'p [Step<'p>],
    cut: usize,
    split: Option<usize>,
}

/// One thread's evaluation of the joins of a round.
pub(super) struct Machine<'a> {
    stores: &'a [Store],
    symbols: &'a Symbols,
    share: &'a Share,
    scratch: &'a mut Scratch,
    turn: Turn,
    /// Rows read, and how many of those the share knows of.
    work: u64,
    reported: u64,
    error: Option<Error>,
}

impl<'a> Machine<'a> {
    pub(super) fn new(
        stores: &'a [Store],
        symbols: &'a Symbols,
        share: &'a Share,
        scratch: &'a mut Scratch,
    ) -> Self {
        Self {
            stores,
            symbols,
            share,
            scratch,
            turn: Turn::default(),
            work: 0,
            reported: 0,
            error: None,
        }
    }

    /// Runs this thread's share of a join over `variables` variables; false if the round is over.
    pub(super) fn run(&mut self, join: &Join, variables: usize, out: &mut impl Output) -> bool {
        if self.scratch.bindings.len() < variables {
            self.scratch.bindings.resize(variables, 0);
        }
        self.scratch.sieves.clear();
        let pipeline = Pipeline { steps: &join.steps, cut: join.cut, split: join.split };
        let is_mine = join.split.is_some() || self.turn.takes_next(self.share);
        !is_mine || self.step(&pipeline, 0, out) != Flow::Stop
    }

    pub(super) fn finish(self) -> Result<()> {
        self.share.charge(self.work - self.reported);
        self.error.map_or(Ok(()), Err)
    }

    #[cold]
    fn fail(&mut self, error: Error) -> Flow {
        self.error.get_or_insert(error);
        self.share.stop();
        Flow::Stop
    }

    #[cold]
    fn must_stop(&mut self) -> bool {
        self.share.charge(self.work - self.reported);
        self.reported = self.work;
        self.share.is_stopped()
    }

    fn step<O: Output>(&mut self, pipeline: &Pipeline, mut at: usize, out: &mut O) -> Flow {
        while let Some(step) = pipeline.steps.get(at) {
            let (bindings, symbols) = (&mut self.scratch.bindings[..], self.symbols);
            let passes = match step {
                Step::Scan(scan) => return self.scan(pipeline, at, scan, out),
                Step::Intersect { var, sources } => {
                    return self.intersect(pipeline, at, *var, sources, out);
                }
                Step::Range { range, binds: true } => {
                    return match range.values(bindings, symbols) {
                        Ok(values) => self.each_value(pipeline, at, range.var, values, out),
                        Err(error) => self.fail(error),
                    };
                }
                Step::Range { range, binds: false } => range.holds(bindings, symbols),
                Step::Probe { access, present } => Ok(self.is_present(access) == *present),
                Step::Assign(var, expr) => {
                    expr.eval(bindings, symbols).map(|it| (bindings[*var] = it, true).1)
                }
                Step::Equal(left, right) => left
                    .eval(bindings, symbols)
                    .and_then(|left| Ok(left == right.eval(bindings, symbols)?)),
                Step::Test(test) => test.holds(bindings, symbols),
                Step::Aggregate { aggregate, steps, binds } => {
                    match self.aggregate(aggregate, steps, *binds) {
                        Some(passes) => Ok(passes),
                        None => return Flow::Stop,
                    }
                }
                Step::Distinct(live) => Ok(self.is_first(at, live)),
            };
            match passes {
                Ok(true) => at += 1,
                Ok(false) => return Flow::Next,
                Err(error) => return self.fail(error),
            }
        }
        if out.emit(&self.scratch.bindings) { Flow::Found } else { Flow::Stop }
    }

    /// Runs the steps after the loop at `at`, and says how that loop ends, if it does.
    #[inline(always)]
    fn descend<O: Output>(&mut self, pipeline: &Pipeline, at: usize, out: &mut O) -> Option<Flow> {
        self.work += 1;
        if self.work - self.reported > REPORT_EVERY && self.must_stop() {
            return Some(Flow::Stop);
        }
        match self.step(pipeline, at + 1, out) {
            Flow::Next => None,
            Flow::Found if at < pipeline.cut => None,
            flow => Some(flow),
        }
    }

    #[inline(always)]
    fn with_key<T>(&mut self, access: &Access, then: impl FnOnce(&mut Self, &[Value]) -> T) -> T {
        let of = |term: Term| value(term, &self.scratch.bindings);
        let (short, long): ([Value; 2], Key);
        let key = match access.key[..] {
            [] => &[][..],
            [a] => &(short = [of(a), 0], &short).1[..1],
            [a, b] => &(short = [of(a), of(b)], &short).1[..],
            _ => &(long = access.key.iter().map(|&term| of(term)).collect(), &long).1[..],
        };
        then(self, key)
    }

    fn is_present(&mut self, access: &Access) -> bool {
        let store = &self.stores[access.relation];
        self.with_key(access, |_, key| match (access.index, access.part) {
            (0, Part::All) => store.contains(key),
            _ => store
                .index(access.index)
                .batches(access.part)
                .any(|batch| !batch.find(key).is_empty()),
        })
    }

    fn is_first(&mut self, at: usize, live: &[VarId]) -> bool {
        let Scratch { bindings, sieves, .. } = self.scratch;
        if sieves.len() <= at {
            sieves.resize_with(at + 1, Sieve::default);
        }
        let row: Key = live.iter().map(|&var| bindings[var]).collect();
        row.is_empty() || with_width!(row.len(), |width| sieves[at].passes(width, &row))
    }

    fn scan<O: Output>(
        &mut self,
        pipeline: &Pipeline,
        at: usize,
        scan: &Scan,
        out: &mut O,
    ) -> Flow {
        let index = self.stores[scan.access.relation].index(scan.access.index);
        self.with_key(&scan.access, |this, key| {
            for batch in index.batches(scan.access.part) {
                let flow = match batch.find(key) {
                    [] => continue,
                    rows if scan.bounds.is_empty() && pipeline.split != Some(at) => {
                        this.each_row(pipeline, at, scan, rows, out)
                    }
                    rows => this.each_chunk(pipeline, at, scan, rows, out),
                };
                if flow != Flow::Next {
                    return flow;
                }
            }
            Flow::Next
        })
    }

    /// Scans the rows that are within the bounds and, at the split, this thread's.
    #[inline(never)]
    fn each_chunk<O: Output>(
        &mut self,
        pipeline: &Pipeline,
        at: usize,
        scan: &Scan,
        rows: &[Value],
        out: &mut O,
    ) -> Flow {
        let (width, position) = (scan.access.order.len(), scan.access.key.len());
        let is_shared = pipeline.split == Some(at) && self.share.threads > 1;
        let intervals = match intervals(&scan.bounds, &self.scratch.bindings, self.symbols) {
            Ok(intervals) => intervals,
            Err(error) => return self.fail(error),
        };
        for (least, most) in intervals {
            let count = rows.len() / width;
            let start = bisect(0, count, |row| rows[row * width + position] < least);
            let end = bisect(start, count, |row| rows[row * width + position] <= most);
            let size = if is_shared {
                ((end - start) / (32 * self.share.threads)).min(8192)
            } else {
                count
            };
            for chunk in rows[start * width..end * width].chunks(size.max(1) * width) {
                if !is_shared || self.turn.takes_next(self.share) {
                    match self.each_row(pipeline, at, scan, chunk, out) {
                        Flow::Next => {}
                        flow => return flow,
                    }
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
        if at + 1 == pipeline.steps.len() && out.emit_rows(&self.scratch.bindings, rows, width) {
            self.work += (rows.len() >> width.ilog2()) as u64;
            return Flow::Next;
        }
        let mut unfetched = if scan.lookups.is_empty() { 0 } else { rows.len() };
        while let Some((row, mut rest)) = rows.split_at_checked(width) {
            if rows.len() <= unfetched && rows.len() > 2 * width {
                unfetched = rows.len().saturating_sub(FETCH * width);
                self.fetch(scan, &rows[..rows.len() - unfetched]);
            }
            if scan.used < width {
                let agrees = |other: usize| {
                    rest[other * width..].iter().zip(&row[..scan.used]).all(|(a, b)| a == b)
                };
                rest = &rest[gallop(0, rest.len() / width, agrees) * width..];
            }
            rows = rest;
            let bindings = &mut self.scratch.bindings[..];
            scan.binds.iter().for_each(|&(position, var)| bindings[var] = row[position]);
            if scan.repeats.iter().all(|&(position, var)| bindings[var] == row[position])
                && let Some(flow) = self.descend(pipeline, at, out)
            {
                return flow;
            }
        }
        Flow::Next
    }

    fn fetch(&self, scan: &Scan, rows: &[Value]) {
        for (position, access) in &scan.lookups {
            for batch in self.stores[access.relation].index(access.index).batches(access.part) {
                batch.fetch(rows[*position..].iter().step_by(scan.access.order.len()).copied());
            }
        }
    }

    #[inline(never)]
    fn intersect<O: Output>(
        &mut self,
        pipeline: &Pipeline,
        at: usize,
        var: VarId,
        sources: &[Access],
        out: &mut O,
    ) -> Flow {
        let mut offers = SmallVec::<[Offer; 3]>::new();
        for source in sources {
            let index = self.stores[source.relation].index(source.index);
            let column = |rows| Column { rows, width: index.width(), position: source.key.len() };
            let offer: Offer = self.with_key(source, |_, key| {
                let found = index.batches(source.part).map(|batch| batch.find(key));
                found.filter(|rows| !rows.is_empty()).map(column).collect()
            });
            if offer.is_empty() {
                return Flow::Next;
            }
            offers.push(offer);
        }
        self.each_value(pipeline, at, var, leap::common(&offers).elements.into_iter(), out)
    }

    #[inline(never)]
    fn each_value<O: Output>(
        &mut self,
        pipeline: &Pipeline,
        at: usize,
        var: VarId,
        mut values: impl Iterator<Item = Value>,
        out: &mut O,
    ) -> Flow {
        let flow = values.find_map(|value| {
            self.scratch.bindings[var] = value;
            self.descend(pipeline, at, out)
        });
        flow.unwrap_or(Flow::Next)
    }

    /// Whether the assignment passes an aggregate; `None` if the round stopped meanwhile.
    #[inline(never)]
    fn aggregate(&mut self, aggregate: &Aggregate, steps: &[Step], binds: bool) -> Option<bool> {
        let inputs: Key = aggregate.inputs.iter().map(|&var| self.scratch.bindings[var]).collect();
        let key = (std::ptr::from_ref(aggregate).addr(), inputs);
        let result = match self.scratch.folds.get(&key) {
            Some(&result) => result,
            None => {
                let before = self.work;
                let result = self.fold(aggregate, steps)?;
                if self.work - before >= WORTH_REMEMBERING {
                    self.scratch.folds.insert(key, result);
                }
                result
            }
        };
        let slot = &mut self.scratch.bindings[aggregate.result];
        if binds {
            *slot = result.unwrap_or_default();
        }
        Some(result == Some(*slot))
    }

    fn fold(&mut self, aggregate: &Aggregate, steps: &[Step]) -> Option<Option<Value>> {
        let (mut accumulator, mut failure, symbols) = (aggregate.accumulator(), None, self.symbols);
        let mut add = |bindings: &[Value]| {
            let added =
                aggregate.value.eval(bindings, symbols).map(|it| accumulator.add(it, symbols));
            added.map_err(|error| failure = Some(error)).is_ok()
        };
        let flow =
            self.step(&Pipeline { steps, cut: steps.len(), split: None }, 0, &mut Visit(&mut add));
        if let Some(error) = failure {
            self.fail(error);
        }
        (flow != Flow::Stop).then(|| accumulator.finish())
    }
}
