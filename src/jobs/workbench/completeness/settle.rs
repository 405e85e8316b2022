//! Closes a program's gaps until it is proven complete on all sizes, or the effort is spent.
//!
//! Gaps come from three sources. The search through all instances of a size gives the smallest, and
//! goes first while it is quick. Then a proof that fails may point to a gap of any size. Where it
//! does not, the search takes on larger sizes, and last comes the hunt on large instances.

use std::time::Instant;

use super::completion::Completion;
use crate::{
    base::{Result, limits},
    jobs::workbench::{
        closure::{Evaluator, SmallInstance},
        effort::{Effort, SECOND},
        gap::Gap,
        hunt::{Hunter, Miss},
        proof::{Argument, Attempt, Prover},
    },
};

/// The search through all instances ends at this size, even with steps to spare.
const LAST_SIZE: usize = 12;
/// It is quick, and so goes before all else, up to this size and this many assignments.
const QUICK_SIZE: usize = 5;
const QUICK_ASSIGNMENTS: usize = 256;
/// The steps for one hunt,
const HUNT_EFFORT: u64 = SECOND;
/// and for all proofs and hunts together; one that has begun may end.
const TOTAL_EFFORT: u64 = 6 * SECOND;

/// When to give up.
pub(crate) struct Bounds {
    /// The most gaps to take from proofs and hunts.
    pub large_gaps: usize,
    /// The most rules that the program may come to.
    pub rules: usize,
    /// The most constraints in a large gap, before it is shrunk.
    pub constraints: usize,
    /// Whether gaps are sought even where no proof points to one.
    pub is_thorough: bool,
    pub deadline: Option<Instant>,
}

/// What is known, beyond the size proven, of the program with the rules of its gaps.
pub(crate) enum Ending {
    Proven(Argument),
    /// This many instances, of up to this many variables, show no gap.
    NoGapFound {
        instances: usize,
        variables: usize,
    },
    Unknown,
}

impl Completion<'_> {
    /// `attempt` is the outcome of trying to prove the program as it stands.
    pub(crate) fn settle(
        &mut self,
        prover: &Prover,
        attempt: Attempt,
        bounds: &Bounds,
    ) -> Result<Ending> {
        let mut effort = Effort::new(TOTAL_EFFORT, bounds.deadline);
        let (mut attempt, mut large_gaps) = (Some(attempt), 0);
        if matches!(attempt, Some(Attempt::Failed(_))) && self.search_quick_sizes(bounds)? {
            attempt = None;
        }
        while self.program.clauses.len() <= bounds.rules {
            let suspect = match attempt.take().unwrap_or_else(|| self.attempt(prover, &mut effort))
            {
                Attempt::Proven(argument) => return Ok(Ending::Proven(argument)),
                Attempt::Failed(suspect) => suspect,
            };
            let (instance, missed) = match self.confirm(suspect, &mut effort) {
                Some(miss) => miss,
                None if !bounds.is_thorough => break,
                None if self.search_until_gap()? => continue,
                None => match self.hunt(bounds, &mut effort) {
                    Ok(miss) => miss,
                    Err(ending) => return Ok(ending),
                },
            };
            let is_spent = large_gaps == bounds.large_gaps || large_gaps > 0 && effort.left() == 0;
            if is_spent || instance.len() > bounds.constraints {
                break;
            }
            large_gaps += 1;
            self.gaps.push(Gap::new(&self.meaning, instance, missed, false)?);
            self.adopt_rules(self.gaps.len() - 1);
        }
        Ok(Ending::Unknown)
    }

    /// Returns whether there were gaps.
    fn search_quick_sizes(&mut self, bounds: &Bounds) -> Result<bool> {
        let size = self.program.template.domain.len();
        for variables in 1..=QUICK_SIZE {
            let is_quick = variables == 1 || size.pow(variables as u32) <= QUICK_ASSIGNMENTS;
            if is_quick && self.program.clauses.len() <= bounds.rules {
                self.advance_to(variables)?;
            }
        }
        Ok(!self.gaps.is_empty())
    }

    /// Takes on further sizes until one has gaps, and returns whether one had.
    fn search_until_gap(&mut self) -> Result<bool> {
        let known = self.gaps.len();
        while self.gaps.len() == known && self.halt.is_none() && self.proven < LAST_SIZE {
            self.advance_to(self.proven + 1)?;
        }
        Ok(self.gaps.len() > known)
    }

    fn attempt(&self, prover: &Prover, effort: &mut Effort) -> Attempt {
        if effort.left() == 0 {
            return Attempt::Failed(None);
        }
        let before = prover.spent();
        let attempt = prover.prove(&self.program);
        effort.charge(prover.spent() - before);
        attempt
    }

    /// The gap on an instance where a proof failed, if there really is one.
    fn confirm(&self, suspect: Option<SmallInstance>, effort: &mut Effort) -> Option<Miss> {
        let (suspect, lowered) = (suspect?, self.program.lower());
        let program = Evaluator::new(&self.program, &lowered);
        effort
            .part(HUNT_EFFORT, |effort| Hunter::new(&program).first_miss(&[suspect], effort))
            .ok()?
    }

    /// A hunt has its steps even if `total` has none left, so that no verdict goes without one.
    fn hunt(&self, bounds: &Bounds, total: &mut Effort) -> std::result::Result<Miss, Ending> {
        limits::working_on("looking for gaps on large instances");
        let lowered = self.program.lower();
        let program = Evaluator::new(&self.program, &lowered);
        let (mut hunter, mut effort) =
            (Hunter::new(&program), Effort::new(HUNT_EFFORT, bounds.deadline));
        let regular = effort.part(HUNT_EFFORT / 2, |effort| hunter.regular(effort));
        let miss = regular.or_else(|| hunter.random(&mut effort));
        total.charge(effort.spent());
        miss.ok_or(match hunter.tried {
            0 => Ending::Unknown,
            instances => Ending::NoGapFound { instances, variables: hunter.largest },
        })
    }
}
