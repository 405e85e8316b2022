//! Puts a program through every test.

use itertools::Itertools;

use crate::{
    base::{Result, limits},
    csp::rules::Rules,
    jobs::workbench::{
        completeness::{Bounds, Completion, Ending, Halt, MAX_VARIABLES, Reach},
        effort::{Effort, SECOND},
        gap::Gap,
        proof::{Argument, Attempt, Prover},
        redundancy,
        soundness::{self, Violation},
    },
};

/// The steps for trying all instances of one size after another, if no size is asked for.
const SEARCH_EFFORT: u64 = 3 * SECOND;
/// The most gaps that are shown beyond those sizes,
const LARGE_GAPS: usize = 10;
/// and where no program can be complete, so that there is no end of them.
const LARGE_GAPS_IN_VAIN: usize = 1;

/// What [`check`] found. Redundancy and gaps are those of the program without its unsound rules.
pub(crate) struct Check<'a> {
    pub(super) rules: &'a Rules,
    /// Whether the question was about instances up to a size, and not about all.
    pub(super) is_bounded: bool,
    pub(super) unsound: Vec<Violation>,
    /// A clause of each rule that is redundant. These rules can all be removed together.
    pub(super) redundant: Vec<usize>,
    pub(super) gaps: Vec<Gap>,
    /// With the gaps' rules, the program is complete on up to this many variables.
    pub proven: usize,
    /// Why the search ended short of the size asked for.
    pub halt: Option<Halt>,
    pub(super) ending: Ending,
    /// Why no program for the template is complete on all sizes, if that is known.
    pub(super) obstacle: Option<String>,
}

impl Check<'_> {
    /// Whether the program is sound, and not known to be incomplete on the sizes asked about.
    pub(crate) fn passed(&self) -> bool {
        self.unsound.is_empty()
            && self.gaps.is_empty()
            && (self.is_bounded || self.obstacle.is_none())
    }

    /// Why the program as it stands is complete on all sizes, if it is sound and that is proven.
    pub(crate) fn argument(&self) -> Option<&Argument> {
        match &self.ending {
            Ending::Proven(argument) if self.passed() => Some(argument),
            _ => None,
        }
    }
}

pub(crate) fn check(rules: &Rules, reach: Reach) -> Result<Check<'_>> {
    limits::working_on("testing soundness");
    let unsound = soundness::violations(rules)?;
    let is_sound = |at: &usize| unsound.iter().all(|violation| violation.clause != *at);
    let numbers = (0..rules.clauses.len()).filter(is_sound).collect_vec();
    let sound = rules.with_clauses(numbers.iter().map(|&at| rules.clauses[at].clone()).collect());

    limits::working_on("looking for redundant rules");
    let mut is_implied = vec![false; rules.clauses.len()];
    for (&at, implied) in numbers.iter().zip(redundancy::implied(rules, &sound.clauses)) {
        is_implied[at] = implied;
    }
    let needed = numbers.iter().filter(|&&at| !is_implied[at]).map(|&at| rules.clauses[at].clone());
    let needed = rules.with_clauses(needed.collect());

    let deadline = reach.deadline;
    let (prover, search, ending) = match reach.up_to {
        Some(variables) => {
            let prover = Prover::quick(&rules.template, deadline);
            let mut search = Completion::new(rules, needed, Effort::unlimited(deadline))?;
            search.advance_to(variables)?;
            let is_promising =
                unsound.is_empty() && search.gaps.is_empty() && search.halt.is_none();
            match is_promising.then(|| prover.prove(&sound)) {
                Some(Attempt::Proven(argument)) => (prover, search, Ending::Proven(argument)),
                _ => (prover, search, Ending::Unknown),
            }
        }
        None => {
            let prover = Prover::new(&rules.template, deadline);
            let mut search = Completion::new(rules, needed, Effort::new(SEARCH_EFFORT, deadline))?;
            let attempt = prover.prove(&sound);
            let is_vain =
                matches!(attempt, Attempt::Failed(_)) && prover.prospects().obstacle().is_some();
            let large_gaps = if is_vain { LARGE_GAPS_IN_VAIN } else { LARGE_GAPS };
            let bounds = Bounds {
                large_gaps,
                rules: usize::MAX,
                constraints: usize::MAX,
                is_thorough: true,
                deadline,
            };
            let ending = search.settle(&prover, attempt, &bounds)?;
            if matches!(ending, Ending::Proven(_)) {
                (search.proven, search.halt) = (MAX_VARIABLES, None);
            }
            (prover, search, ending)
        }
    };
    let obstacle = match ending {
        Ending::Proven(_) => None,
        _ => prover.prospects().obstacle().map(String::from),
    };
    let Completion { gaps, proven, halt, .. } = search;
    let (is_bounded, redundant) = (reach.up_to.is_some(), redundant_rules(rules, &is_implied));
    Ok(Check { rules, is_bounded, unsound, redundant, gaps, proven, halt, ending, obstacle })
}

/// The first clause of each written rule whose clauses are all implied.
fn redundant_rules(rules: &Rules, is_implied: &[bool]) -> Vec<usize> {
    let all = (0..rules.clauses.len()).collect_vec();
    let written = all.chunk_by(|&a, &b| rules.clauses[a].number == rules.clauses[b].number);
    written.filter(|rule| rule.iter().all(|&at| is_implied[at])).map(|rule| rule[0]).collect()
}
