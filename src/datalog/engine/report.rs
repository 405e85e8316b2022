//! What a run did: its plan and its profile.

use std::{collections::BTreeMap, fmt::Write, time::Duration};

use itertools::Itertools;

use crate::{
    base::{SortedIndirectly, Span},
    datalog::{
        plan::{Plan, PlannedRule, Stratum},
        program::Program,
    },
};

/// How many characters of a rule the reports show.
const SHOWN: usize = 100;

#[derive(Default)]
pub(crate) struct Report {
    /// Each of the program's rules, by number.
    rules: Vec<RuleReport>,
    dropped: Vec<usize>,
    strata: Vec<StratumReport>,
    /// The joins of the stratum that is running.
    joins: Joins,
}

/// By the program's rule, the relation derived and the variant: a cost and the steps.
type Joins = BTreeMap<(usize, usize, Option<usize>), (f64, Vec<String>)>;

struct RuleReport {
    span: Span,
    time: Duration,
    tuples: u64,
}

struct StratumReport {
    /// Names and final sizes.
    relations: Vec<(String, u64)>,
    back_end: String,
    rounds: usize,
    time: Duration,
    joins: Joins,
}

impl Report {
    pub(super) fn new(program: &Program, plan: &Plan) -> Self {
        let rule = |span: &Span| RuleReport { span: span.clone(), time: Duration::ZERO, tuples: 0 };
        let rules = program.rules.iter().map(|it| rule(&it.span)).collect();
        Self { rules, dropped: plan.dropped.clone(), ..Self::default() }
    }

    /// Adds time and new tuples to a rule's account.
    pub(super) fn count(&mut self, planned: &PlannedRule, time: Duration, tuples: u64) {
        let rule = &mut self.rules[planned.origin];
        rule.time += time;
        rule.tuples += tuples;
    }

    /// Notes how a variant of a rule ran. Of several ways, the report keeps the costliest.
    pub(super) fn describe(
        &mut self,
        planned: &PlannedRule,
        variant: Option<usize>,
        cost: f64,
        steps: impl FnOnce() -> Vec<String>,
    ) {
        let key = (planned.origin, planned.rule.head.relation, variant);
        if self.joins.get(&key).is_none_or(|known| known.0 < cost) {
            self.joins.insert(key, (cost, steps()));
        }
    }

    pub(super) fn end_stratum(
        &mut self,
        plan: &Plan,
        stratum: &Stratum,
        back_end: String,
        rounds: usize,
        time: Duration,
        count: impl Fn(usize) -> u64,
    ) {
        let relations =
            stratum.relations.iter().map(|&id| (plan.relations[id].name.clone(), count(id)));
        let joins = std::mem::take(&mut self.joins);
        self.strata.push(StratumReport {
            relations: relations.collect(),
            back_end,
            rounds,
            time,
            joins,
        });
    }

    /// One line for each stratum, with its back end.
    pub(crate) fn summary(&self) -> impl Iterator<Item = String> {
        self.strata.iter().enumerate().map(|(number, stratum)| {
            let names = stratum.relations.iter().map(|(name, _)| name).join(", ");
            format!("stratum {} ({names}): {}", number + 1, stratum.back_end)
        })
    }

    /// The rules that were dropped, and the strata with the joins that ran.
    pub(crate) fn plan(&self) -> String {
        let mut lines: Vec<_> = self
            .dropped
            .iter()
            .map(|&it| format!("implied by other rules: {}", self.rules[it].title()))
            .collect();
        for (heading, stratum) in self.summary().zip(&self.strata) {
            lines.push(heading);
            for (origin, joins) in &stratum.joins.iter().chunk_by(|(key, _)| key.0) {
                lines.push(format!("  {}", self.rules[origin].title()));
                for (_, (_, steps)) in joins {
                    let marks = std::iter::once('-').chain(std::iter::repeat(' '));
                    lines.extend(
                        steps.iter().zip(marks).map(|(step, mark)| format!("    {mark} {step}")),
                    );
                }
            }
        }
        lines.iter().map(|line| format!("{line}\n")).collect()
    }

    /// Time and new tuples for each rule, the slowest first, and then for each stratum.
    pub(crate) fn profile(&self) -> String {
        let mut text = format!("{:>10}  {:>12}  rule\n", "seconds", "new tuples");
        let mut row = |time: Duration, tuples: u64, title: &str| {
            let _ = writeln!(text, "{:>10.4}  {tuples:>12}  {title}", time.as_secs_f64());
        };
        // The alternatives of one written rule share its place, and are added up.
        let places =
            self.rules.iter().chunk_by(|rule| (rule.span.source.name(), rule.span.range.clone()));
        let totals = places.into_iter().filter_map(|(_, parts)| {
            parts.map(|it| (it.time, it.tuples, it)).reduce(|a, b| (a.0 + b.0, a.1 + b.1, a.2))
        });
        for (time, tuples, rule) in
            totals.sorted_indirectly_by_key(|total| std::cmp::Reverse(total.0))
        {
            row(time, tuples, &rule.title());
        }
        let _ = writeln!(text, "\n{:>10}  {:>12}  stratum", "seconds", "tuples");
        for (heading, stratum) in self.summary().zip(&self.strata) {
            let tuples: u64 = stratum.relations.iter().map(|(_, count)| count).sum();
            let (seconds, rounds) = (stratum.time.as_secs_f64(), stratum.rounds);
            let _ = writeln!(text, "{seconds:>10.4}  {tuples:>12}  {heading}; rounds: {rounds}");
        }
        text
    }
}

impl RuleReport {
    fn title(&self) -> String {
        let text = self.span.text().split_whitespace().join(" ");
        let dots = if text.chars().count() > SHOWN { "…" } else { "" };
        format!("{}  {text:.SHOWN$}{dots}", self.span)
    }
}
