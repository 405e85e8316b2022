//! Guesses which helper of one formula stands for which of another, by colour refinement.
//!
//! A feature has a colour of its own, and all helpers start with one. In each round a helper takes a
//! colour that sums up its clauses. Helpers that were only renumbered end with the same colours.

use ahash::{AHashMap, AHashSet, RandomState};

use crate::{
    base::{Lists, limits},
    csp::{Var, entailment::Lit},
};

/// Helpers that differ only at a greater distance than this are taken for alike.
const MAX_ROUNDS: usize = 32;

/// For each helper of `goals`, a helper of `premises` that lies among its clauses in the same way,
/// if there is one. The two have no helper in common.
pub(super) fn twins(
    premises: &Lists<Lit>,
    goals: &Lists<Lit>,
    helpers: &[bool],
) -> Vec<Option<Var>> {
    let hasher = RandomState::with_seeds(0, 0, 0, 0);
    let first_colour = |(var, &helper): (usize, &bool)| if helper { u64::MAX } else { var as u64 };
    let mut colours: Vec<_> = helpers.iter().enumerate().map(first_colour).collect();
    let is_helper = |lit: &&Lit| helpers[lit.var() as usize];
    let mut count = 0;
    for _ in 0..MAX_ROUNDS {
        let mut next = colours.clone();
        for clause in premises.iter().chain(goals.iter()) {
            limits::checkpoint();
            let colour =
                |lit: &Lit| hasher.hash_one((colours[lit.var() as usize], lit.is_positive()));
            let whole = clause.iter().map(colour).fold(0, u64::wrapping_add);
            for lit in clause.iter().filter(is_helper) {
                let own = &mut next[lit.var() as usize];
                *own = own.wrapping_add(hasher.hash_one((whole, lit.is_positive())));
            }
        }
        colours = next;
        let before = std::mem::replace(&mut count, colours.iter().collect::<AHashSet<_>>().len());
        if count <= before {
            break;
        }
    }
    let ours = premises.iter().flatten().filter(is_helper);
    let by_colour: AHashMap<_, _> =
        ours.map(|lit| (colours[lit.var() as usize], lit.var())).collect();
    colours.iter().map(|colour| by_colour.get(colour).copied()).collect()
}
