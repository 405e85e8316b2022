//! Atomic sets: the classes of variables that are equal in every solution.
//!
//! Two free variables are equal, or opposite, exactly when both clauses that say so are prime
//! implicates. The core variables make one set, and the dead ones another.

use itertools::Itertools;

use crate::{
    base::limits,
    csp::{Var, entailment::Lit},
};

pub(crate) struct AtomicSets {
    /// Each ascending, and in order of their first members. A variable like no other is a set too.
    pub sets: Vec<Vec<Var>>,
    /// The first members of two sets, of which every solution has exactly one.
    pub opposites: Vec<[Var; 2]>,
}

impl AtomicSets {
    /// The sets of the variables that `asked` marks, from all the prime implicates among those of up
    /// to two literals, in ascending order. With no solution there are none.
    pub(crate) fn of(asked: &[bool], implicates: impl Iterator<Item: AsRef<[Lit]>>) -> Self {
        let mut first_equal = (0..asked.len() as Var).collect_vec();
        let (mut fixed, mut opposites) = ([None; 2], Vec::new());
        // For each literal, the last variable that was seen to imply it.
        let mut implied_by = vec![None; 2 * asked.len()];
        for clause in implicates {
            limits::checkpoint();
            match *clause.as_ref() {
                [] => return Self { sets: Vec::new(), opposites },
                [unit] => {
                    let first = fixed[usize::from(unit.is_positive())].get_or_insert(unit.var());
                    first_equal[unit.var() as usize] = *first;
                }
                [a, _] if first_equal[a.var() as usize] != a.var() => {}
                [a, b] if !a.is_positive() => implied_by[b.index()] = Some(a.var()),
                [a, b] if implied_by[(!b).index()] != Some(a.var()) => {}
                [a, b] if b.is_positive() => opposites.push([a.var(), b.var()]),
                [a, b] => first_equal[b.var() as usize] = a.var(),
                _ => break,
            }
        }
        opposites.retain(|&[_, second]| first_equal[second as usize] == second);
        let members = asked.iter().positions(|&it| it).map(|var| var as Var);
        let members = members.sorted_by_key(|&var| first_equal[var as usize]).collect_vec();
        let sets = members.chunk_by(|&a, &b| first_equal[a as usize] == first_equal[b as usize]);
        Self { sets: sets.map(<[Var]>::to_vec).collect(), opposites }
    }

    /// Keeps the sets with a member that `about` marks, and the pairs that have such a set.
    pub(crate) fn retain(&mut self, about: &[bool]) {
        self.sets.retain(|set| set.iter().any(|&var| about[var as usize]));
        let stays = |first: &Var| self.sets.binary_search_by_key(first, |set| set[0]).is_ok();
        self.opposites.retain(|pair| pair.iter().any(stays));
    }
}
