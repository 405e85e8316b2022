//! Fills the columns of counters and of ordinals.

use rayon::prelude::*;

use crate::{
    base::limits,
    datalog::{
        engine::{
            sort::sort_in_parallel,
            sorted::{Store, batch::Batch},
        },
        program::{Dictionary, Numbering, Relation, Value, arrival_order},
    },
};

/// Numbers the candidates in their order of arrival. Gives those that are then not yet `known`.
pub(super) fn number(
    candidates: Batch,
    relation: &Relation,
    numbering: Numbering,
    known: &Store,
    counter: &mut Value,
    dictionary: &Dictionary,
) -> Batch {
    let (columns, mut values) = (&relation.columns, candidates.into_values());
    let mut rows: Vec<_> = values.chunks_exact_mut(columns.len()).collect();
    rows.par_sort_unstable_by(|a, b| arrival_order(columns, a, b, dictionary));
    for row in rows {
        limits::checkpoint();
        if numbering == Numbering::Ordinal {
            row[1] = dictionary.ordinal(columns[0].ty, row[0]);
            continue;
        }
        for slot in &mut row[columns.len() - numbering.width()..] {
            (*slot, *counter) = (*counter, counter.wrapping_add(1));
        }
    }
    sort_in_parallel(columns.len(), &mut values);
    known.subtract_from(&mut values);
    Batch::new(columns.len(), values)
}
