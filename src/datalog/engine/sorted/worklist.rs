//! Linear recursion, one tuple at a time, for as long as there are few new ones.
//!
//! A round sorts, subtracts and merges, which is wasted on a handful of tuples. Where no rule reads
//! more than one growing atom, a new tuple needs no index: it waits in a queue, and a hash set keeps
//! out repeats. The stores get the tuples in one batch.

use std::{
    hash::{BuildHasher, Hasher},
    ops::Range,
};

use hashbrown::{HashTable, hash_table::Entry};

use super::{
    Allowance, Store,
    batch::Batch,
    catalog::plan_join,
    join::{Executor, Scratch},
    output::Visit,
    scheduler::Scheduler,
};
use crate::{
    base::Result,
    datalog::{
        engine::sort::sort,
        plan::{Part, PlannedRule, Request, Stratum},
        program::{Atom, Dictionary, Literal, RelationId, Rule, Term, Value},
    },
};

/// Rounds take over again when this many tuples wait.
pub(super) const MOST_WAITING: usize = 64;
/// The stores get the new tuples when there are this many, so that the hash set stays in the cache.
const MOST_HELD: usize = 1 << 13;

/// Tuples of any relations, each once, in the order in which they came.
#[derive(Default)]
struct Queue {
    /// End to end.
    values: Vec<Value>,
    /// Each tuple's relation, and where its values are.
    tuples: Vec<(RelationId, Range<usize>)>,
    /// Places in `tuples`.
    seen: HashTable<u32>,
    hashing: ahash::RandomState,
}

impl Queue {
    fn get(&self, place: usize) -> (RelationId, &[Value]) {
        let (relation, values) = self.tuples[place].clone();
        (relation, &self.values[values])
    }

    /// Makes a tuple of the values after the last one's, unless that has come before.
    #[inline]
    fn add_last(&mut self, relation: RelationId) -> bool {
        let Self { values, tuples, seen, hashing } = self;
        let new = (relation, tuples.last().map_or(0, |it| it.1.end)..values.len());
        let tuple =
            |(relation, range): &(RelationId, Range<usize>)| (*relation, &values[range.clone()]);
        let hash = |it| {
            let (relation, row) = tuple(it);
            let mut hasher = hashing.build_hasher();
            row.iter().for_each(|&value| {
                hasher.write_u64((relation as u64) << Value::BITS | u64::from(value))
            });
            hasher.finish()
        };
        let is_it = |&place: &u32| tuple(&tuples[place as usize]) == tuple(&new);
        let Entry::Vacant(entry) =
            seen.entry(hash(&new), is_it, |&place| hash(&tuples[place as usize]))
        else {
            return false;
        };
        entry.insert(tuples.len() as u32);
        tuples.push(new);
        true
    }
}

/// The recursive rules of a stratum, each with its growing atom and the rest of its body.
pub(super) struct Worklist<'a>(Vec<(&'a Rule, &'a Atom, Vec<Literal>)>);

impl<'a> Worklist<'a> {
    /// `None` unless the recursion is linear, and derives no nullary relation.
    pub(super) fn new(rules: &'a [PlannedRule], stratum: &Stratum) -> Option<Self> {
        let mut linear = Vec::new();
        for PlannedRule { rule, .. } in rules {
            let at = match stratum.recursive_atoms(rule)[..] {
                [] => continue,
                [at] if !rule.head.terms.is_empty() => at,
                _ => return None,
            };
            let Literal::Positive(atom) = &rule.body[at] else { return None };
            linear.push((rule, atom, [&rule.body[..at], &rule.body[at + 1..]].concat()));
        }
        Some(Self(linear))
    }

    /// Follows the recent tuples of `heads`, and leaves as recent those that it did not get to.
    /// Gives the number of tuples that it followed.
    pub(super) fn run(
        &self,
        heads: &[RelationId],
        stores: &mut [Store],
        dictionary: &Dictionary,
    ) -> Result<usize> {
        let mut joins = Vec::new();
        for (rule, atom, rest) in &self.0 {
            let bound: Vec<_> =
                (0..rule.variables.len()).map(|var| atom.terms.contains(&Term::Var(var))).collect();
            let wanted: Vec<_> = rule.head.variables().collect();
            // The atom that is left out is the delta, so the indexes of the others count as repaid.
            let request = Request {
                body: rest,
                bound: &bound,
                wanted: Some(&wanted),
                delta: Some(rest.len()),
                stable: &[],
            };
            joins.push(plan_join(request, stores));
        }
        let mut queue = Queue { seen: HashTable::with_capacity(MOST_HELD), ..Queue::default() };
        for (head, row) in heads
            .iter()
            .flat_map(|&head| stores[head].rows_of(Part::Recent).map(move |row| (head, row)))
        {
            queue.values.extend(row);
            queue.add_last(head);
        }
        let (known, mut next, mut row) = (queue.tuples.len(), 0, Vec::new());

        let (scheduler, mut scratch) =
            (Scheduler::new(1, Allowance::UNLIMITED), Scratch::default());
        scratch.bindings = vec![0; self.0.iter().map(|it| it.0.variables.len()).max().unwrap_or(0)];
        let mut executor = Executor::new(stores, dictionary, &scheduler, &mut scratch);
        while next < known
            || (next + 1..MOST_HELD.min(next + MOST_WAITING)).contains(&queue.tuples.len())
        {
            let (relation, values) = queue.get(next);
            row.clear();
            values.iter().for_each(|&value| row.push(value));
            next += 1;
            for ((rule, atom, _), join) in self.0.iter().zip(&joins) {
                if atom.relation != relation || !executor.assume(atom, &row) {
                    continue;
                }
                let mut derive = |bindings: &[Value]| {
                    let (relation, start) = (rule.head.relation, queue.values.len());
                    queue.values.extend(rule.head.terms.iter().map(|it| it.value(bindings)));
                    if stores[relation].contains(&queue.values[start..])
                        || !queue.add_last(relation)
                    {
                        queue.values.truncate(start);
                    }
                    true
                };
                if !executor.run(join, 0, &mut Visit(&mut derive)) {
                    return executor.finish().map(|()| next);
                }
            }
        }
        executor.finish()?;

        for part in [known..next, next..queue.tuples.len()] {
            for &head in heads {
                let rows = part
                    .clone()
                    .map(|it| queue.get(it))
                    .filter(|it| it.0 == head)
                    .flat_map(|it| it.1);
                let (mut values, width) = (rows.copied().collect(), stores[head].width());
                sort(width, &mut values);
                stores[head].advance(Batch::new(width, values), 0);
            }
        }
        Ok(next)
    }
}
