//! One way in which a round runs a rule, with its current join.

use std::sync::{
    Mutex, PoisonError,
    atomic::{AtomicBool, AtomicU64, Ordering::Relaxed},
};

use super::{
    Store,
    catalog::{build_join, plan_join},
    review::{Case, History},
    scheduler::Scheduler,
    sink::Head,
};
use crate::{
    base::{limits, lock},
    datalog::{
        engine::report::{Basis, JoinId, Recorder},
        plan::{self, Fallible, Join, Part, Plan, PlannedRule, Request, Step, Stratum},
        program::{Dictionary, Literal, RelationId, VarId},
    },
};

/// A join is planned anew when a size that it was planned for has changed by this factor.
const DRIFT: usize = 4;
/// Sizes below this count as equal.
const SMALL: usize = 16;
/// Sizes are not compared again until the stratum has read this many more rows.
const ROWS_BETWEEN_CHECKS: u64 = 32;
/// A rule with more atoms that can grow is run whole in every round: planning a join for each of
/// them would cost more than it saves.
const MOST_VARIANTS: usize = 48;

pub(super) struct Variant<'a> {
    pub planned: &'a PlannedRule,
    /// The position of the atom that reads the last round's tuples, if there is one.
    pub delta: Option<usize>,
    /// Whether it runs after the first round too.
    pub recurs: bool,
    stable: Vec<usize>,
    /// The positions of the atoms that a `.plan` orders.
    pinned: Vec<usize>,
    /// False for each of the rule's variables, since none is bound at the start.
    unbound: Vec<bool>,
    wanted: Vec<VarId>,
    /// What each positive atom reads.
    reads: Vec<(RelationId, Part)>,
    /// Those of the rule's relations that can grow.
    growing: Vec<RelationId>,
    /// The tuples that the relations of [`Current::kept_up`] had when the last run ended.
    indexed: u64,
    /// The stratum's work at which [`Self::needs_plan`] next compares sizes.
    check_at: u64,
    pub current: Option<Current<'a>>,
    history: Mutex<History>,
    pub run: RunState,
}

pub(super) struct Current<'a> {
    pub join: Join<'a>,
    pub head: Head,
    /// The join's entry in the report, if there is one.
    pub id: Option<JoinId>,
    /// The size of what each positive atom read when the join was planned.
    sizes: Vec<usize>,
    /// The relation whose new tuples it reads, if any.
    delta: Option<RelationId>,
    /// The rows that the planner expects it to read for each of those tuples, or else in all.
    rate: f64,
    /// The growing relations of which it needs another index than the first.
    kept_up: Vec<RelationId>,
}

/// What the threads share while they run a variant once.
#[derive(Default)]
pub(super) struct RunState {
    /// The number of the next chunk of work that no thread has taken.
    pub next_chunk: AtomicU64,
    rows_read: AtomicU64,
    /// The rows that the scan has given which the threads share out.
    rows_shared: AtomicU64,
    /// The number of rows at which the run is due for a look.
    look_at: AtomicU64,
    /// Whether the run has been given up for a better order.
    is_abandoned: AtomicBool,
}

impl<'a> Variant<'a> {
    /// The variants of a rule: one for each atom that can grow, or one alone.
    pub(super) fn all(planned: &'a PlannedRule, stratum: &Stratum) -> Vec<Self> {
        limits::checkpoint();
        let rule = &planned.rule;
        let growing = stratum.recursive_atoms(rule);
        let variant = |version: usize, delta: Option<usize>, stable: &[usize]| {
            let part = |at: usize| match at {
                _ if delta == Some(at) => Part::Recent,
                _ if stable.contains(&at) => Part::Stable,
                _ => Part::All,
            };
            Self {
                planned,
                delta,
                recurs: !growing.is_empty(),
                stable: stable.to_vec(),
                pinned: rule.pinned(version),
                unbound: vec![false; rule.variables.len()],
                wanted: rule.head.variables().collect(),
                reads: rule.positive_positions().map(|(at, it)| (it.relation, part(at))).collect(),
                growing: rule
                    .positive_positions()
                    .filter_map(|(at, atom)| growing.contains(&at).then_some(atom.relation))
                    .collect(),
                indexed: 0,
                check_at: 0,
                current: None,
                history: Mutex::default(),
                run: RunState::default(),
            }
        };
        if growing.is_empty() || growing.len() > MOST_VARIANTS {
            return vec![variant(0, None, &[])];
        }
        (0..growing.len())
            .map(|nth| variant(nth, Some(growing[nth]), &growing[nth + 1..]))
            .collect()
    }

