//! One equivalent subset of a theory in which no condition follows from the others.
//!
//! Conditions are tried one by one. One that is needed stays needed as others go, so any order is
//! right, and the cheap methods settle all they can before the SAT solver sees the rest.

use ahash::AHashSet;
use itertools::Itertools;
use smallvec::SmallVec;

use super::{
    Encoding, Lit, Sat, Theory,
    affine::Linear,
    cnf::violation,
    conflict,
    repair::{Attempt, Repair},
    selector::{Fate, Selectors},
    survey::Survey,
    two_cnf,
};
use crate::base::{Result, limits};

impl Theory {
    /// Which conditions stay in one equivalent subset with no redundant member, save those that
    /// `spared` marks, which always stay. Deterministic; of two equivalent ones the first stays.
    /// `spared` may be shorter than the list of conditions.
    pub(crate) fn irredundant(&self, spared: &[bool]) -> Result<Vec<bool>> {
        let mut spared = spared.to_vec();
        spared.resize(self.conditions.len(), false);
        limits::working_on(format!("testing {} constraints for redundancy", spared.len()));
        if let Some(linear) = Linear::of(self) {
            return Ok(linear.irredundant(&spared));
        }
        let encoding = Encoding::new(self)?;
        let mut fates = without_repeats(&encoding, &spared);
        // Of what a person wrote, the last goes first, however much slower that order is.
        let in_order = self.conditions.iter().any(|it| it.is_compound());
        let fixed = match in_order {
            true => Some(encoding.cnf.forced(|it| encoding.owner(it).is_none_or(|it| spared[it]))),
            false => two_cnf::reduce(&encoding, &mut fates),
        };
        if fates.contains(&Fate::Open) {
            match Sat::solution(&encoding.cnf) {
                Some(model) => {
                    let mut solver = Solver { encoding: &encoding, selectors: None };
                    let at_once = in_order.then_some(&mut solver);
                    settle_by_repair(&encoding, &model, fixed, at_once, &mut fates);
                    open_from_last(&fates).into_iter().for_each(|it| solver.settle(it, &mut fates));
                }
                None => conflict::minimise(&encoding, &mut fates),
            }
        }
        Ok(fates.into_iter().map(|fate| fate == Fate::Kept).collect())
    }
}

/// Keeps the spared conditions, and drops tautologies and repeats.
fn without_repeats(encoding: &Encoding, spared: &[bool]) -> Vec<Fate> {
    let mut seen = AHashSet::with_capacity(spared.len());
    let fate = |condition: usize| {
        limits::checkpoint();
        let mut clauses: SmallVec<[_; 1]> = encoding.clauses(condition).collect();
        clauses.sort_unstable();
        clauses.dedup();
        match !clauses.is_empty() && seen.insert(clauses) {
            _ if spared[condition] => Fate::Kept,
            true => Fate::Open,
            false => Fate::Dropped,
        }
    };
    (0..spared.len()).map(fate).collect()
}

fn open_from_last(fates: &[Fate]) -> Vec<usize> {
    fates.iter().positions(|&fate| fate == Fate::Open).rev().collect()
}

/// `fixed` lists literals that always hold, with clauses that show it. By default these are the
/// ones that unit propagation sets. A condition that is too hard goes to `solver`, or else stays open.
fn settle_by_repair(
    encoding: &Encoding,
    model: &[bool],
    fixed: Option<Vec<(Lit, usize)>>,
    mut solver: Option<&mut Solver>,
    fates: &mut [Fate],
) {
    let is_enabled = |number| encoding.owner(number).is_none_or(|it| fates[it] != Fate::Dropped);
    let fixed = fixed.unwrap_or_else(|| encoding.cnf.forced(is_enabled));
    // A fixed literal can be taken as given, as long as the clauses that fix it stay.
    let mut grounds = vec![false; fates.len()];
    fixed.iter().filter_map(|it| encoding.owner(it.1)).for_each(|it| grounds[it] = true);
    let (late, early): (Vec<_>, Vec<_>) =
        open_from_last(fates).into_iter().partition(|&condition| grounds[condition]);
    for (conditions, fixed) in [(early, &fixed[..]), (late, &[])] {
        let start = |fates: &[Fate]| {
            let mut repair = Repair::new(&encoding.cnf, model);
            let dropped = fates.iter().positions(|&it| it == Fate::Dropped);
            dropped.flat_map(|it| encoding.range(it)).for_each(|it| repair.set_enabled(it, false));
            fixed.iter().for_each(|&(lit, _)| repair.assume(lit));
            repair
        };
        let (mut repair, mut survey) = (None, None::<Survey>);
        for (done, &condition) in conditions.iter().enumerate() {
            let repair = repair.get_or_insert_with(|| start(fates));
            if survey.is_none() && Survey::pays(repair.visits(), done, encoding) {
                survey = Some(Survey::new(encoding, &conditions[done..], || start(fates)));
            }
            fates[condition] = match &mut survey {
                Some(survey) => survey.fate(condition, repair, fates),
                None => fate_by_repair(encoding, repair, condition),
            };
            if let Some(solver) = solver.as_mut().filter(|_| fates[condition] == Fate::Open) {
                solver.settle(condition, fates);
            }
            let stays = fates[condition] != Fate::Dropped;
            encoding.range(condition).for_each(|number| repair.set_enabled(number, stays));
        }
    }
}

/// Leaves the condition's clauses disabled.
fn fate_by_repair(encoding: &Encoding, repair: &mut Repair, condition: usize) -> Fate {
    encoding.range(condition).for_each(|number| repair.set_enabled(number, false));
    let mut fate = Fate::Dropped;
    for clause in encoding.clauses(condition) {
        match repair.attempt(&violation(clause)) {
            Attempt::Refuted => {}
            Attempt::GaveUp => fate = Fate::Open,
            Attempt::Found => {
                repair.undo();
                return Fate::Kept;
            }
        }
    }
    fate
}

/// The SAT solver, which is built for the first condition that needs it.
struct Solver<'a> {
    encoding: &'a Encoding,
    selectors: Option<Selectors>,
}

impl Solver<'_> {
    fn settle(&mut self, condition: usize, fates: &mut [Fate]) {
        let selectors = self.selectors.get_or_insert_with(|| Selectors::new(self.encoding, fates));
        selectors.settle(fates);
        let mut clauses = self.encoding.clauses(condition);
        let needed = clauses.any(|it| selectors.solve(&violation(it), |other| other != condition));
        fates[condition] = if needed { Fate::Kept } else { Fate::Dropped };
    }
}
