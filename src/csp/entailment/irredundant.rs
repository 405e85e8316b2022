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
    conflict,
    repair::{Attempt, Repair},
    selector::{Fate, Selectors},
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
        let grounds = two_cnf::reduce(&encoding, &mut fates);
        if fates.contains(&Fate::Open) {
            match Sat::solution(&encoding.cnf) {
                Some(model) => {
                    settle_by_repair(&encoding, &model, grounds, &mut fates);
                    settle_by_solver(&encoding, &mut fates);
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

fn violation(clause: &[Lit]) -> Vec<Lit> {
    clause.iter().map(|&lit| !lit).collect()
}

/// `fixed` lists literals that always hold, with clauses that show it. By default these are the
/// ones that unit propagation sets.
fn settle_by_repair(
    encoding: &Encoding,
    model: &[bool],
    fixed: Option<Vec<(Lit, usize)>>,
    fates: &mut [Fate],
) {
    let mut repair = Repair::new(encoding.cnf.clone(), model);
    let mut enabled = vec![true; encoding.cnf.clauses.len()];
    for number in
        fates.iter().positions(|&it| it == Fate::Dropped).flat_map(|it| encoding.range(it))
    {
        enabled[number] = false;
        repair.set_enabled(number, false);
    }
    // A fixed literal can be taken as given, as long as the clauses that fix it stay.
    let mut grounds = vec![false; fates.len()];
    for (lit, number) in fixed.unwrap_or_else(|| encoding.cnf.forced(|number| enabled[number])) {
        repair.assume(lit);
        encoding.owner(number).into_iter().for_each(|condition| grounds[condition] = true);
    }
    let (late, early): (Vec<_>, Vec<_>) =
        open_from_last(fates).into_iter().partition(|&condition| grounds[condition]);
    for conditions in [early, late] {
        for condition in conditions {
            fates[condition] = fate_by_repair(encoding, &mut repair, condition);
        }
        repair.clear_assumptions();
    }
}

fn fate_by_repair(encoding: &Encoding, repair: &mut Repair, condition: usize) -> Fate {
    encoding.range(condition).for_each(|number| repair.set_enabled(number, false));
    let mut fate = Fate::Dropped;
    for clause in encoding.clauses(condition) {
        match repair.attempt(&violation(clause)) {
            Attempt::Refuted => {}
            Attempt::GaveUp => fate = Fate::Open,
            Attempt::Found => {
                repair.undo();
                fate = Fate::Kept;
                break;
            }
        }
    }
    encoding.range(condition).for_each(|number| repair.set_enabled(number, fate != Fate::Dropped));
    fate
}

fn settle_by_solver(encoding: &Encoding, fates: &mut [Fate]) {
    let open = open_from_last(fates);
    if open.is_empty() {
        return;
    }
    let mut selectors = Selectors::new(encoding, fates);
    for condition in open {
        let mut clauses = encoding.clauses(condition);
        let needed = clauses.any(|it| selectors.solve(&violation(it), |other| other != condition));
        fates[condition] = if needed { Fate::Kept } else { Fate::Dropped };
        selectors.settle(fates);
    }
}
