//! The full check of a program: soundness, redundancy, and completeness up to a size.

mod report;

use std::time::{Duration, Instant};

use itertools::Itertools;

use super::{
    classify,
    completeness::{Completion, Halt, Reach},
    gap::Gap,
    redundancy,
    soundness::{self, Violation},
};
use crate::{
    base::{Result, limits},
    csp::rules::Rules,
};

/// The time for asking whether any program can be complete on all sizes.
const THEORY_TIME: Duration = Duration::from_millis(500);

/// What [`check`] found. Redundancy and gaps are those of the program without its unsound rules.
pub(crate) struct Check<'a> {
    rules: &'a Rules,
    unsound: Vec<Violation>,
    /// Clauses that can all be removed together.
    redundant: Vec<usize>,
    gaps: Vec<Gap>,
    /// With the gaps' rules, the program is complete on up to this many variables.
    pub proven: usize,
    /// Why the search ended short of the size asked for.
    pub halt: Option<Halt>,
    /// Why no program for the template is complete on all sizes, if that is known.
    obstacle: Option<&'static str>,
}

impl Check<'_> {
    pub(crate) fn passed(&self) -> bool {
        self.unsound.is_empty() && self.gaps.is_empty()
    }
}

pub(crate) fn check(rules: &Rules, reach: Reach) -> Result<Check<'_>> {
    limits::working_on("testing soundness");
    let unsound = soundness::violations(rules)?;
    let is_sound = |at: &usize| unsound.iter().all(|violation| violation.clause != *at);
    let sound = (0..rules.clauses.len()).filter(is_sound).collect_vec();
    let clauses = sound.iter().map(|&at| rules.clauses[at].clone()).collect_vec();

    limits::working_on("looking for redundant rules");
    let implied = redundancy::implied(rules, &clauses);
    let redundant = implied.iter().positions(|&it| it).map(|at| sound[at]).collect();
    let needed = clauses.into_iter().zip(implied).filter(|(_, implied)| !implied);

    let mut completion = Completion::new(rules, needed.map(|(clause, _)| clause).collect(), reach)?;
    while completion.advance()? {}
    let Completion { gaps, proven, halt, .. } = completion;
    let obstacle = classify::obstacle(&rules.template, Instant::now() + THEORY_TIME);
    Ok(Check { rules, unsound, redundant, gaps, proven, halt, obstacle })
}
