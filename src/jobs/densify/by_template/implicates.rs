//! The prime implicates of a formula, up to some width: the dense form of a CNF.

use std::sync::Arc;

use ahash::AHashSet;
use itertools::Itertools;
use smallvec::smallvec;

use super::wide::{self, Clause};
use crate::{
    base::{Result, Set},
    csp::entailment::{Cnf, Lit, Split},
};

/// The implied clauses that no shorter one subsumes. Literals ascend in each.
#[derive(Default)]
pub(crate) struct Implicates {
    pub width: usize,
    /// If not, the empty clause is the only prime implicate.
    pub satisfiable: bool,
    /// The number of independent parts, and of those among them that are 2-CNFs.
    pub parts: (usize, usize),
    units: Vec<Lit>,
    /// For each literal, the indexes of those of other free variables that it implies.
    implications: Vec<Set>,
    /// Those of three or more literals, ascending.
    wide: Vec<Clause>,
}

/// The prime implicates of at most `width` literals, over the variables that `only` marks.
pub(crate) fn implicates(cnf: &Cnf, width: usize, only: Option<&[bool]>) -> Result<Implicates> {
    implicates_about(cnf, width, only, None)
}

/// The same, where those of two literals may be left out that mention no variable that `about` marks.
pub(crate) fn implicates_about(
    cnf: &Cnf,
    width: usize,
    only: Option<&[bool]>,
    about: Option<&[bool]>,
) -> Result<Implicates> {
    let asked = only.map_or_else(|| vec![true; cnf.variables], <[bool]>::to_vec);
    let mut found = Implicates { width, ..Implicates::default() };
    let Some(split) = Split::new(&Arc::new(cnf.clone()), &asked) else { return Ok(found) };
    found.satisfiable = true;
    found.parts = (split.parts.len(), split.parts.iter().filter(|it| it.cnf.is_binary()).count());
    found.units = split.units().filter(|lit| width > 0 && asked[lit.var() as usize]).collect();
    if width >= 2 {
        found.implications = split.implications(about.filter(|_| width == 2))?;
    }
    // Resolving binary clauses never gives a longer one.
    for part in split.parts.iter().filter(|part| width > 2 && !part.cnf.is_binary()) {
        found.wide.extend(wide::implicates(part, &found.implications, width)?);
    }
    found.wide.sort_unstable();
    Ok(found)
}

impl Implicates {
    /// How many have exactly `width` literals.
    pub(crate) fn count(&self, width: usize) -> usize {
        match width {
            0 => usize::from(!self.satisfiable),
            1 => self.units.len(),
            2 => self.implications.iter().map(Set::len).sum::<usize>() / 2,
            _ => self.wide.iter().filter(|clause| clause.len() == width).count(),
        }
    }

    /// Whether `from` can hold, and `to` holds whenever it does. The width is at least 2.
    pub(crate) fn forces(&self, from: Lit, to: Lit) -> bool {
        let is_unit = |lit: Lit| self.units.binary_search(&lit).is_ok();
        let follows = || is_unit(to) || self.implications[from.index()].contains(to.index() as u32);
        self.satisfiable && !is_unit(!from) && follows()
    }

    /// All of them, by width and then by literals.
    pub(crate) fn iter(&self) -> impl Iterator<Item = Clause> + '_ {
        let empty = (!self.satisfiable).then(Clause::new);
        let units = self.units.iter().map(|&lit| smallvec![lit]);
        let pairs = Lit::all(self.implications.len() / 2)
            .flat_map(|first| self.seconds(first).into_iter().map(move |it| smallvec![first, it]));
        let wide = self.wide.iter().sorted_by_cached_key(|clause| clause.len()).cloned();
        empty.into_iter().chain(units).chain(pairs).chain(wide)
    }

    /// The literals after `first` that make a prime implicate with it.
    fn seconds(&self, first: Lit) -> Vec<Lit> {
        let later = first.index() as u32..self.implications.len() as u32;
        let implied = self.implications[(!first).index()].within(later);
        implied.iter().map(|index| Lit::from_index(index as usize)).collect()
    }

    /// The clauses of `cnf`, once each, that are too long to be listed and that none here subsumes.
    pub(crate) fn remainder<'a>(&self, cnf: &'a Cnf) -> Vec<&'a [Lit]> {
        let mut seen = AHashSet::new();
        let long = cnf.clauses.iter().filter(|clause| clause.len() > self.width);
        long.filter(|clause| !self.subsume(clause) && seen.insert(*clause)).collect()
    }

    /// The dense form of `cnf`: the prime implicates, then the [`Self::remainder`].
    pub(crate) fn dense_clauses<'a>(&'a self, cnf: &'a Cnf) -> impl Iterator<Item = Clause> + 'a {
        self.iter().chain(self.remainder(cnf).into_iter().map(Clause::from))
    }

    fn subsume(&self, clause: &[Lit]) -> bool {
        let inside = |lit: &Lit| clause.binary_search(lit).is_ok();
        let pair = |first: Lit| {
            let Some(implied) = self.implications.get((!first).index()) else { return false };
            if clause.len() <= 64 {
                return clause.iter().any(|second| implied.contains(second.index() as u32));
            }
            self.seconds(first).iter().any(inside)
        };
        let wide = |first: Lit| {
            let from = &self.wide[self.wide.partition_point(|it| it[0] < first)..];
            from.iter().take_while(|it| it[0] == first).any(|it| it[1..].iter().all(inside))
        };
        let starts_one =
            |&lit: &Lit| self.units.binary_search(&lit).is_ok() || pair(lit) || wide(lit);
        !self.satisfiable || clause.iter().any(starts_one)
    }
}
