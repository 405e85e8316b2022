//! Collects one thread's derivations for a relation, keeping only those that are new.
//!
//! The buffer is sorted and cleared of known tuples whenever it fills, so memory follows the facts
//! and not the derivations.

use super::{
    Store, batch::Batch, block::Block, duplicates::DuplicateCache, output::Output,
    scheduler::Scheduler, spine::Spine,
};
use crate::datalog::{
    engine::{
        job::note_progress,
        rows::{Narrow, Width, with_width},
        sort::sort,
    },
    plan::{Join, Step},
    program::{Atom, Rule, Term, Value},
};

/// The least and the most values that a buffer holds before it is flushed.
const BUFFER: (usize, usize) = (1 << 16, 1 << 21);
/// Between those, it holds a value for this many tuples of its relation.
const TUPLES_FOR_A_VALUE: usize = 8;
/// Rows that are projected together, before they are copied to the buffer.
const BLOCK: usize = 32;

#[derive(Default)]
pub(super) struct Sink {
    buffer: Vec<Value>,
    duplicates: DuplicateCache,
    new: Spine,
    /// The tuples in `new`. A buffer of a value for each leaves fewer batches to merge.
    found: usize,
}

impl Sink {
    /// Moves the buffer's rows that neither `known` nor the sink holds to the sink's spine, and
    /// counts them.
    fn flush(&mut self, known: &Store) -> usize {
        if self.buffer.is_empty() {
            return 0;
        }
        sort(known.width(), &mut self.buffer);
        known.subtract_from(&mut self.buffer);
        self.new.subtract_from(&mut self.buffer);
        let new = Batch::new(known.width(), self.buffer.clone());
        let count = new.len();
        self.found += count;
        self.new.push(new, 0);
        self.buffer.clear();
        count
    }

    /// The number of new tuples so far, without those that are still in the buffer.
    pub(super) fn found(&self) -> usize {
        self.found
    }

    /// Lets rows through again that have come before.
    pub(super) fn forget(&mut self) {
        self.duplicates = DuplicateCache::default();
    }

    /// All new tuples since the last call.
    pub(super) fn take(&mut self, known: &Store) -> Option<Batch> {
        self.flush(known);
        self.found = 0;
        self.new.take()
    }
}

/// How a join's assignments become rows.
pub(super) struct Head {
    terms: Vec<Term>,
    /// If the last step is a plain scan: for each term, the position that it comes from, if any.
    from_scan: Option<Vec<Option<usize>>>,
}

impl Head {
    /// The rows have the columns of `head` in `order`.
    pub(super) fn new(head: &Atom, order: &[usize], join: &Join) -> Self {
        let mut terms: Vec<_> = order.iter().map(|&column| head.terms[column]).collect();
        terms.resize(order.len().max(1), Term::Const(0));
        let from_scan = match join.steps.last() {
            Some(Step::Scan(scan))
                if scan.used == scan.access.order.len()
                    && scan.repeats.is_empty()
                    && join.cut == join.steps.len() =>
            {
                let position =
                    |term: &Term| scan.binds.iter().find(|bind| Term::Var(bind.1) == *term);
                Some(terms.iter().map(|term| position(term).map(|bind| bind.0)).collect())
            }
            _ => None,
        };
        Self { terms, from_scan }
    }
}

/// A sink at work on one rule.
pub(super) struct Deriving<'a> {
    pub head: &'a Head,
    pub sink: &'a mut Sink,
    pub known: &'a Store,
    pub scheduler: &'a Scheduler<'a>,
    /// The relation's name and the rule, for notes of progress.
    pub name: &'a str,
    pub rule: &'a Rule,
}