    /// Whether no atom after its delta can grow.
    pub(super) fn is_last(&self) -> bool {
        self.stable.is_empty()
    }

    /// Whether the variant could derive anything in this round.
    pub(super) fn is_live(&self, stores: &[Store]) -> bool {
        let head = &stores[self.planned.rule.head.relation];
        (head.arity() > 0 || head.len() == 0)
            && self.reads.iter().all(|&(relation, part)| stores[relation].len_of(part) > 0)
    }

    /// Whether the variant has no join yet, or should get another. The stratum has done so much `work`.
    #[inline]
    pub(super) fn needs_plan(&mut self, stores: &[Store], work: u64) -> bool {
        if work < self.check_at {
            return false;
        }
        self.check_at = work + ROWS_BETWEEN_CHECKS;
        // An order that samples have shown to be good is changed only by another review.
        if self.history().is_measured() {
            return self.history().better.is_some();
        }
        let Some(current) = &self.current else { return true };
        !self.reads.iter().zip(&current.sizes).all(|(&(relation, part), &then)| {
            let (now, then) = (stores[relation].len_of(part).max(SMALL), then.max(SMALL));
            // A join that starts from the delta stays good when the delta shrinks.
            now < DRIFT * then && (then < DRIFT * now || current.starts_from_delta())
        })
    }

    /// Gives the variant the order that a review has found, or else one for the present sizes.
    pub(super) fn replan(
        &mut self,
        stores: &mut [Store],
        fallible: Fallible,
        plan: &Plan,
        report: Option<Recorder>,
    ) {
        let _timer = report.map(|report| report.time(self.planned));
        let rule = &self.planned.rule;
        let request = Request { fallible, ..self.request() };
        let (join, basis) = match lock(&self.history).better.take() {
            Some(order) => (build_join(request, &order, stores), Basis::Samples),
            None if self.pinned.is_empty() => (plan_join(request, stores), Basis::Estimates),
            None => (plan_join(request, stores), Basis::Pinned),
        };
        let id = report
            .map(|report| report.add_join(self.planned, self.delta, join.show(plan, rule), basis));
        let sizes =
            self.reads.iter().map(|&(relation, part)| stores[relation].len_of(part)).collect();
        let head =
            Head::new(&rule.head, stores[rule.head.relation].index(Store::PRIMARY).order(), &join);
        let kept_up = (join.steps.iter().flat_map(Step::accesses))
            .filter(|access| access.index != Store::PRIMARY && access.part != Part::Recent)
            .map(|access| access.relation)
            .filter(|relation| self.growing.contains(relation))
            .collect();
        let delta = self.reads.iter().find(|(_, part)| *part == Part::Recent).map(|it| it.0);
        let rate = join.order.rows_read / new_tuples(delta, stores) as f64;
        self.current = Some(Current { head, join, id, sizes, delta, rate, kept_up });
    }

    fn request(&self) -> Request<'a, '_> {
        Request {
            body: &self.planned.rule.body,
            bound: &self.unbound,
            wanted: Some(&self.wanted),
            delta: self.delta,
            stable: &self.stable,
            pinned: &self.pinned,
            fallible: Fallible::Early,
        }
    }

    /// Readies the variant for one run, and gives the number of rows that it is expected to read.
    #[inline]
    pub(super) fn begin_run(&mut self, stores: &[Store]) -> f64 {
        let Some(Current { delta, rate, .. }) = self.current else { return 0.0 };
        self.run =
            RunState { look_at: self.history().rows_until_look().into(), ..RunState::default() };
        self.history().begin_run(rate, new_tuples(delta, stores))
    }

