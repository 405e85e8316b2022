//! Decides whether sound rules are complete on all instances of up to N variables.
//!
//! Sizes are taken in ascending order. Each gap found is closed by its rule before the search goes
//! on, so the gaps are different in kind, and together their rules complete the program.

use super::{formula::Formula, reach::Halt};
use crate::{
    base::{Result, limits},
    csp::rules::Rules,
    jobs::workbench::{
        effort::{Effort, Exhausted},
        gap::Gap,
        redundancy,
        soundness::Meaning,
    },
};

/// The most gaps that one search closes.
const MAX_GAPS: usize = 400;

/// A search for gaps, one size after another.
pub(crate) struct Completion<'a> {
    pub(super) meaning: Meaning<'a>,
    /// Sound rules that derive as much as the program and the gaps' rules.
    pub(super) program: Rules,
    /// Each is a gap of the program with the rules of those before it.
    pub gaps: Vec<Gap>,
    /// With the gaps' rules, the program is complete on up to this many variables.
    pub proven: usize,
    /// The largest size at which this search found a gap.
    pub last_gap: usize,
    pub halt: Option<Halt>,
    effort: Effort,
}

impl<'a> Completion<'a> {
    /// A search for the gaps of `program`, which holds sound clauses over the relations of `rules`.
    pub(crate) fn new(rules: &'a Rules, program: Rules, effort: Effort) -> Result<Self> {
        let meaning = Meaning::new(rules, None)?;
        Ok(Self { meaning, program, gaps: Vec::new(), proven: 0, last_gap: 0, halt: None, effort })
    }

    /// Takes on each size up to this one, until the search halts.
    pub(crate) fn advance_to(&mut self, variables: usize) -> Result<()> {
        while self.proven < variables && self.halt.is_none() {
            let (known, spent) = (self.gaps.len(), self.effort.spent());
            self.halt = self.close_gaps(self.proven + 1)?;
            limits::note(|| {
                let ending = if self.halt.is_none() { "ended" } else { "gave up" };
                let (size, steps) = (self.proven + 1, self.effort.spent() - spent);
                format!("the test of all instances of size {size} {ending} after {steps} steps")
            });
            if self.gaps.len() > known {
                self.last_gap = self.proven + 1;
                self.adopt_rules(known);
            }
            self.proven += usize::from(self.halt.is_none());
        }
        Ok(())
    }

    /// Adds the rules of the gaps from this one on.
    pub(super) fn adopt_rules(&mut self, first_gap: usize) {
        let added = self.gaps[first_gap..].iter().map(|gap| gap.rule.clone());
        let clauses = self.program.clauses.drain(..).chain(added).collect();
        self.program.clauses = redundancy::pruned(&self.program, clauses);
    }

    fn close_gaps(&mut self, variables: usize) -> Result<Option<Halt>> {
        limits::working_on(format!("testing completeness on {variables} variables"));
        let halt =
            |effort: &Effort| Ok(Some(if effort.is_late() { Halt::Time } else { Halt::Size }));
        let Ok(mut formula) = Formula::new(&self.program, variables, &mut self.effort) else {
            return halt(&self.effort);
        };
        let mut open = formula.goals();
        // No open goal has a gap with fewer constraints than this.
        let mut size = 0;
        loop {
            let (mut witness, known) = (None, self.gaps.len());
            let found = formula.smallest_gap(&mut open, &mut size, &mut witness, &mut self.effort);
            if let Some((instance, goal)) = witness {
                let missed = formula.constraint(goal);
                self.gaps.push(Gap::new(&self.meaning, instance, missed, found.is_ok())?);
            }
            let closed = match (found, self.gaps.get(known)) {
                (Err(Exhausted), _) => Err(Exhausted),
                (Ok(()), None) => return Ok(None),
                (Ok(()), Some(_)) if known + 1 >= MAX_GAPS => return Ok(Some(Halt::Gaps)),
                (Ok(()), Some(gap)) => formula.sets.add_rule(&gap.rule, &mut self.effort),
            };
            if closed.is_err() {
                return halt(&self.effort);
            }
        }
    }
}