impl Deriving<'_> {
    /// The number of new tuples in the sink, once its buffer has been cleared of known ones.
    pub(super) fn count_new(&mut self) -> usize {
        self.scheduler.charge_tuples(self.sink.flush(self.known) as u64);
        self.sink.found
    }

    #[inline(always)]
    fn flush_if_full(&mut self) {
        // Against a large relation, a large buffer makes the subtraction nearly sequential.
        let size = (self.known.len() / TUPLES_FOR_A_VALUE).max(self.sink.found);
        if self.sink.buffer.len() >= size.clamp(BUFFER.0, BUFFER.1) {
            self.flush();
        }
    }

    #[cold]
    fn flush(&mut self) {
        self.scheduler.charge_tuples(self.sink.flush(self.known) as u64);
        let tuples = self.known.len() + self.sink.found;
        note_progress(self.name, Some(self.rule), tuples as u64, tuples * self.known.tuple_bytes());
    }

    #[inline(always)]
    fn push(&mut self, width: impl Width, bindings: &[Value]) {
        let Sink { buffer, duplicates, .. } = self.sink;
        let start = buffer.len();
        buffer.extend(self.head.terms[..width.get()].iter().map(|&term| term.value(bindings)));
        let passes = duplicates.may_be_new(width, &buffer[start..]);
        buffer.truncate(start + width.get() * usize::from(passes));
    }

    /// The innermost loop of most rules, without a branch that depends on the data. Counts the rows.
    fn project<const N: usize>(
        &mut self,
        from: &[Option<usize>],
        bindings: &[Value],
        rows: &[Value],
        width: usize,
    ) -> u64 {
        let position: [usize; N] = std::array::from_fn(|at| from[at].unwrap_or(0));
        let mask: [Value; N] = std::array::from_fn(|at| if from[at].is_some() { !0 } else { 0 });
        let fixed: [Value; N] =
            std::array::from_fn(|at| self.head.terms[at].value(bindings) & !mask[at]);
        let mut rest = rows;
        let mut count = 0;
        while !rest.is_empty() {
            let mut block = [[0; N]; BLOCK];
            let (mut kept, mut read) = (0, 0);
            while read < block.len()
                && let Some((row, later)) = rest.split_at_checked(width)
            {
                let tuple = std::array::from_fn(|at| fixed[at] | (row[position[at]] & mask[at]));
                block[kept % block.len()] = tuple;
                kept += usize::from(self.sink.duplicates.may_be_new(Narrow::<N>, &tuple));
                (rest, read) = (later, read + 1);
            }
            self.sink.buffer.extend_from_slice(block[..kept].as_flattened());
            self.flush_if_full();
            count += read as u64;
        }
        count
    }
}

impl Output for Deriving<'_> {
    const IS_EXHAUSTIVE: bool = true;

    fn emit_block(&mut self, block: &Block, _: &mut [Value]) -> bool {
        let Sink { buffer, duplicates, .. } = self.sink;
        let start = buffer.len();
        block.project(self.head.terms.iter().copied(), buffer, start);
        let kept = with_width!(self.head.terms.len(), |width| duplicates
            .retain_new(width, &mut buffer[start..]));
        buffer.truncate(start + kept);
        self.flush_if_full();
        true
    }

    #[inline]
    fn emit(&mut self, bindings: &[Value]) -> bool {
        with_width!(self.head.terms.len(), |width| self.push(width, bindings));
        self.flush_if_full();
        true
    }

    #[inline]
    fn emit_rows(&mut self, bindings: &[Value], rows: &[Value], width: usize) -> Option<u64> {
        Some(match self.head.from_scan.as_deref() {
            Some(from @ [_]) => self.project::<1>(from, bindings, rows, width),
            Some(from @ [_, _]) => self.project::<2>(from, bindings, rows, width),
            Some(from @ [_, _, _]) => self.project::<3>(from, bindings, rows, width),
            Some(from @ [_, _, _, _]) => self.project::<4>(from, bindings, rows, width),
            Some(from @ [_, _, _, _, _]) => self.project::<5>(from, bindings, rows, width),
            Some(from @ [_, _, _, _, _, _]) => self.project::<6>(from, bindings, rows, width),
            _ => return None,
        })
    }
}
