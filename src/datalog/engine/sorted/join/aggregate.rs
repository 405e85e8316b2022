//! An aggregate as a step: its body is a join of its own, whose matches are folded.

use std::hash::Hash;

use ahash::AHashMap;

use super::{Executor, Flow, Key, Pipeline, Scratch};
use crate::{
    base::Set,
    datalog::{
        engine::sorted::{output::Visit, ranges::Run},
        plan::Step,
        program::{Aggregate, Expr, Fold, Type, Value},
    },
};

/// An aggregate over at least this many rows is remembered for its inputs.
const WORTH_REMEMBERING: u64 = 16;

/// The round stopped before a fold was complete.
struct Stopped;

impl<'a> Executor<'a> {
    /// Whether the assignment passes: the aggregate has a result, which it `binds` or else finds
    /// equal. `None` if the round stopped meanwhile.
    #[inline(never)]
    pub(super) fn aggregate(
        &mut self,
        aggregate: &Aggregate,
        steps: &[Step],
        binds: bool,
    ) -> Option<bool> {
        let address = std::ptr::from_ref(aggregate).addr();
        let result = match self.only_set(aggregate, steps) {
            Some(set) if aggregate.fold == Fold::Count => {
                Some(aggregate.ty.wrap(set.len() as i128, self.dictionary))
            }
            Some(set) => self
                .remembered(aggregate, steps, (address, set.clone()), |it| &mut it.folds_of_sets)
                .ok()?,
            None => {
                let inputs: Key =
                    aggregate.inputs.iter().map(|&var| self.scratch.bindings[var]).collect();
                self.remembered(aggregate, steps, (address, inputs), |it| &mut it.folds).ok()?
            }
        };
        let slot = &mut self.scratch.bindings[aggregate.result];
        if binds {
            *slot = result.unwrap_or_default();
        }
        Some(result == Some(*slot))
    }

    /// The same for an assignment that is held elsewhere.
    pub(in super::super) fn aggregate_for(
        &mut self,
        bindings: &mut [Value],
        aggregate: &Aggregate,
        steps: &[Step],
        binds: bool,
    ) -> Option<bool> {
        bindings.clone_into(&mut self.scratch.bindings);
        let passes = self.aggregate(aggregate, steps, binds);
        bindings[aggregate.result] = self.scratch.bindings[aggregate.result];
        passes
    }

    /// The set of a relation held as sets, if the aggregate is over its members and depends on nothing else.
    fn only_set(&mut self, aggregate: &Aggregate, steps: &[Step]) -> Option<&'a Set> {
        let [Step::Scan(scan)] = steps else { return None };
        let sets = self.stores[scan.access.relation].lent()?;
        let is_member = |var| matches!(scan.binds[..], [(_, own)] if own == var);
        let is_plain = scan.access.key.len() + 1 == scan.access.order.len()
            && (matches!(aggregate.value, Expr::Const(_))
                || matches!(aggregate.value, Expr::Var(var) if is_member(var)));
        is_plain
            .then(|| self.with_key(&scan.access, |_, key| sets.set_after(scan.access.index, key)))?
    }

    /// The fold, from `memory` if it has been costly for this `key` before.
    fn remembered<K: Eq + Hash>(
        &mut self,
        aggregate: &Aggregate,
        steps: &[Step],
        key: K,
        memory: impl Fn(&mut Scratch) -> &mut AHashMap<K, Option<Value>>,
    ) -> Result<Option<Value>, Stopped> {
        if let Some(&result) = memory(self.scratch).get(&key) {
            return Ok(result);
        }
        let before = self.rows_read;
        let result = self.fold(aggregate, steps)?;
        if self.rows_read - before >= WORTH_REMEMBERING {
            memory(self.scratch).insert(key, result);
        }
        Ok(result)
    }

    /// The result for the present inputs; `None` for the minimum, maximum or mean of nothing.
    fn fold(&mut self, aggregate: &Aggregate, steps: &[Step]) -> Result<Option<Value>, Stopped> {
        if let Some(count) = self.count_by_search(aggregate, steps) {
            return Ok(Some(aggregate.ty.wrap(count as i128, self.dictionary)));
        }
        let (mut accumulator, mut failure, dictionary) =
            (aggregate.accumulator(), None, self.dictionary);
        let mut add = |bindings: &[Value]| {
            match aggregate.value.eval(bindings, dictionary) {
                Ok(value) => accumulator.add(value, dictionary),
                Err(error) => failure = Some(error),
            }
            failure.is_none()
        };
        // Every match counts, and all are this thread's.
        let body =
            Pipeline { steps, cut: steps.len(), split: None, is_exhaustive: true, join: None };
        let flow = self.run_from(&body, 0, &mut Visit(&mut add));
        if let Some(error) = failure {
            self.fail(error);
        }
        if flow == Flow::Stop { Err(Stopped) } else { Ok(accumulator.finish(dictionary)) }
    }

    /// A `count` of the rows of one scan, if its key and its bounds are the only conditions.
    fn count_by_search(&mut self, aggregate: &Aggregate, steps: &[Step]) -> Option<usize> {
        let (Fold::Count, [Step::Scan(scan), tests @ ..]) = (aggregate.fold, steps) else {
            return None;
        };
        let (store, width) = (&self.stores[scan.access.relation], scan.access.order.len());
        let ty = scan.bounds.first().map_or(Type::Unsigned, |bound| bound.ty);
        // Each bound has a test of its own among the steps.
        let is_exact = tests.len() == scan.bounds.len()
            && scan.bounds.iter().all(|bound| bound.ty == ty)
            && scan.repeats.is_empty()
            && scan.used == width;
        if !is_exact || store.lent().is_some() {
            return None;
        }
        self.with_key(&scan.access, |this, key| {
            let mut count = 0;
            for batch in store.index(scan.access.index).batches(scan.access.part) {
                count += match batch.find(key) {
                    rows if rows.is_empty() || scan.bounds.is_empty() => rows.len() / width,
                    rows => {
                        let runs = this.runs(scan, ty, Run::of(batch, rows), key).ok()?;
                        runs.iter().map(Run::len).sum()
                    }
                };
            }
            Some(count)
        })
    }
}
