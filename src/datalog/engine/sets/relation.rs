//! A relation held as sets: a trie for each order of columns that a join needs.

use std::sync::{Arc, OnceLock};

use super::{
    keyed::{KEYS_FOR_A_THREAD, KeyedSets},
    numbering::Numbering,
    trie::Trie,
};
use crate::base::{Set, limits, parallel};

/// A relation is worth reading as sets if it has this many tuples,
const MANY_TUPLES: u64 = 1 << 18;
/// and this many for each key.
const LONG_SETS: u64 = 16;

/// A nullary relation has one column, which holds the value 0.
#[derive(Clone, Debug)]
pub(in crate::datalog::engine) struct SetRelation {
    pub(super) arity: usize,
    pub(super) columns: Vec<Arc<Numbering>>,
    /// The first is the primary one, whose key columns ascend. Changes are stated in its order.
    pub(super) tries: Vec<Trie>,
    /// If so, it is binary and both orders have the same trie.
    pub(super) is_symmetric: bool,
    /// A finished relation in the declared order of its columns, once its rows have been asked for.
    pub(super) declared: OnceLock<Trie>,
}

/// What a relation has gained.
#[derive(Clone)]
pub(super) enum Change {
    /// So much that its readers may as well read all of it again.
    Whole,
    Tuples(Arc<KeyedSets>),
}

/// The primary order of a relation whose sets hold `set_column`.
pub(super) fn primary_order(width: usize, set_column: usize) -> Vec<usize> {
    (0..width).filter(|&column| column != set_column).chain([set_column]).collect()
}

impl SetRelation {
    /// A relation with the same columns and primary order, and the tuples of `keyed`.
    pub(super) fn alike(&self, keyed: KeyedSets) -> Self {
        let tries = vec![Trie::new(self.primary().order.clone(), keyed)];
        Self {
            arity: self.arity,
            columns: self.columns.clone(),
            tries,
            is_symmetric: self.is_symmetric,
            declared: OnceLock::new(),
        }
    }

    pub(super) fn primary(&self) -> &Trie {
        &self.tries[0]
    }

    pub(super) fn set_column(&self) -> usize {
        self.primary().order[self.columns.len() - 1]
    }

    pub(in crate::datalog::engine) fn count(&self) -> u64 {
        self.primary().tuples()
    }

    pub(super) fn bytes_as_rows(&self) -> f64 {
        self.count() as f64 * (self.arity * size_of::<u32>()) as f64
    }

    /// Whether its tuples would take far more room as rows.
    pub(in crate::datalog::engine) fn is_compressed(&self) -> bool {
        self.count() >= MANY_TUPLES.max(LONG_SETS * self.primary().leaves())
    }

    /// The number of a trie whose order starts with `columns`.
    pub(super) fn find_trie(&self, columns: &[usize]) -> Option<usize> {
        self.tries.iter().position(|trie| trie.order.starts_with(columns))
    }

    /// The same, making one if there is none.
    pub(super) fn ensure_trie(&mut self, columns: &[usize]) -> usize {
        self.find_trie(columns).unwrap_or_else(|| {
            let rest = self.primary().order.iter().filter(|column| !columns.contains(column));
            self.tries.push(self.arranged(columns.iter().chain(rest).copied().collect()));
            self.tries.len() - 1
        })
    }

    pub(super) fn arranged(&self, order: Vec<usize>) -> Trie {
        let primary = self.primary();
        match self.is_symmetric {
            true => primary.renamed(order),
            false => Trie::new(order.clone(), primary.to_keyed().arranged(&primary.order, &order)),
        }
    }

    /// About how many different values some columns have together.
    pub(in crate::datalog::engine) fn distinct(&self, columns: &[usize]) -> f64 {
        let holds =
            |trie: &&Trie| trie.order[..columns.len()].iter().all(|it| columns.contains(it));
        if let Some(trie) = self.tries.iter().find(holds) {
            return trie.prefixes(columns.len()).max(1) as f64;
        }
        let depth = |trie: &Trie, column: &usize| {
            trie.order.iter().position(|it| it == column).unwrap_or(0)
        };
        let values = |column: &usize| {
            let prefixes = self.tries.iter().map(|trie| trie.prefixes(depth(trie, column) + 1));
            prefixes.fold(self.columns[*column].len() as u64, u64::min) as f64
        };
        columns.iter().map(values).product::<f64>().min(self.count() as f64).max(1.0)
    }

