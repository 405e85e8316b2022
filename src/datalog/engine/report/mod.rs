//! What a run has done so far: its plan and its profile.
//!
//! The back ends record into a [`Report`] as they work, and decide nothing by whether there is one.
//! Another thread can print it at any moment, so a run that is stopped still has a report. `text` and
//! `json` are its two forms.

mod json;
mod text;

use std::{
    cmp::Reverse,
    collections::BTreeMap,
    sync::{Arc, Mutex},
    time::{Duration, Instant},
};

use itertools::Itertools;

use crate::{
    base::{SortedIndirectly, Span, lock},
    datalog::{
        plan::{Plan, PlannedRule, Stratum},
        program::{Program, RelationId},
    },
};

/// A handle on the record of one run. Its clones share that record.
#[derive(Clone, Debug, Default)]
pub(crate) struct Report(Arc<Mutex<Log>>);

#[derive(Debug, Default)]
struct Log {
    /// Each of the program's rules, by number.
    rules: Vec<RuleLog>,
    /// The rules that others imply.
    dropped: Vec<usize>,
    /// The strata that have started, by their number in the plan.
    strata: BTreeMap<usize, StratumLog>,
    /// The rule that each busy thread is running, and since when.
    running: Vec<(usize, Instant)>,
}

#[derive(Clone, Debug)]
struct RuleLog {
    span: Span,
    /// The time that threads have spent on it, added up.
    time: Duration,
    new_tuples: u64,
    rows_read: u64,
}

#[derive(Debug)]
struct StratumLog {
    /// The names of its relations.
    relations: Vec<String>,
    started: Instant,
    /// `None` while it runs.
    ending: Option<Ending>,
    /// The joins that have run, in the order in which they were planned.
    joins: BTreeMap<JoinKey, Vec<JoinLog>>,
}

/// How a stratum ended.
#[derive(Debug)]
pub(super) struct Ending {
    pub back_end: String,
    pub rounds: usize,
    pub time: Duration,
    /// The size of each of its relations.
    pub sizes: Vec<u64>,
}

/// One of the ways in which a stratum runs a rule.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
struct JoinKey {
    /// The number of the program's rule.
    rule: usize,
    head: RelationId,
    /// Tells apart the joins of one rule, such as those for each of its recursive atoms.
    variant: Option<usize>,
}

#[derive(Debug)]
struct JoinLog {
    steps: Vec<String>,
    basis: Basis,
    /// The rows that each step gave, where the back end counts them.
    rows: Vec<u64>,
    rows_read: u64,
    /// The rows that the planner expected it to read.
    rows_expected: f64,
}

/// Why a join has its order.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Basis {
    Estimates,
    /// An earlier order proved costly, and samples showed this one to be better.
    Samples,
    /// The rule has a `.plan`.
    Pinned,
}

/// Names a join whose rows are counted.
#[derive(Clone, Copy)]
pub(super) struct JoinId {
    key: JoinKey,
    number: usize,
}

/// The part of a report that one stratum writes.
#[derive(Clone, Copy)]
pub(super) struct Recorder<'a> {
    log: &'a Mutex<Log>,
    stratum: usize,
}

/// Marks a rule as running until it is dropped.
pub(super) struct Timer<'a> {
    /// Whether the rule is then charged with that time.
    is_charged: bool,
    log: &'a Mutex<Log>,
    rule: usize,
    started: Instant,
}

impl Report {
    pub(super) fn begin(&self, program: &Program, plan: &Plan) {
        let rule = |span: &Span| RuleLog {
            span: span.clone(),
            time: Duration::ZERO,
            new_tuples: 0,
            rows_read: 0,
        };
        let rules = program.rules.iter().map(|it| rule(&it.span)).collect();
        *lock(&self.0) = Log { rules, dropped: plan.dropped.clone(), ..Log::default() };
    }

    /// Notes that the stratum of this `number` in the plan starts.
    pub(super) fn begin_stratum(&self, plan: &Plan, number: usize) -> Recorder<'_> {
        let Stratum { relations, .. } = &plan.strata[number];
        let relations = relations.iter().map(|&id| plan.relations[id].name.clone()).collect();
        let stratum =
            StratumLog { relations, started: Instant::now(), ending: None, joins: BTreeMap::new() };
        lock(&self.0).strata.insert(number, stratum);
        Recorder { log: &self.0, stratum: number }
    }
}

