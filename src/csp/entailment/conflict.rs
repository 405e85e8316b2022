//! A minimal subset of conditions with no solution.

use itertools::Itertools;

use super::{
    Encoding, Lit,
    selector::{Fate, Selectors},
};
use crate::base::{Lists, limits};

/// Settles every open condition of a theory that has no solution.
pub(super) fn minimise(encoding: &Encoding, fates: &mut [Fate]) {
    let occurrences = encoding.cnf.occurrences();
    let mut selectors = Selectors::new(encoding, fates);
    // The first call leaves nothing out, so that it only narrows the conditions to a core.
    let mut left_out = None;
    loop {
        if selectors.solve(&[], |condition| Some(condition) != left_out) {
            let needed = left_out.expect("all conditions together have no solution");
            Rotation { encoding, occurrences: &occurrences, fates }.run(needed, selectors.model());
        } else {
            let core = selectors.core();
            for (condition, fate) in fates.iter_mut().enumerate() {
                let used = Some(condition) != left_out && core.binary_search(&condition).is_ok();
                if *fate == Fate::Open && !used {
                    *fate = Fate::Dropped;
                }
            }
        }
        selectors.settle(fates);
        left_out = fates.iter().rposition(|&fate| fate == Fate::Open);
        if left_out.is_none() {
            return;
        }
    }
}

/// An assignment that violates just one condition shows that it is needed. Flipping one of that
/// condition's variables often gives the same proof for another, without a SAT call.
struct Rotation<'a> {
    encoding: &'a Encoding,
    occurrences: &'a Lists<u32>,
    fates: &'a mut [Fate],
}

enum Step {
    /// Make this literal true, and see which condition then fails.
    Try(Lit, usize),
    Undo(Lit),
}

impl Rotation<'_> {
    fn run(&mut self, needed: usize, mut model: Vec<bool>) {
        let mut steps = Vec::new();
        self.keep(needed, &model, &mut steps);
        while let Some(step) = steps.pop() {
            limits::checkpoint();
            let (Step::Try(lit, _) | Step::Undo(lit)) = step;
            model[lit.var() as usize] ^= true;
            if let Step::Try(_, mended) = step {
                steps.push(Step::Undo(lit));
                if let Some(next) = self.only_violated(lit, mended, &model) {
                    self.keep(next, &model, &mut steps);
                }
            }
        }
    }

    fn keep(&mut self, condition: usize, model: &[bool], steps: &mut Vec<Step>) {
        self.fates[condition] = Fate::Kept;
        let clause = self.encoding.clauses(condition).find(|clause| violates(model, clause));
        steps.extend(clause.into_iter().flatten().map(|&lit| Step::Try(lit, condition)));
    }

    /// The open condition that alone fails, now that `lit` is true and `mended` was the only one.
    fn only_violated(&self, lit: Lit, mended: usize, model: &[bool]) -> Option<usize> {
        let touched = self.occurrences.get((!lit).index()).iter().map(|&number| number as usize);
        let mut owners = touched
            .chain(self.encoding.range(mended))
            .filter(|&number| violates(model, self.encoding.cnf.clauses.get(number)))
            .map(|number| self.encoding.owner(number))
            .filter(|owner| owner.is_none_or(|condition| self.fates[condition] != Fate::Dropped));
        owners.all_equal_value().ok()?.filter(|&condition| self.fates[condition] == Fate::Open)
    }
}

fn violates(model: &[bool], clause: &[Lit]) -> bool {
    !clause.iter().any(|lit| lit.holds(model))
}
