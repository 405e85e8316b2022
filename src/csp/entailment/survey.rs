//! Tests each condition against all the others, before any of them is dropped.
//!
//! The answers depend on no order. So threads share the work, and similar conditions are tested in a
//! row, from a solution that is already near what each asks for. A condition that is needed now stays
//! needed. One that is implied stays so, unless a condition that implies it is dropped on its account.

use std::{
    cmp::Reverse,
    sync::atomic::{AtomicUsize, Ordering},
};

use ahash::AHashSet;
use itertools::Itertools;

use super::{
    Encoding, Lit,
    cnf::violation,
    repair::{Attempt, Repair},
    selector::Fate,
};
use crate::base::{SortedIndirectly, parallel};

/// A survey pays if single tests take this many visits to clauses on average,
const COSTLY_TEST: u64 = 200;
/// and those so far have taken this many for each clause, which is about what starting one takes.
const START: u64 = 4;
/// How many conditions a thread takes at a time.
const RUN: usize = 512;
/// A proof that rests on more dropped conditions than this is made anew.
const MAX_RETRACED: usize = 500;

#[derive(Clone)]
enum Finding {
    Needed,
    /// These conditions imply it, under the assumptions.
    ImpliedBy(Vec<usize>),
    Unknown,
}

pub(super) struct Survey<'a> {
    encoding: &'a Encoding,
    /// By condition.
    findings: Vec<Finding>,
}

impl<'a> Survey<'a> {
    /// Whether to survey the conditions that are left, once `tests` have taken so many `visits`.
    pub(super) fn pays(visits: u64, tests: usize, encoding: &Encoding) -> bool {
        visits > (COSTLY_TEST * tests as u64).max(START * encoding.cnf.clauses.len() as u64)
    }

    /// Surveys some conditions. `start` gives a search in which the clauses are enabled that count.
    pub(super) fn new(
        encoding: &'a Encoding,
        conditions: &[usize],
        start: impl Fn() -> Repair + Sync,
    ) -> Self {
        let mut uses = vec![0_u32; encoding.cnf.variables];
        encoding.cnf.clauses.iter().flatten().for_each(|lit| uses[lit.var() as usize] += 1);
        // From the variable that is costliest to flip down to the cheapest.
        let rank = |lit: &Lit| (Reverse(uses[lit.var() as usize]), *lit);
        let key = |&condition: &usize| {
            encoding.clauses(condition).take(1).flatten().map(rank).sorted_unstable().collect_vec()
        };
        let order = conditions.iter().copied().sorted_indirectly_by_key(key).collect_vec();
        let (runs, next) = (order.chunks(RUN).collect_vec(), AtomicUsize::new(0));
        let approach = |repair: &mut Repair, cube: &[Lit]| {
            let mut costly = cube.iter().copied().sorted_indirectly_by_key(rank).collect_vec();
            costly.pop();
            if repair.attempt_briefly(&costly) == Attempt::Found {
                repair.accept(&mut costly);
            }
        };
        let work = |_| {
            let (mut repair, mut found) = (start(), Vec::new());
            while let Some(run) = runs.get(next.fetch_add(1, Ordering::Relaxed)) {
                found.extend(run.iter().map(|&it| (it, test(encoding, &mut repair, it, approach))));
            }
            found
        };
        let threads = 0..rayon::current_num_threads().min(runs.len());
        let mut findings = vec![Finding::Unknown; encoding.conditions()];
        for (condition, finding) in parallel::map(threads, work).into_iter().flatten() {
            findings[condition] = finding;
        }
        Self { encoding, findings }
    }

    /// Whether a condition is needed beside those that are not dropped. These are enabled in `repair`.
    pub(super) fn fate(&mut self, condition: usize, repair: &mut Repair, fates: &[Fate]) -> Fate {
        if !self.still_holds(condition, fates) {
            self.findings[condition] = test(self.encoding, repair, condition, |_, _| {});
        }
        match self.findings[condition] {
            Finding::Needed => Fate::Kept,
            Finding::ImpliedBy(_) => Fate::Dropped,
            Finding::Unknown => Fate::Open,
        }
    }

    /// Follows a proof through the dropped conditions, and sees that it does not come back.
    fn still_holds(&self, condition: usize, fates: &[Fate]) -> bool {
        let (mut open, mut retraced) = (vec![condition], AHashSet::new());
        while let Some(next) = open.pop() {
            let Finding::ImpliedBy(others) = &self.findings[next] else {
                return matches!(self.findings[condition], Finding::Needed);
            };
            if others.contains(&condition) || retraced.len() > MAX_RETRACED {
                return false;
            }
            open.extend(
                others.iter().filter(|&&it| fates[it] == Fate::Dropped && retraced.insert(it)),
            );
        }
        true
    }
}

/// Tests a condition against the other enabled ones. `approach` may first step towards its violation.
fn test(
    encoding: &Encoding,
    repair: &mut Repair,
    condition: usize,
    approach: impl Fn(&mut Repair, &[Lit]),
) -> Finding {
    let mut support = Some(Vec::new());
    for clause in encoding.clauses(condition) {
        let cube = violation(clause);
        approach(repair, &cube);
        encoding.range(condition).for_each(|number| repair.set_enabled(number, false));
        let refutation = repair.refute(&cube);
        encoding.range(condition).for_each(|number| repair.set_enabled(number, true));
        match (refutation, &mut support) {
            (Err(Attempt::Found), _) => return Finding::Needed,
            (Ok(core), Some(all)) => {
                all.extend(core.into_iter().filter_map(|it| encoding.owner(it)))
            }
            _ => support = None,
        }
    }
    support.map_or(Finding::Unknown, Finding::ImpliedBy)
}
