//! Runs rules on small instances, 64 at a time, until each has derived what was asked of it.

use std::ops::ControlFlow;

use itertools::Itertools;

use super::{
    atoms::Atoms,
    search::{Effort, Exhausted, Lanes, Search, World},
};
use crate::csp::rules::Clause;

/// The searches for some clauses, those with few variables first.
pub(super) fn searches<'a>(clauses: impl IntoIterator<Item = &'a Clause>) -> Vec<Search<'a>> {
    clauses.into_iter().sorted_by_key(|clause| clause.variables.len()).map(Search::new).collect()
}

/// One instance in each lane. A lane is done when it has all its goals, or a stop rule fires.
pub(super) struct Derivation<'a> {
    /// For each atom, the lanes that have it.
    pub facts: Vec<Lanes>,
    /// For each atom, the lanes that must get it.
    pub goals: Vec<Lanes>,
    /// The lanes in which a stop rule must fire.
    pub must_stop: Lanes,
    /// For each atom, the lanes that can ever get it. The others are not searched.
    pub possible: Vec<Lanes>,
    /// The only pairs of points that pass `x != y`, if not all different ones do.
    pub apart: Option<&'a [(usize, usize)]>,
    open: Lanes,
    grew: bool,
}

impl Derivation<'_> {
    /// Empty instances, with no goals.
    pub(super) fn new(atoms: &Atoms) -> Self {
        Self {
            facts: vec![0; atoms.len()],
            goals: vec![0; atoms.len()],
            must_stop: 0,
            possible: vec![Lanes::MAX; atoms.len()],
            apart: None,
            open: Lanes::MAX,
            grew: false,
        }
    }

    /// The lanes that are not done at the fixed point. Rules with many variables are only tried
    /// when those with fewer are stuck.
    pub(super) fn run(
        &mut self,
        atoms: &Atoms,
        searches: &[Search],
        effort: &mut Effort,
    ) -> Result<Lanes, Exhausted> {
        let same_cost =
            |a: &Search, b: &Search| a.clause.variables.len() == b.clause.variables.len();
        'progress: loop {
            effort.spend(atoms.len() as u64 / 8)?;
            let missing = self.goals.iter().zip(&self.facts).map(|(goal, fact)| goal & !fact);
            self.open &= missing.fold(self.must_stop, |all, lanes| all | lanes);
            if self.open == 0 {
                return Ok(0);
            }
            for tier in searches.chunk_by(same_cost) {
                for search in tier {
                    search.run(atoms, self, effort)?;
                }
                if std::mem::take(&mut self.grew) {
                    continue 'progress;
                }
            }
            return Ok(self.open);
        }
    }
}

impl World for Derivation<'_> {
    fn holds(&self, atom: usize) -> Lanes {
        self.facts[atom]
    }

    fn wants(&self, head: Option<usize>) -> Lanes {
        self.open & head.map_or(Lanes::MAX, |atom| self.possible[atom] & !self.facts[atom])
    }

    fn apart(&self, a: usize, b: usize) -> bool {
        a != b && self.apart.is_none_or(|pairs| pairs.contains(&(a, b)) || pairs.contains(&(b, a)))
    }

    fn found(&mut self, head: Option<usize>, lanes: Lanes, _: &[usize]) -> ControlFlow<()> {
        match head {
            Some(atom) => self.facts[atom] |= lanes,
            None => self.open &= !lanes,
        }
        self.grew = true;
        ControlFlow::Continue(())
    }
}
