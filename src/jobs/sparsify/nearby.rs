//! Small cuts, from assignments that are almost solutions.
//!
//! The solver's cuts are minimal, but often large. Small ones give much better lower bounds: in a
//! digraph, these are the edges that leave one node, or that enter it.

use itertools::Itertools;

use super::choices::Choices;
use crate::{
    base::{Lists, Result, limits},
    csp::entailment::{Cnf, Encoding, Lit, Sat},
};

/// An assignment is given up once it differs from the solution in this many Booleans.
const MAX_FLIPS: usize = 32;

/// Distinct cuts, short ones first: those near a solution with few ones, then one with many.
pub(super) fn nearby_cuts(choices: &Choices) -> Result<Vec<Vec<usize>>> {
    let encoding = Encoding::new(&choices.theory)?;
    let cnf = &*encoding.cnf;
    let Some(low) = Sat::solution(cnf) else { return Ok(Vec::new()) };
    let mut mirrored = Cnf::new(cnf.variables);
    cnf.clauses.iter().for_each(|clause| mirrored.add(clause.iter().map(|&lit| !lit)));
    let high = Sat::solution(&mirrored).map(|model| model.into_iter().map(|it| !it).collect());

    let walk =
        Walk { encoding: &encoding, occurrences: cnf.occurrences(), open: choices.open.len() };
    let starts = (0..walk.open).flat_map(|class| encoding.clauses(class)).flatten();
    let starts = starts.map(|&lit| !lit).unique().collect_vec();
    let mut cuts = Vec::new();
    for mut model in std::iter::once(low).chain(high) {
        let near = starts.iter().filter_map(|&start| walk.cut(&mut model, start));
        cuts.extend(near.sorted_by_cached_key(Vec::len));
    }
    Ok(cuts.into_iter().unique().collect())
}

struct Walk<'a> {
    encoding: &'a Encoding,
    occurrences: Lists<u32>,
    /// The number of open classes, which are the first conditions.
    open: usize,
}

impl Walk<'_> {
    /// Makes `start` true in a solution, mends what every key has, and gives the open classes that
    /// are then violated, if any. Leaves `model` as it was.
    fn cut(&self, model: &mut [bool], start: Lit) -> Option<Vec<usize>> {
        limits::checkpoint();
        let clause = |number: usize| self.encoding.cnf.clauses.get(number);
        let class = |number| self.encoding.owner(number).filter(|&class| class < self.open);
        let mut flipped = Vec::<Lit>::new();
        let (mut next, mut cut) = (Some(start).filter(|lit| !lit.holds(model)), None);
        while let Some(lit) = next.take().filter(|_| flipped.len() < MAX_FLIPS) {
            model[lit.var() as usize] = lit.is_positive();
            flipped.push(lit);
            let touched = flipped.iter().flat_map(|&lit| self.occurrences.get((!lit).index()));
            let violated = touched
                .map(|&it| it as usize)
                .filter(|&it| !clause(it).iter().any(|lit| lit.holds(model)));
            match violated.clone().find(|&number| class(number).is_none()) {
                Some(number) => {
                    next = clause(number).iter().copied().find(|&lit| !flipped.contains(&!lit))
                }
                None => {
                    cut = Some(violated.filter_map(class).sorted_unstable().dedup().collect_vec())
                }
            }
        }
        flipped.iter().for_each(|lit| model[lit.var() as usize] = !lit.is_positive());
        cut.filter(|cut| !cut.is_empty())
    }
}
