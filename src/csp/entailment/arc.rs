//! Arc consistency: ruling out each value that some constraint has no tuple left for.

use std::collections::VecDeque;

use itertools::Itertools;

use super::{Coding, Condition, Lit, Theory};
use crate::{
    base::Lists,
    csp::{Element, Relation, Var},
};

/// The tuples of a relation that give each repeated variable of `scope` one value.
pub(super) fn rows_of<'a>(
    relation: &'a Relation,
    scope: &[Var],
) -> impl Iterator<Item = Vec<Element>> + use<'a> {
    let repeats = (0..scope.len()).array_combinations().filter(|&[a, b]| scope[a] == scope[b]);
    let repeats = repeats.collect_vec();
    relation.allowed().filter(move |row| repeats.iter().all(|&[a, b]| row[a] == row[b]))
}

impl Theory {
    /// The literals that say that a variable lacks a value, for those that arc consistency rules out.
    pub(crate) fn arc_consistent_units(&self) -> Vec<Lit> {
        let (size, coding) = (self.domain_size, Coding(self.domain_size));
        let uses = self.conditions.iter().enumerate();
        let uses =
            uses.flat_map(|(at, it)| it.scope().into_iter().map(move |var| (var as usize, at)));
        let uses = Lists::grouped(self.variables, uses);
        let (mut is_gone, mut units) = (vec![false; self.variables * size], Vec::new());
        let mut queue: VecDeque<_> = (0..self.conditions.len()).collect();
        let mut is_queued = vec![true; queue.len()];
        while let Some(at) = queue.pop_front() {
            let Condition::Table(relation, scope) = &self.conditions[at] else { continue };
            let place =
                |column: usize, value: Element| scope[column] as usize * size + usize::from(value);
            let mut is_supported = vec![false; scope.len() * size];
            for row in rows_of(relation, scope) {
                if row.iter().enumerate().all(|(column, &value)| !is_gone[place(column, value)]) {
                    (0..)
                        .step_by(size)
                        .zip(row)
                        .for_each(|(at, it)| is_supported[at + usize::from(it)] = true);
                }
            }
            for (column, value) in is_supported
                .iter()
                .positions(|it| !it)
                .map(|it| (it / size, (it % size) as Element))
            {
                if !std::mem::replace(&mut is_gone[place(column, value)], true) {
                    units.push(!coding.is(scope[column], value));
                    let users = uses.get(scope[column] as usize).iter();
                    queue.extend(users.filter(|&&it| !std::mem::replace(&mut is_queued[it], true)));
                }
            }
            is_queued[at] = false;
        }
        units
    }
}
