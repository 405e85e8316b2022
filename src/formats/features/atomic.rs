//! Atomic sets: the classes of variables that are equal in every solution.
//!
//! Two free variables are equal, or opposite, exactly when both clauses that say so are prime
//! implicates. The core variables make one set, and the dead ones another.

use itertools::Itertools;
use petgraph::unionfind::UnionFind;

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
    /// The sets of the variables that `asked` marks, from prime implicates of up to two literals, in
    /// ascending order. A set and its opposite are whole if all those at one member are given.
    /// With no solution there are none.
    pub(crate) fn of(asked: &[bool], implicates: impl Iterator<Item: AsRef<[Lit]>>) -> Self {
        let (mut equal, mut fixed) = (UnionFind::new(2 * asked.len()), [None; 2]);
        // For each literal, the last variable that was seen to imply it.
        let mut implied_by = vec![None; 2 * asked.len()];
        for clause in implicates {
            limits::checkpoint();
            match *clause.as_ref() {
                [] => return Self { sets: Vec::new(), opposites: Vec::new() },
                [unit] => {
                    let own = Lit::new(unit.var(), true).index();
                    equal.union(own, *fixed[usize::from(unit.is_positive())].get_or_insert(own));
                }
                [a, b] if !a.is_positive() => implied_by[b.index()] = Some(a.var()),
                [a, b] if implied_by[(!b).index()] == Some(a.var()) => {
                    equal.union(a.index(), (!b).index());
                    equal.union((!a).index(), b.index());
                }
                [_, _] => {}
                _ => break,
            }
        }
        let classes = equal.into_labeling();
        let class = |var: Var, value: bool| classes[Lit::new(var, value).index()];
        let (mut sets, mut set_of) = (Vec::<Vec<Var>>::new(), vec![None; classes.len()]);
        for var in asked.iter().positions(|&it| it).map(|var| var as Var) {
            let set = *set_of[class(var, true)].get_or_insert(sets.len());
            sets.resize_with(sets.len().max(set + 1), Vec::new);
            sets[set].push(var);
        }
        let pair = |set: &Vec<Var>| Some([set[0], sets[set_of[class(set[0], false)]?][0]]);
        let opposites = sets.iter().filter_map(pair).filter(|[a, b]| a < b).collect();
        Self { sets, opposites }
    }

    /// Keeps the sets with a member that `about` marks, and the pairs that have such a set.
    pub(crate) fn retain(&mut self, about: &[bool]) {
        self.sets.retain(|set| set.iter().any(|&var| about[var as usize]));
        let stays = |first: &Var| self.sets.binary_search_by_key(first, |set| set[0]).is_ok();
        self.opposites.retain(|pair| pair.iter().any(stays));
    }
}
