//! States a relation's symmetries as rules of their own.
//!
//! The solver does not care which way round it writes a symmetric atom, so a rule of its making may
//! swap two arguments on the side. That is short, but hard to read.

use itertools::Itertools;

use crate::{
    csp::{
        Constraint, Relation, Template, Var,
        rules::{Clause, Pattern},
    },
    jobs::workbench::gap::{literal_rule, tidy},
};

/// A rule for each swap of two columns that keeps a relation, then `clauses` turned to need those.
/// Together they derive all that `clauses` do.
pub(super) fn straightened(
    template: &Template,
    clauses: impl Iterator<Item = Clause>,
) -> Vec<Clause> {
    let swaps = template.relations.iter().map(|relation| swaps(relation)).collect_vec();
    let mut all = Vec::new();
    for (index, relation) in template.relations.iter().enumerate() {
        let plain = Constraint::new(index, &(0..relation.arity() as Var).collect_vec());
        for &[a, b] in &swaps[index] {
            let mut swapped = plain.clone();
            swapped.scope.swap(a, b);
            all.push(literal_rule(std::slice::from_ref(&plain), Some(&swapped)));
        }
    }
    all.extend(clauses.map(|mut clause| {
        while let Some(better) =
            turned(&clause, &swaps).into_iter().find(|it| rank(it) < rank(&clause))
        {
            clause = better;
        }
        clause
    }));
    all
}

fn swaps(relation: &Relation) -> Vec<[usize; 2]> {
    let keeps = |&[a, b]: &[usize; 2]| {
        relation.allowed().all(|mut row| {
            row.swap(a, b);
            relation.contains(row)
        })
    };
    (0..relation.arity()).array_combinations().filter(keeps).collect()
}

/// The clauses that differ from this one by one swap.
fn turned(clause: &Clause, swaps: &[Vec<[usize; 2]>]) -> Vec<Clause> {
    let mut turned = Vec::new();
    for (at, pattern) in clause.body.iter().chain(&clause.head).enumerate() {
        for &[a, b] in &swaps[pattern.relation] {
            let mut other = clause.clone();
            if let Some(pattern) = other.body.iter_mut().chain(&mut other.head).nth(at) {
                pattern.arguments.swap(a, b);
            }
            turned.push(tidy(other));
        }
    }
    turned
}

/// Best is a head whose variables keep the columns they have in the body, then names in order.
fn rank(clause: &Clause) -> impl Ord {
    let kept = |head: &Pattern| -> usize {
        let alike = clause.body.iter().filter(|pattern| pattern.relation == head.relation);
        alike
            .flat_map(|it| it.arguments.iter().zip(&head.arguments))
            .filter(|(a, b)| a == b)
            .count()
    };
    (std::cmp::Reverse(clause.head.as_ref().map(kept)), &clause.body, &clause.head)
}