    /// Adds normal sets in the primary order. Says what changed if that `is_watched`.
    pub(super) fn absorb(&mut self, mut keyed: KeyedSets, is_watched: bool) -> Option<Change> {
        unite_with(&mut keyed, self.primary());
        self.replace(keyed, is_watched)
    }

    /// The same for sets that hold all of those that they replace.
    pub(super) fn replace(&mut self, keyed: KeyedSets, is_watched: bool) -> Option<Change> {
        let trie = self.primary();
        let added =
            keyed.iter().map(|(key, set)| (set.len() - trie.set_of(key).len()) as u64).sum::<u64>();
        if added == 0 {
            return None;
        }
        if added >= self.count() || !is_watched && self.tries.len() == 1 {
            self.tries.truncate(1);
            self.tries[0].put(keyed);
            return Some(Change::Whole);
        }

        let (mut gains, mut gained) = (keyed.sets.clone(), KeyedSets::new(keyed.width));
        combine(&mut gains, |index| trie.set_of(keyed.key(index)), Set::difference);
        gains.into_iter().enumerate().for_each(|(index, set)| gained.push(keyed.key(index), set));
        let (primary, others) = self.tries.split_first_mut().expect("a relation has a trie");
        primary.put(keyed);
        for trie in others {
            let mut keyed = gained.arranged(&primary.order, &trie.order);
            unite_with(&mut keyed, trie);
            trie.put(keyed);
        }
        Some(Change::Tuples(Arc::new(gained)))
    }

    /// The same for an equivalence, whose changed classes are given.
    pub(super) fn replace_classes(
        &mut self,
        classes: Vec<Set>,
        is_watched: bool,
    ) -> Option<Change> {
        let (trie, mut gained) = (self.primary(), KeyedSets::new(1));
        if classes.is_empty() {
            return None;
        }
        let is_whole = !is_watched || trie.tuples() == 0;
        for class in classes.iter().filter(|_| !is_whole) {
            let mut gains = ahash::AHashMap::new();
            for member in class.iter() {
                limits::checkpoint();
                let gain = gains
                    .entry(trie.find(&[member]))
                    .or_insert_with(|| class.difference(trie.set_of(&[member])));
                gained.push(&[member], gain.clone());
            }
        }
        gained.normalise();
        self.tries.truncate(1);
        self.tries[0].put_classes(classes);
        Some(if is_whole { Change::Whole } else { Change::Tuples(Arc::new(gained)) })
    }
}

/// Adds to each set the one that `trie` has for its key.
fn unite_with(keyed: &mut KeyedSets, trie: &Trie) {
    if trie.tuples() > 0 {
        let mut sets = std::mem::take(&mut keyed.sets);
        combine(
            &mut sets,
            |index| trie.set_of(keyed.key(index)),
            |new, old| Set::union_of([old, new]),
        );
        keyed.sets = sets;
    }
}

/// Replaces each of `sets` by its combination with the `other` set of its index. Neighbours that
/// were copies of each other stay so.
fn combine<'a>(
    sets: &mut [Set],
    other: impl Fn(usize) -> &'a Set + Sync,
    operation: fn(&Set, &Set) -> Set,
) {
    let combine_chunk = |(number, sets): (usize, &mut [Set])| {
        let mut before = None::<(Set, &Set)>;
        for at in 0..sets.len() {
            limits::checkpoint();
            let other = other(number * KEYS_FOR_A_THREAD + at);
            let repeats =
                before.is_some_and(|it| sets[at].is_copy_of(&it.0) && other.is_copy_of(it.1));
            let result = if repeats { sets[at - 1].clone() } else { operation(&sets[at], other) };
            before = Some((std::mem::replace(&mut sets[at], result), other));
        }
    };
    parallel::for_each(sets.chunks_mut(KEYS_FOR_A_THREAD).enumerate(), combine_chunk);
}
