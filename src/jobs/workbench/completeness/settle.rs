//! Closes a program's gaps until it is proven complete on all sizes, or the effort is spent.
//!
//! Gaps come from three sources. The search through all small instances gives the smallest, and goes
//! first. A proof that fails may point to one of any size. Last comes the hunt on large instances.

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
/// Up to this size it is quick, so no larger gap is taken before it gets there.
const QUICK_SIZE: usize = 5;
/// The steps for one hunt,
const HUNT_EFFORT: u64 = SECOND;
/// and for all proofs and hunts together; one that has begun may end.
const TOTAL_EFFORT: u64 = 6 * SECOND;

/// When to give up.
pub(in crate::jobs::workbench) struct Ambition {
    /// The most gaps to take from proofs and hunts.
    pub large_gaps: usize,
    /// The most rules that the program may come to.
    pub rules: usize,
    pub hunts: bool,
    pub deadline: Option<Instant>,
}

/// What is known, beyond the size proven, of the program with the rules of its gaps.
pub(in crate::jobs::workbench) enum Ending {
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
    pub(in crate::jobs::workbench) fn settle(
        &mut self,
        prover: &Prover,
        attempt: Attempt,
        ambition: &Ambition,
    ) -> Result<Ending> {
        let mut effort = Effort::new(TOTAL_EFFORT, ambition.deadline);
        let (mut attempt, mut large_gaps) = (Some(attempt), 0);
        // The number of gaps at the last attempt, and the gap that it pointed to.
        let (mut attempted, mut pending) = (0, None);
        loop {
            match attempt.take() {
                Some(Attempt::Proven(argument)) => return Ok(Ending::Proven(argument)),
                Some(Attempt::Failed(suspect)) => {
                    (attempted, pending) = (self.gaps.len(), self.confirm(suspect, &mut effort)?);
                }
                None => {}
            }
            let is_searching = self.halt.is_none() && self.proven < LAST_SIZE;
            let may_go_on = effort.left() > 0 && !effort.is_late();
            let is_beyond_search = |gap: &mut Gap| {
                !is_searching || self.proven >= QUICK_SIZE && gap.variables() > self.proven + 1
            };
            let is_changed = attempted != self.gaps.len();
            if self.program.clauses.len() > ambition.rules {
                return Ok(Ending::Unknown);
            }
            let gap = if is_changed && may_go_on && (!is_searching || self.last_gap < self.proven) {
                let before = prover.spent();
                attempt = Some(prover.prove(&self.program));
                effort.charge(prover.spent() - before);
                continue;
            } else if let Some(gap) = pending.take_if(|gap| !is_changed && is_beyond_search(gap)) {
                gap
            } else if is_searching {
                self.advance_to(self.proven + 1)?;
                continue;
            } else if ambition.hunts && (may_go_on || self.gaps.is_empty()) {
                let mut hunt_effort = Effort::new(HUNT_EFFORT, ambition.deadline);
                let outcome = self.hunt(&mut hunt_effort);
                effort.charge(hunt_effort.spent());
                match outcome {
                    Ok((instance, missed)) => Gap::new(&self.meaning, instance, missed, false)?,
                    Err(ending) => return Ok(ending),
                }
            } else {
                return Ok(Ending::Unknown);
            };
            if large_gaps == ambition.large_gaps {
                return Ok(Ending::Unknown);
            }
            large_gaps += 1;
            self.gaps.push(gap);
            self.adopt_rules(self.gaps.len() - 1);
        }
    }

    /// The gap on an instance where a proof failed, if there really is one.
    fn confirm(&self, suspect: Option<SmallInstance>, effort: &mut Effort) -> Result<Option<Gap>> {
        let lowered = self.program.lower();
        let program = Evaluator::new(&self.program, &lowered);
        let test =
            |it| effort.part(HUNT_EFFORT, |effort| Hunter::new(&program).first_miss(&[it], effort));
        let miss = suspect.map(test).and_then(|answer| answer.ok().flatten());
        miss.map(|(instance, missed)| Gap::new(&self.meaning, instance, missed, false)).transpose()
    }

    fn hunt(&self, effort: &mut Effort) -> std::result::Result<Miss, Ending> {
        limits::working_on("looking for gaps on large instances");
        let lowered = self.program.lower();
        let program = Evaluator::new(&self.program, &lowered);
        let mut hunter = Hunter::new(&program);
        let regular = effort.part(effort.left() / 2, |effort| hunter.regular(effort));
        regular.or_else(|| hunter.random(effort)).ok_or(match hunter.tried {
            0 => Ending::Unknown,
            instances => Ending::NoGapFound { instances, variables: hunter.largest },
        })
    }
}
