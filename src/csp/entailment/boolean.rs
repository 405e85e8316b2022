//! The structure of a Boolean relation: its prime clauses, its equations and its closures.

use std::rc::Rc;

use ahash::{AHashMap, AHashSet};
use fixedbitset::FixedBitSet;

use super::{Literal, field::Field};
use crate::{
    base::{SortIndirectly, limits},
    csp::{Relation, Var},
};

/// An operation on Booleans, applied to tuples column by column.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Operation {
    And,
    Or,
    Majority,
    /// x ⊕ y ⊕ z
    Minority,
}

/// Whether `operation` takes tuples of a Boolean relation to tuples of it.
pub(crate) fn closed_under(relation: &Relation, operation: Operation) -> bool {
    let small: fn(&Cube) -> bool = match operation {
        Operation::And => |cube| (cube.columns & !cube.ones).count_ones() <= 1,
        Operation::Or => |cube| cube.ones.count_ones() <= 1,
        Operation::Majority => |cube| cube.columns.count_ones() <= 2,
        Operation::Minority => return Field::of(2).and_then(|it| it.equations(relation)).is_some(),
    };
    forbidden_cubes(relation).iter().all(small)
}

/// The shortest clauses that a Boolean relation satisfies, shortest first. Together they define
/// it. A literal's variable is a column, and columns ascend.
pub(crate) fn prime_clauses(relation: &Relation) -> Vec<Vec<Literal>> {
    let clause = |cube: &Cube| -> Vec<Literal> {
        columns(cube.columns).map(|column| (column, cube.ones >> column & 1 == 0)).collect()
    };
    let mut clauses: Vec<_> = forbidden_cubes(relation).iter().map(clause).collect();
    clauses.sort_indirectly_by(|a, b| (a.len(), a).cmp(&(b.len(), b)));
    clauses
}

/// The tuples that have ones at `ones`, and zeros in the rest of `columns`. Both are bit masks.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Cube {
    columns: u32,
    ones: u32,
}

fn columns(mask: u32) -> impl Iterator<Item = Var> {
    (0..u32::BITS).filter(move |column| mask >> column & 1 == 1)
}

fn packed(tuple: &[u8]) -> u32 {
    tuple.iter().rev().fold(0, |bits, &element| bits << 1 | u32::from(element))
}

fn forbidden_cubes(relation: &Relation) -> Rc<[Cube]> {
    let mut table = FixedBitSet::with_capacity(1 << relation.arity());
    table.extend(relation.forbidden().map(|tuple| packed(&tuple) as usize));
    largest_cubes(table, &mut AHashMap::new())
}

/// The maximal cubes inside a set of packed tuples, by splitting on its last column.
fn largest_cubes(table: FixedBitSet, known: &mut AHashMap<FixedBitSet, Rc<[Cube]>>) -> Rc<[Cube]> {
    limits::checkpoint();
    if table.is_clear() {
        return Rc::new([]);
    }
    if table.is_full() {
        return Rc::new([Cube { columns: 0, ones: 0 }]);
    }
    if let Some(cubes) = known.get(&table) {
        return cubes.clone();
    }
    let half = table.len() / 2;
    let mut halves = [0, 1].map(|_| FixedBitSet::with_capacity(half));
    table.ones().for_each(|tuple| halves[tuple / half].insert(tuple % half));
    let mut cubes = largest_cubes(&halves[0] & &halves[1], known).to_vec();
    let shared: AHashSet<Cube> = cubes.iter().copied().collect();
    let column = half as u32;
    for (side, one) in halves.into_iter().zip([0, column]) {
        let inside = largest_cubes(side, known);
        let own = inside.iter().filter(|cube| !shared.contains(cube));
        cubes.extend(own.map(|it| Cube { columns: it.columns | column, ones: it.ones | one }));
    }
    known.entry(table).or_insert(cubes.into()).clone()
}

#[cfg(test)]
mod tests {
    use itertools::iproduct;

    use super::*;
    use crate::csp::tuples;

    fn ternary(table: u32) -> Relation {
        Relation::new("r", vec![String::new(); 3], 2, |tuple| table >> packed(tuple) & 1 == 1)
    }

    #[test]
    fn closures_match_their_definitions_on_every_ternary_relation() {
        for table in 0..256 {
            let rows: Vec<u32> = columns(table).collect();
            let closed = |apply: fn(u32, u32, u32) -> u32| {
                iproduct!(&rows, &rows, &rows).all(|(&x, &y, &z)| rows.contains(&apply(x, y, z)))
            };
            let claims = |operation| closed_under(&ternary(table), operation);
            assert_eq!(claims(Operation::And), closed(|x, y, _| x & y));
            assert_eq!(claims(Operation::Or), closed(|x, y, _| x | y));
            assert_eq!(claims(Operation::Majority), closed(|x, y, z| x & y | x & z | y & z));
            assert_eq!(claims(Operation::Minority), closed(|x, y, z| x ^ y ^ z));
        }
    }

    #[test]
    fn prime_clauses_are_exactly_the_minimal_valid_ones() {
        for relation in (0..256).map(ternary) {
            let valid = |clause: &Vec<Literal>| {
                relation
                    .allowed()
                    .all(|row| clause.iter().any(|&(c, v)| row[c as usize] == u8::from(v)))
            };
            let clause = |signs: Vec<u32>| -> Vec<Literal> {
                (0..).zip(signs).filter(|&(_, sign)| sign < 2).map(|(c, s)| (c, s == 1)).collect()
            };
            let all: Vec<_> = tuples(3, 3).map(clause).filter(valid).collect();
            let below = |a: &Vec<_>, b: &Vec<_>| a != b && a.iter().all(|lit| b.contains(lit));
            let mut prime = all.clone();
            prime.retain(|clause| !all.iter().any(|other| below(other, clause)));
            prime.sort_indirectly_by_key(|clause| (clause.len(), clause.clone()));
            assert_eq!(prime_clauses(&relation), prime);
        }
    }
}