impl<'a> Recorder<'a> {
    /// Marks a rule as running, and charges it with the time.
    pub(super) fn time(self, planned: &PlannedRule) -> Timer<'a> {
        let mut timer = self.mark_running(planned);
        timer.is_charged = true;
        timer
    }

    pub(super) fn mark_running(self, planned: &PlannedRule) -> Timer<'a> {
        let started = Instant::now();
        lock(self.log).running.push((planned.origin, started));
        Timer { is_charged: false, log: self.log, rule: planned.origin, started }
    }

    pub(super) fn add_tuples(self, planned: &PlannedRule, tuples: u64) {
        lock(self.log).rules[planned.origin].new_tuples += tuples;
    }

    /// Adds time that no [`Timer`] has counted.
    pub(super) fn add_time(self, planned: &PlannedRule, time: Duration) {
        lock(self.log).rules[planned.origin].time += time;
    }

    /// Notes how a variant of a rule ran on a back end that counts no rows. Of several ways, the report
    /// keeps the one with the highest expected `cost`.
    pub(super) fn describe(
        self,
        planned: &PlannedRule,
        variant: Option<usize>,
        cost: f64,
        steps: impl FnOnce() -> Vec<String>,
    ) {
        self.with_joins(JoinKey::new(planned, variant), |joins| {
            let known = joins.iter().position(|join| join.rows.is_empty());
            if known.is_none_or(|at| joins[at].rows_expected < cost) {
                let join = JoinLog {
                    steps: steps(),
                    basis: Basis::Estimates,
                    rows: Vec::new(),
                    rows_read: 0,
                    rows_expected: cost,
                };
                match known {
                    Some(at) => joins[at] = join,
                    None => joins.push(join),
                }
            }
        });
    }

    /// Notes a join whose rows will be counted. One with the same steps as an earlier one shares its counts.
    pub(super) fn add_join(
        self,
        planned: &PlannedRule,
        variant: Option<usize>,
        steps: Vec<String>,
        basis: Basis,
    ) -> JoinId {
        let key = JoinKey::new(planned, variant);
        let number = self.with_joins(key, |joins| {
            let is_same = |join: &JoinLog| join.steps == steps && join.rows.len() == steps.len();
            joins.iter().position(is_same).unwrap_or_else(|| {
                let rows = vec![0; steps.len()];
                joins.push(JoinLog { steps, basis, rows, rows_read: 0, rows_expected: 0.0 });
                joins.len() - 1
            })
        });
        JoinId { key, number }
    }

    /// Adds the rows that the planner expects a join to read in one run.
    pub(super) fn expect_rows(self, id: JoinId, rows: f64) {
        self.with_joins(id.key, |joins| joins[id.number].rows_expected += rows);
    }

    /// Adds the rows that a join has read in all, and those that each of its steps gave.
    pub(super) fn add_rows(self, id: JoinId, rows_read: u64, by_step: &[u64]) {
        lock(self.log).rules[id.key.rule].rows_read += rows_read;
        self.with_joins(id.key, |joins| {
            let join = &mut joins[id.number];
            join.rows_read += rows_read;
            join.rows.iter_mut().zip(by_step).for_each(|(sum, rows)| *sum += rows);
        });
    }

    pub(super) fn end(self, ending: Ending) {
        self.with_stratum(|stratum| stratum.ending = Some(ending));
    }

    fn with_joins<T>(self, key: JoinKey, visit: impl FnOnce(&mut Vec<JoinLog>) -> T) -> T {
        self.with_stratum(|stratum| visit(stratum.joins.entry(key).or_default()))
    }

    fn with_stratum<T>(self, visit: impl FnOnce(&mut StratumLog) -> T) -> T {
        visit(lock(self.log).strata.get_mut(&self.stratum).expect("the stratum has begun"))
    }
}

impl Drop for Timer<'_> {
    fn drop(&mut self) {
        let mut log = lock(self.log);
        if self.is_charged {
            log.rules[self.rule].time += self.started.elapsed();
        }
        if let Some(at) = log.running.iter().position(|&it| it == (self.rule, self.started)) {
            log.running.swap_remove(at);
        }
    }
}

impl JoinKey {
    fn new(planned: &PlannedRule, variant: Option<usize>) -> Self {
        Self { rule: planned.origin, head: planned.rule.head.relation, variant }
    }
}

/// A rule as it is written, with the totals of the plain rules that its heads and alternatives stand for.
struct Written {
    total: RuleLog,
    /// The numbers of those plain rules.
    parts: Vec<usize>,
}

impl Log {
    /// The written rules, the slowest first. The time of one that is running counts up to now.
    fn slowest_rules(&self) -> Vec<Written> {
        let mut written = BTreeMap::<_, Written>::new();
        for (number, rule) in self.rules.iter().enumerate() {
            let running = self.running.iter().filter(|(running, _)| *running == number);
            let time = rule.time + running.map(|(_, since)| since.elapsed()).sum();
            let place = (rule.span.source.name(), rule.span.range.start, rule.span.range.end);
            let Written { total, parts } = written.entry(place).or_insert_with(|| Written {
                total: RuleLog {
                    time: Duration::ZERO,
                    new_tuples: 0,
                    rows_read: 0,
                    ..rule.clone()
                },
                parts: Vec::new(),
            });
            total.time += time;
            total.new_tuples += rule.new_tuples;
            total.rows_read += rule.rows_read;
            parts.push(number);
        }
        written.into_values().sorted_indirectly_by_key(|it| Reverse(it.total.time)).collect()
    }

    /// The rules that threads are running, each once.
    fn running_rules(&self) -> impl Iterator<Item = &RuleLog> {
        self.running.iter().map(|&(rule, _)| rule).unique().map(|rule| &self.rules[rule])
    }

    /// For each of the program's rules, the joins that have run for it, a list for each variant.
    fn joins_by_rule(&self) -> Vec<Vec<&[JoinLog]>> {
        let mut by_rule = vec![Vec::new(); self.rules.len()];
        for (key, joins) in self.strata.values().flat_map(|stratum| &stratum.joins) {
            by_rule[key.rule].push(&joins[..]);
        }
        by_rule
    }
}

impl RuleLog {
    /// The rule's text on one line.
    fn text(&self) -> String {
        self.span.text().split_whitespace().join(" ")
    }
}

impl StratumLog {
    fn time(&self) -> Duration {
        self.ending.as_ref().map_or_else(|| self.started.elapsed(), |ending| ending.time)
    }
}
