//! Subsumption by a strict order, in one pass over the candidates and with no join.
//!
//! The candidates with one key are set against the old tuples with that key and against each other,
//! as in the block-nested-loops method for skylines. Since the order is transitive, a tuple that was
//! dominated once stays so, and one with a tombstone may still do the dominating.

use itertools::Itertools;
use smallvec::SmallVec;

use crate::{
    base::{limits, parallel, search::gallop},
    datalog::{
        engine::{
            sort::sort_in_parallel,
            sorted::{Store, batch::Batch, store::Index},
        },
        plan::{Criterion, Dominance, Part},
        program::{Dictionary, Value},
    },
};

/// A thread takes about this many candidates at a time.
const CHUNK: usize = 1 << 12;

/// What becomes of a round's candidates.
pub(super) struct Verdict {
    /// Those that nothing dominates.
    pub kept: Batch,
    /// The old tuples that those dominate.
    pub dominated: Batch,
    pub rows_read: u64,
}

pub(super) fn sift(
    candidates: Batch,
    dominance: &Dominance,
    store: &mut Store,
    dictionary: &Dictionary,
) -> Verdict {
    let (number, order) = store.ensure_index(Part::All, &[&dominance.key]);
    let position = |column| order.iter().position(|&it| it == column).unwrap_or(0);
    let criteria = dominance
        .criteria
        .iter()
        .map(|&it| Criterion { column: position(it.column), ..it })
        .collect();
    let (index, width) = (store.index(number), order.len());
    let skyline = Skyline { index, width, key: dominance.key.len(), criteria, dictionary };
    let candidates = if number == Store::PRIMARY {
        candidates
    } else {
        index.arrange(store.index(Store::PRIMARY).order(), [&candidates].into_iter())
    };

    let (mut chunks, mut rest) = (Vec::new(), candidates.values());
    while !rest.is_empty() {
        let chunk;
        (chunk, rest) =
            rest.split_at(skyline.end_of_group(rest, CHUNK.min(rest.len() / width - 1)));
        chunks.push(chunk);
    }
    let parts = parallel::map(chunks, |chunk| skyline.chunk(chunk));
    let declared = (0..width).map(position).collect_vec();
    let batch = |part: fn(&Outcome) -> &[Value]| {
        let mut values = Vec::with_capacity(parts.iter().map(|it| part(it).len()).sum());
        for rows in parts.iter().map(part) {
            match number {
                Store::PRIMARY => values.extend_from_slice(rows),
                _ => values.extend(
                    rows.chunks_exact(width).flat_map(|row| declared.iter().map(|&at| row[at])),
                ),
            }
        }
        sort_in_parallel(width, &mut values);
        Batch::new(width, values)
    };
    Verdict {
        kept: batch(|it| &it.kept),
        dominated: batch(|it| &it.dominated),
        rows_read: parts.iter().map(|it| it.rows_read).sum(),
    }
}

/// All rows here are in the order of `index`, which starts with the key.
struct Skyline<'a> {
    index: &'a Index,
    width: usize,
    key: usize,
    criteria: SmallVec<[Criterion; 2]>,
    dictionary: &'a Dictionary,
}

#[derive(Default)]
struct Outcome {
    kept: Vec<Value>,
    dominated: Vec<Value>,
    rows_read: u64,
}

impl Skyline<'_> {
    /// The offset after the last row that has the key of the row `nth`.
    #[inline(always)]
    fn end_of_group(&self, rows: &[Value], nth: usize) -> usize {
        let key = &rows[nth * self.width..][..self.key];
        let has_key = |row: usize| rows[row * self.width..].iter().zip(key).all(|(a, b)| a == b);
        gallop(nth + 1, rows.len() / self.width, has_key) * self.width
    }

    /// For two different rows with one key.
    #[inline(always)]
    fn dominates(&self, more: &[Value], less: &[Value]) -> bool {
        self.criteria.iter().all(|&Criterion { column, op, ty, is_left }| {
            let (left, right) = if is_left { (more, less) } else { (less, more) };
            op.ranks(ty, left[column], right[column], self.dictionary)
        })
    }

    fn chunk(&self, mut rows: &[Value]) -> Outcome {
        let (mut outcome, mut olds, mut window) =
            (Outcome::default(), Vec::new(), Vec::<&[Value]>::new());
        while !rows.is_empty() {
            let group;
            (group, rows) = rows.split_at(self.end_of_group(rows, 0));
            olds.clear();
            for batch in self.index.batches(Part::All) {
                olds.extend(batch.search(&group[..self.key]).chunks_exact(self.width));
            }
            for row in group.chunks_exact(self.width) {
                limits::checkpoint();
                outcome.rows_read += 1 + olds.len() as u64;
                if !window.iter().chain(&olds).any(|other| self.dominates(other, row)) {
                    window.retain(|other| !self.dominates(row, other));
                    window.push(row);
                }
            }
            for old in olds.iter().filter(|old| window.iter().any(|new| self.dominates(new, old))) {
                outcome.dominated.extend_from_slice(old);
            }
            window.drain(..).for_each(|row| outcome.kept.extend_from_slice(row));
        }
        outcome
    }
}
