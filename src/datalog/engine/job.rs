//! One stratum at work: what every back end is given, and what it says about its progress.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use super::report::Recorder;
use crate::{
    base::limits,
    datalog::{
        plan::{Hints, Plan, Stratum},
        program::{Dictionary, RelationId, Rule},
    },
};

/// Progress is noted again once a stratum has grown by this many tuples,
const NOTABLE_TUPLES: usize = 1000;
/// and by one in this many.
const NOTABLE_SHARE: usize = 64;

#[derive(Clone, Copy)]
pub(super) struct Job<'a> {
    pub plan: &'a Plan,
    pub stratum: &'a Stratum,
    pub dictionary: &'a Dictionary,
    pub hints: Hints,
    pub report: Option<Recorder<'a>>,
    /// Is set once the result is no longer wanted, because an earlier stratum has failed.
    pub is_dismissed: &'a AtomicBool,
    pub rounds: usize,
    /// The stratum's tuples when progress was last noted.
    pub noted: usize,
}

impl<'a> Job<'a> {
    /// A job with no hints and no report, which runs to its end.
    pub(super) fn new(plan: &'a Plan, stratum: &'a Stratum, dictionary: &'a Dictionary) -> Self {
        static NEVER: AtomicBool = AtomicBool::new(false);
        Self {
            plan,
            stratum,
            dictionary,
            hints: Hints::default(),
            report: None,
            is_dismissed: &NEVER,
            rounds: 0,
            noted: 0,
        }
    }

    pub(super) fn is_dismissed(&self) -> bool {
        self.is_dismissed.load(Relaxed)
    }

    /// Does the job for some of the stratum's rules.
    pub(super) fn for_part<T>(&mut self, stratum: &Stratum, run: impl FnOnce(&mut Job) -> T) -> T {
        let mut part = Job { stratum, ..*self };
        let result = run(&mut part);
        self.rounds = part.rounds;
        result
    }

    /// Counts a round in which `rule` ran. `size` gives a relation's number of tuples, and the least bytes
    /// that they take.
    pub(super) fn end_round(
        &mut self,
        rule: Option<&Rule>,
        size: impl Fn(RelationId) -> (usize, usize),
    ) {
        self.rounds += 1;
        let relations = self.stratum.relations.iter().copied();
        let tuples: usize = relations.clone().map(|relation| size(relation).0).sum();
        if tuples > self.noted + self.noted / NOTABLE_SHARE + NOTABLE_TUPLES
            && let Some(largest) = relations.clone().max_by_key(|&relation| size(relation).0)
        {
            self.noted = tuples;
            let bytes = relations.map(&size).map(|(_, bytes)| bytes).sum();
            let rule = rule.filter(|rule| rule.head.relation == largest).or_else(|| {
                let rules = self.stratum.rules.iter().map(|planned| &planned.rule);
                rules.rev().find(|rule| rule.head.relation == largest)
            });
            note_progress(&self.plan.relations[largest].name, rule, size(largest).0 as u64, bytes);
        }
    }
}

/// Notes that a relation is being derived and has at least so many tuples, and that the run holds
/// at least so many bytes.
pub(super) fn note_progress(relation: &str, rule: Option<&Rule>, tuples: u64, bytes: usize) {
    limits::holding(bytes as u64);
    let place = rule.map_or(String::new(), |rule| format!(" by the rule at {}", rule.span));
    limits::working_on(format!("deriving `{relation}` ({tuples} tuples){place}"));
}

/// Notes that a rule for `relation` is running.
pub(super) fn note_rule(relation: &str, rule: &Rule) {
    limits::working_on(format!("deriving `{relation}` by the rule at {}", rule.span));
}

/// Why a back end left a stratum.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Ending {
    /// At the fixed point, or because the halting relation holds.
    Finished,
    /// Another back end would be faster.
    GaveUp,
}
