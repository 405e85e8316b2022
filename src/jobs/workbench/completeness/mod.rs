//! Decides whether sound rules are complete on all instances of up to N variables.
//!
//! Sizes are taken in ascending order. Each gap found is closed by its rule before the search goes
//! on, so the gaps are different in kind, and together their rules complete the program.

mod counter;
mod formula;

use std::time::{Duration, Instant};

use super::{gap::Gap, redundancy, soundness::Meaning};
use crate::{
    base::{Result, limits},
    csp::rules::{Clause, Rules},
};
use formula::Formula;

/// The most variables that can be asked for. The formula grows with the number of assignments, so
/// its own limit strikes first on all but one-element domains.
pub(crate) const MAX_VARIABLES: usize = 24;
/// The most gaps that one search closes.
const MAX_GAPS: usize = 400;

/// How far to go.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Reach {
    pub variables: usize,
    pub deadline: Option<Instant>,
    /// If no size is asked for: how long the search may take where there is no deadline. A size
    /// that is not likely to end in time is then left out.
    pub patience: Option<Duration>,
}

/// Why a search ended early.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Halt {
    Time,
    Size,
    Gaps,
}

impl Halt {
    pub(crate) fn reason(self) -> &'static str {
        match self {
            Self::Time => "the time ran out",
            Self::Size => "the formula would be too large",
            Self::Gaps => "there are too many gaps",
        }
    }
}

/// A search for gaps, one size after another.
pub(super) struct Completion<'a> {
    rules: &'a Rules,
    meaning: Meaning<'a>,
    /// Sound clauses that derive as much as the program and the gaps' rules.
    clauses: Vec<Clause>,
    /// Each is a smallest gap of the program with the rules of those before it.
    pub gaps: Vec<Gap>,
    /// With the gaps' rules, the program is complete on up to this many variables.
    pub proven: usize,
    /// The largest size at which a gap was found.
    pub last_gap: usize,
    pub halt: Option<Halt>,
    reach: Reach,
    last_duration: Duration,
}

impl<'a> Completion<'a> {
    /// A search that takes `clauses`, which are sound, for the rules of the program.
    pub(super) fn new(rules: &'a Rules, clauses: Vec<Clause>, reach: Reach) -> Result<Self> {
        let deadline = reach.deadline.or(reach.patience.map(|patience| Instant::now() + patience));
        Ok(Self {
            rules,
            meaning: Meaning::new(rules, None)?,
            clauses,
            gaps: Vec::new(),
            proven: 0,
            last_gap: 0,
            halt: None,
            reach: Reach { deadline, ..reach },
            last_duration: Duration::ZERO,
        })
    }

    /// Takes on the next size. Returns whether it was within reach, and is now proven.
    pub(super) fn advance(&mut self) -> Result<bool> {
        let reach = self.reach;
        if self.proven >= reach.variables {
            return Ok(false);
        }
        let (started, known) = (Instant::now(), self.gaps.len());
        // A size costs at least a few times as much as the one before.
        let likely_end = started + 3 * self.last_duration * u32::from(reach.patience.is_some());
        self.halt = if reach.deadline.is_some_and(|deadline| likely_end >= deadline) {
            Some(Halt::Time)
        } else {
            self.close_gaps(self.proven + 1, reach.deadline)?
        };
        if self.gaps.len() > known {
            self.last_gap = self.proven + 1;
            let added = self.gaps[known..].iter().map(|gap| gap.rule.clone());
            self.clauses =
                redundancy::pruned(self.rules, self.clauses.drain(..).chain(added).collect());
        }
        self.last_duration = started.elapsed();
        self.proven += usize::from(self.halt.is_none());
        Ok(self.halt.is_none())
    }

    fn close_gaps(&mut self, variables: usize, deadline: Option<Instant>) -> Result<Option<Halt>> {
        limits::working_on(format!("testing completeness on {variables} variables"));
        let mut formula = match Formula::new(self.rules, variables, &self.clauses, deadline) {
            Ok(formula) => formula,
            Err(halt) => return Ok(Some(halt)),
        };
        let mut open = formula.goals();
        // No open goal has a gap with fewer constraints than this.
        let mut size = 0;
        loop {
            let (mut witness, known) = (None, self.gaps.len());
            let found = formula.smallest_gap(&mut open, &mut size, &mut witness);
            if let Some((instance, goal)) = witness {
                let missed = formula.constraint(goal);
                self.gaps.push(Gap::new(&self.meaning, instance, missed, found.is_ok())?);
            }
            match (found, self.gaps.get(known)) {
                (Err(halt), _) => return Ok(Some(halt)),
                (Ok(()), None) => return Ok(None),
                (Ok(()), Some(_)) if known + 1 >= MAX_GAPS => return Ok(Some(Halt::Gaps)),
                (Ok(()), Some(gap)) => formula.add_rule(&gap.rule),
            }
        }
    }
}
