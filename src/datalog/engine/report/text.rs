//! A report as text for people.

use std::cmp::Reverse;

use itertools::Itertools;

use super::{Basis, JoinLog, Log, Report, RuleLog, StratumLog};
use crate::base::{SortedIndirectly, counted, lock};

/// How many characters of a rule the reports show.
const SHOWN: usize = 100;
/// The profile shows the joins of this many of the slowest rules,
const DETAILED_RULES: usize = 10;
/// and this many joins of each.
const DETAILED_JOINS: usize = 3;

impl Report {
    /// One line for each stratum, with its back end.
    pub(crate) fn summary(&self) -> Vec<String> {
        lock(&self.0).strata.iter().map(|(&number, stratum)| stratum.heading(number)).collect()
    }

    /// The rules that are running, and then the plan, the profile or both.
    pub(crate) fn to_text(&self, has_plan: bool, has_profile: bool) -> String {
        let log = lock(&self.0);
        let mut lines: Vec<_> =
            log.running_rules().map(|rule| format!("running: {}", rule.title())).collect();
        if has_plan {
            log.add_plan(&mut lines);
        }
        if has_profile {
            log.add_profile(&mut lines);
        }
        lines.iter().map(|line| format!("{line}\n")).collect()
    }
}

impl Log {
    /// The rules that were dropped, and the strata with their joins. Of the orders that a join has had,
    /// it shows the last that samples chose and the one that read the most rows.
    fn add_plan(&self, lines: &mut Vec<String>) {
        for &rule in &self.dropped {
            lines.push(format!("implied by other rules: {}", self.rules[rule].title()));
        }
        for (&number, stratum) in &self.strata {
            lines.push(stratum.heading(number));
            for (rule, variants) in &stratum.joins.iter().chunk_by(|(key, _)| key.rule) {
                lines.push(format!("  {}", self.rules[rule].title()));
                for (_, joins) in variants {
                    let costliest = joins.iter().position_max_by_key(|join| join.rows_read);
                    let measured = joins.iter().rposition(|join| join.basis == Basis::Samples);
                    for at in costliest.into_iter().merge(measured).dedup() {
                        joins[at].add_lines(lines);
                    }
                }
            }
        }
    }

    /// Time and new tuples for each rule and each stratum, and then the joins of the slowest rules.
    fn add_profile(&self, lines: &mut Vec<String>) {
        let rules = self.slowest_rules();
        lines.push(format!("{:>10}  {:>12}  rule", "seconds", "new tuples"));
        for rule in rules.iter().map(|rule| &rule.total) {
            let seconds = rule.time.as_secs_f64();
            lines.push(format!("{seconds:>10.4}  {:>12}  {}", rule.new_tuples, rule.title()));
        }

        lines.push(format!("\n{:>10}  {:>12}  stratum", "seconds", "tuples"));
        for (&number, stratum) in &self.strata {
            let (seconds, heading) = (stratum.time().as_secs_f64(), stratum.heading(number));
            lines.push(match &stratum.ending {
                Some(ending) => {
                    let tuples: u64 = ending.sizes.iter().sum();
                    format!("{seconds:>10.4}  {tuples:>12}  {heading}; rounds: {}", ending.rounds)
                }
                None => format!("{seconds:>10.4}  {:>12}  {heading}", ""),
            });
        }

        lines.push("\nthe slowest rules, with their costliest joins".to_owned());
        let by_rule = self.joins_by_rule();
        for rule in rules.iter().take(DETAILED_RULES) {
            lines.push(format!("  {}", rule.total.title()));
            let joins = rule.parts.iter().flat_map(|&part| &by_rule[part]).copied().flatten();
            let joins = joins.sorted_indirectly_by_key(|join| Reverse(join.rows_read));
            // The steps of a back end that counts no rows make sense only together.
            let shown = if rule.total.rows_read == 0 { usize::MAX } else { DETAILED_JOINS };
            joins.take(shown).for_each(|join| join.add_lines(lines));
        }
    }
}

impl StratumLog {
    fn heading(&self, number: usize) -> String {
        let back_end = self.ending.as_ref().map_or("not finished", |ending| &ending.back_end);
        format!("stratum {} ({}): {back_end}", number + 1, self.relations.join(", "))
    }
}

impl RuleLog {
    fn title(&self) -> String {
        let text = self.text();
        let dots = if text.chars().count() > SHOWN { "…" } else { "" };
        format!("{}  {text:.SHOWN$}{dots}", self.span)
    }
}

impl JoinLog {
    fn add_lines(&self, lines: &mut Vec<String>) {
        let rows = |count: u64| counted(count as usize, "row");
        for (at, step) in self.steps.iter().enumerate() {
            let mut step_lines = step.lines();
            let mark = if at == 0 { '-' } else { ' ' };
            let count = self.rows.get(at).filter(|&&count| count > 0);
            let count = count.map_or(String::new(), |&count| format!("  ({})", rows(count)));
            lines.push(format!("    {mark} {}{count}", step_lines.next().unwrap_or_default()));
            lines.extend(step_lines.map(|line| format!("      {line}")));
        }
        if !self.rows.is_empty() {
            let basis = match self.basis {
                Basis::Estimates => "estimates",
                Basis::Samples => "samples",
                Basis::Pinned => "its `.plan`",
            };
            let (read, expected) = (rows(self.rows_read), self.rows_expected);
            lines.push(format!("      ordered by {basis}; read {read}, expected {expected:.0}"));
        }
    }
}
