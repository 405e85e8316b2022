//! One stratum at work: what every back end is given, and what it says about its progress.

use super::Report;
use crate::{
    base::limits,
    datalog::{
        plan::{Hints, Plan, Stratum},
        program::{Dictionary, RelationId},
    },
};

/// Progress is noted again once a stratum has grown by this many tuples,
const NOTABLE_TUPLES: usize = 1000;
/// and by one in this many.
const NOTABLE_SHARE: usize = 64;

pub(super) struct Job<'a> {
    pub plan: &'a Plan,
    pub stratum: &'a Stratum,
    pub dictionary: &'a Dictionary,
    pub hints: Hints,
    pub report: Option<&'a mut Report>,
    pub rounds: usize,
    /// The stratum's tuples when progress was last noted.
    pub noted: usize,
}

impl Job<'_> {
    /// Does the job for some of the stratum's rules.
    pub(super) fn for_part<T>(&mut self, stratum: &Stratum, run: impl FnOnce(&mut Job) -> T) -> T {
        let mut part = Job { stratum, report: self.report.as_deref_mut(), ..*self };
        let result = run(&mut part);
        self.rounds = part.rounds;
        result
    }

    /// Counts a round. `size` gives a relation's number of tuples, and the least bytes that they take.
    pub(super) fn end_round(&mut self, size: impl Fn(RelationId) -> (usize, usize)) {
        self.rounds += 1;
        let relations = self.stratum.relations.iter().copied();
        let tuples: usize = relations.clone().map(|relation| size(relation).0).sum();
        if tuples > self.noted + self.noted / NOTABLE_SHARE + NOTABLE_TUPLES
            && let Some(largest) = relations.clone().max_by_key(|&relation| size(relation).0)
        {
            self.noted = tuples;
            let bytes = relations.map(&size).map(|(_, bytes)| bytes).sum();
            note_progress(&self.plan.relations[largest].name, size(largest).0 as u64, bytes);
        }
    }
}

/// Notes that a relation is being derived and has at least so many tuples, and that the run holds
/// at least so many bytes.
pub(super) fn note_progress(relation: &str, tuples: u64, bytes: usize) {
    limits::holding(bytes as u64);
    limits::working_on(format!("deriving `{relation}` ({tuples} tuples)"));
}

/// Why a back end left a stratum.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Ending {
    /// At the fixed point, or because the halting relation holds.
    Finished,
    /// Another back end would be faster.
    GaveUp,
}