    /// Counts rows that the present run has read: in all, and in each step.
    pub(super) fn add_rows(&self, rows: u64, by_step: &[u64], scheduler: &Scheduler) {
        scheduler.add(&self.run.rows_read, rows);
        if let Some(split) = self.current.as_ref().and_then(|current| current.join.split) {
            scheduler.add(&self.run.rows_shared, by_step[split]);
        }
    }

    /// The rows that all its finished runs have read.
    pub(super) fn rows_read(&self) -> u64 {
        lock(&self.history).rows_read()
    }

    /// Reviews the present run if that is due, and says whether it goes on. Other threads work meanwhile.
    pub(super) fn goes_on(&self, stores: &[Store], dictionary: &Dictionary) -> bool {
        let RunState { rows_read, look_at, is_abandoned, .. } = &self.run;
        let rows_read = rows_read.load(Relaxed);
        if look_at
            .fetch_update(Relaxed, Relaxed, |at| (rows_read >= at).then_some(u64::MAX))
            .is_ok()
        {
            let mut history = lock(&self.history);
            match self.case(stores, dictionary, rows_read) {
                Some(case) if history.look(&case) => is_abandoned.store(true, Relaxed),
                Some(_) => look_at.store(history.rows_until_look(), Relaxed),
                None => {}
            }
        }
        !self.is_abandoned()
    }

    pub(super) fn is_abandoned(&self) -> bool {
        self.run.is_abandoned.load(Relaxed)
    }

    /// Ends a run. If it `is_whole` and due for a review, a better order may serve the later rounds.
    pub(super) fn end_run(&mut self, stores: &[Store], dictionary: &Dictionary, is_whole: bool) {
        let rows_read = *self.run.rows_read.get_mut();
        let kept_up = self.current.iter().flat_map(|current| &current.kept_up);
        let indexed = kept_up.map(|&relation| stores[relation].len() as u64).sum::<u64>();
        let upkeep = indexed.saturating_sub(std::mem::replace(&mut self.indexed, indexed));
        if rows_read + upkeep >= *self.run.look_at.get_mut()
            && is_whole
            && self.recurs
            && !self.is_abandoned()
            && let Some(case) = self.case(stores, dictionary, rows_read)
        {
            lock(&self.history).look(&Case { upkeep, is_finished: true, ..case });
        }
        self.history().end_run(rows_read, upkeep);
    }

    fn history(&mut self) -> &mut History {
        self.history.get_mut().unwrap_or_else(PoisonError::into_inner)
    }

    /// The present run as a case for a review, unless the join has no other order to take.
    fn case<'c>(
        &'c self,
        stores: &'c [Store],
        dictionary: &'c Dictionary,
        rows_read: u64,
    ) -> Option<Case<'c>> {
        let body = &self.planned.rule.body;
        let ranges = body.iter().filter(|literal| matches!(literal, Literal::Range(_))).count();
        let has_choice = self.pinned.is_empty() && plan::atoms(body).len() + ranges > 1;
        let Current { join, delta, .. } = self.current.as_ref().filter(|_| has_choice)?;
        let new_tuples = new_tuples(*delta, stores);
        let request = self.request();
        let rows_shared = self.run.rows_shared.load(Relaxed);
        Some(Case {
            request,
            join,
            stores,
            dictionary,
            new_tuples,
            rows_read,
            rows_shared,
            upkeep: 0,
            is_finished: false,
        })
    }
}

/// The number of new tuples that a run starts from, or 1 if it has no `delta`.
#[inline]
fn new_tuples(delta: Option<RelationId>, stores: &[Store]) -> usize {
    delta.map_or(1, |relation| stores[relation].len_of(Part::Recent))
}

impl Current<'_> {
    fn starts_from_delta(&self) -> bool {
        matches!(self.join.steps.first(), Some(Step::Scan(scan)) if scan.access.part == Part::Recent)
    }
}
