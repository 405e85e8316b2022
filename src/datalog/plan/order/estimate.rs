//! Estimates how many tuples of a relation match an atom, taking its columns to be independent.

use smallvec::SmallVec;

use crate::datalog::{
    plan::{
        bounds::{is_narrow, limits},
        request::{Catalog, Part},
    },
    program::{Atom, Literal, Term},
};

/// A range with two limits is taken to hold this power of the different values that it could hold.
const WINDOW: f64 = 0.25;

pub(super) struct Estimate {
    /// The mean number of matching tuples for one assignment.
    pub fanout: f64,
    /// The number of rows that have to be sorted into a new index first.
    pub rows_to_index: f64,
    /// The number of rows that have to be sorted in each round to keep that index up.
    pub upkeep: f64,
    /// Whether the atom is read whole, so that its fan-out is no guess.
    pub is_certain: bool,
}

/// `spreads` has, for each variable that is bound, an estimate of how many values it takes.
pub(super) fn estimate(
    atom: &Atom,
    part: Part,
    body: &[Literal],
    spreads: &[Option<f64>],
    catalog: &dyn Catalog,
) -> Estimate {
    let rows = catalog.rows(atom.relation, part == Part::Recent).max(1.0);
    let spread = |columns: &[usize]| catalog.spread(atom.relation, columns);
    let mut key = SmallVec::<[usize; 8]>::new();
    let mut used = SmallVec::<[usize; 8]>::new();
    // The share of assignments that find their key, and the odds against repeated variables agreeing.
    let mut hits = 1.0_f64;
    let mut repeats = 1.0;
    for (column, &term) in atom.terms.iter().enumerate().filter(|(_, term)| **term != Term::Any) {
        used.push(column);
        match term {
            Term::Var(var) => match spreads[var] {
                // A variable with more values than the column has often finds nothing.
                Some(values) => {
                    hits = hits.min(spread(&[column]) / values);
                    key.push(column);
                }
                None if atom.terms[..column].contains(&term) => repeats *= spread(&[column]),
                None => {}
            },
            _ => key.push(column),
        }
    }
    let keys = if key.is_empty() { 1.0 } else { spread(&key) };
    let mut matches = rows / keys / repeats;
    if used.len() < atom.terms.len() {
        // Tuples that differ only in wildcards count once. Skew hides some of the others.
        matches = matches.min(if key == used { 1.0 } else { 4.0 * spread(&used) / keys });
    }
    let limits = limits(body, atom, &|var| spreads[var].is_some(), matches);
    if catalog.is_sorted(atom.relation) && is_narrow(&limits) {
        // However narrow a range is, each value in it brings all the rows that have that value.
        let columns = [&key[..], &[limits[0].column]].concat();
        let values = (spread(&columns) / keys).clamp(1.0, matches.max(1.0));
        matches *= values.powf(WINDOW - 1.0);
    }
    Estimate {
        fanout: (matches * hits).max(1e-3),
        rows_to_index: if catalog.has_index(atom.relation, &key, part) { 0.0 } else { rows },
        upkeep: if part == Part::Recent { 0.0 } else { catalog.upkeep(atom.relation, &key) },
        is_certain: key.is_empty() && limits.is_empty() && repeats == 1.0,
    }
}
