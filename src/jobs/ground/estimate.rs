//! Estimates the size of a join without running it, by random walks through its atoms.
//!
//! A walk takes one matching row of each atom in turn. The product of the numbers of rows it had to
//! choose from is, on average, the number of matches.

use ahash::AHashMap;
use smallvec::SmallVec;

use super::binding::{UNBOUND, unify};
use crate::{
    base::{SortIndirectly, limits},
    csp::{
        Var,
        rules::{Clause, Pattern},
    },
    datalog::engine::Table,
};

const WALKS: usize = 2000;

struct Walk {
    binding: Vec<Var>,
    weight: f64,
}

/// About how many bindings of `clause` have their body in `tables`. The same on every run.
pub(super) fn matches(clause: &Clause, tables: &[Table], variables: usize) -> f64 {
    let mut random = fastrand::Rng::with_seed(0);
    let start = |_| Walk { binding: vec![UNBOUND; clause.variables.len()], weight: 1.0 };
    let mut walks: Vec<_> = (0..WALKS).map(start).collect();
    let mut remaining: Vec<_> = clause.body.iter().collect();
    while let Some(walk) = walks.first().filter(|_| !remaining.is_empty()) {
        // Walks die least often if small tables and atoms that join come first.
        let joins =
            |pattern: &Pattern| pattern.arguments.iter().any(|&var| walk.binding[var] != UNBOUND);
        remaining
            .sort_indirectly_by_key(|pattern| (!joins(pattern), tables[pattern.relation].len()));
        let pattern = remaining.remove(0);
        extend(&mut walks, pattern, &tables[pattern.relation], &mut random);
    }
    let size = |walk: &Walk| {
        let free = walk.binding.iter().filter(|&&value| value == UNBOUND).count();
        walk.weight * (variables as f64).powi(free as i32)
    };
    walks.iter().map(size).sum::<f64>() / WALKS as f64
}

/// Takes one step of every walk, in one pass over the table. A walk with no way on is removed.
fn extend(walks: &mut Vec<Walk>, pattern: &Pattern, table: &Table, random: &mut fastrand::Rng) {
    limits::checkpoint();
    let arguments = &pattern.arguments;
    let bound: Vec<_> =
        (0..arguments.len()).filter(|&at| walks[0].binding[arguments[at]] != UNBOUND).collect();
    let key = |walk: &Walk| {
        bound.iter().map(|&at| walk.binding[arguments[at]]).collect::<SmallVec<[Var; 4]>>()
    };
    let mut rows: AHashMap<_, Vec<usize>> =
        walks.iter().map(|walk| (key(walk), Vec::new())).collect();
    let first_of: Vec<_> =
        arguments.iter().filter_map(|var| arguments.iter().position(|it| it == var)).collect();
    for (index, row) in table.rows().enumerate() {
        if first_of.iter().zip(row).all(|(&first, &value)| row[first] == value)
            && let Some(list) =
                rows.get_mut(&bound.iter().map(|&at| row[at]).collect::<SmallVec<[Var; 4]>>())
        {
            list.push(index);
        }
    }
    walks.retain_mut(|walk| {
        let choices = &rows[&key(walk)];
        walk.weight *= choices.len() as f64;
        random.choice(choices).is_some_and(|&row| unify(pattern, table.row(row), &mut walk.binding))
    });
}
