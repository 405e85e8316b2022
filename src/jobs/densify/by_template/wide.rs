//! Prime implicates of three or more literals.
//!
//! Such a clause is the negation of a cube that has no solution while each smaller one has. Cubes
//! grow level by level, and a literal extends one only if it extends all of its faces.

use ahash::AHashMap;
use fixedbitset::FixedBitSet;

use crate::{
    base::{Result, Set, limits},
    csp::{
        Element, Var,
        entailment::{Lit, Oracle, Part, Probe},
    },
};

pub(crate) type Clause = smallvec::SmallVec<[Lit; 4]>;
type Cube = Clause;
/// The later variables that may join a cube with the value false, and those that may with true.
type Extensions = [FixedBitSet; 2];
type Level = AHashMap<Cube, Extensions>;

/// Those of one part, up to `width`, given the whole formula's implications between two literals.
pub(super) fn implicates(part: &Part, implications: &[Set], width: usize) -> Result<Vec<Clause>> {
    let mut found = Vec::new();
    let Some(oracle) = <dyn Oracle>::of(&part.cnf)? else { return Ok(found) };
    let mut level = first_level(part, implications);
    for size in (3..=width).take(part.asked) {
        limits::working_on(format!("finding prime implicates of {size} literals"));
        let mut cubes: Vec<_> = level.keys().collect();
        cubes.sort_unstable();
        let grown =
            oracle.map(cubes.len(), |probe, at| grow(probe, &level, cubes[at], size < width));
        level = Level::new();
        for (impossible, next) in grown {
            let clause = |cube: &Cube| cube.iter().map(|&lit| !part.outer(lit)).collect();
            found.extend(impossible.iter().map(clause));
            level.extend(next);
        }
    }
    Ok(found)
}

/// Two literals can share a minimal cube only if neither fixes the other, and each is the
/// negation of one that the clauses hold.
fn first_level(part: &Part, implications: &[Set]) -> Level {
    let occurrences = part.cnf.occurrences();
    let useful = Lit::all(part.asked).filter(|&lit| !occurrences.get((!lit).index()).is_empty());
    let useful: Vec<_> = useful.collect();
    let implies = |a, b| implications[part.outer(a).index()].contains(part.outer(b).index() as u32);
    let entry = |(at, &a): (usize, &Lit)| {
        limits::checkpoint();
        let mut extensions = [0, 1].map(|_| FixedBitSet::with_capacity(part.cnf.variables));
        for &b in useful[at..].iter().filter(|b| b.var() != a.var()) {
            let free = !(implies(a, !b) || implies(a, b) || implies(b, a));
            extensions[usize::from(b.is_positive())].set(b.var() as usize, free);
        }
        (Cube::from_slice(&[a]), extensions)
    };
    useful.iter().enumerate().map(entry).collect()
}

fn literals(extensions: &Extensions) -> impl Iterator<Item = Lit> {
    let with =
        |value| extensions[usize::from(value)].ones().map(move |var| Lit::new(var as Var, value));
    with(false).chain(with(true))
}

fn joined(cube: &Cube, lit: Lit) -> Cube {
    cube.iter().copied().chain([lit]).collect()
}

/// The minimal impossible cubes that add two literals to `parent` and, if `more` are wanted, the
/// next level's cubes that add one.
fn grow(
    probe: &mut dyn Probe,
    level: &Level,
    parent: &Cube,
    more: bool,
) -> (Vec<Cube>, Vec<(Cube, Extensions)>) {
    let (mut impossible, mut next) = (Vec::new(), Vec::new());
    for cube in literals(&level[parent]).map(|lit| joined(parent, lit)) {
        limits::checkpoint();
        let Some(mut candidates) = shared_extensions(level, &cube) else { continue };
        let mut excluded = candidates.clone();
        for (value, row) in excluded.iter_mut().enumerate().filter(|it| !it.1.is_clear()) {
            probe.keep_excluded(&cube, value as Element, row);
        }
        impossible.extend(literals(&excluded).map(|lit| joined(&cube, lit)));
        if more {
            let settled = &excluded[0] | &excluded[1];
            candidates.iter_mut().for_each(|row| row.difference_with(&settled));
            let extensible = candidates.iter().any(|row| !row.is_clear());
            next.extend(extensible.then_some((cube, candidates)));
        }
    }
    (impossible, next)
}

/// The literals that extend `cube` less any one of its own.
fn shared_extensions(level: &Level, cube: &Cube) -> Option<Extensions> {
    let face = |left_out: usize| {
        let mut face = cube.clone();
        face.remove(left_out);
        level.get(&face)
    };
    let mut shared = face(0)?.clone();
    for left_out in 1..cube.len() {
        shared.iter_mut().zip(face(left_out)?).for_each(|(row, other)| row.intersect_with(other));
    }
    Some(shared)
}
