//! A report as JSON.

use itertools::Itertools;
use serde_json::{Map, Value, json};

use super::{Basis, JoinLog, Log, Report, RuleLog, StratumLog};
use crate::base::lock;

impl Report {
    /// An object with the rules that are running, and with a member for the plan, the profile or both.
    pub(crate) fn to_json(&self, has_plan: bool, has_profile: bool) -> Map<String, Value> {
        let log = lock(&self.0);
        let mut report = Map::new();
        report.insert("running".into(), log.running_rules().map(RuleLog::to_json).collect());
        if has_plan {
            report.insert("plan".into(), log.plan());
        }
        if has_profile {
            report.insert("profile".into(), log.profile());
        }
        report
    }
}

impl Log {
    fn plan(&self) -> Value {
        let stratum = |(&number, stratum): (&usize, &StratumLog)| {
            let by_rule = stratum.joins.iter().chunk_by(|(key, _)| key.rule);
            let rules = by_rule.into_iter().map(|(rule, variants)| {
                let mut entry = self.rules[rule].to_json();
                entry["joins"] =
                    variants.flat_map(|(_, joins)| joins).map(JoinLog::to_json).collect();
                entry
            });
            let mut entry = stratum.to_json(number);
            entry["rules"] = rules.collect();
            entry
        };
        json!({
            "implied": self.dropped.iter().map(|&rule| self.rules[rule].to_json()).collect_vec(),
            "strata": self.strata.iter().map(stratum).collect_vec(),
        })
    }

    fn profile(&self) -> Value {
        let by_rule = self.joins_by_rule();
        let rules = self.slowest_rules().into_iter().map(|rule| {
            let joins = rule.parts.iter().flat_map(|&part| &by_rule[part]).copied().flatten();
            let mut entry = rule.total.to_json();
            entry["seconds"] = rule.total.time.as_secs_f64().into();
            entry["new_tuples"] = rule.total.new_tuples.into();
            entry["rows_read"] = rule.total.rows_read.into();
            entry["joins"] = joins.map(JoinLog::to_json).collect();
            entry
        });
        let strata = self.strata.iter().map(|(&number, stratum)| {
            let mut entry = stratum.to_json(number);
            entry["seconds"] = stratum.time().as_secs_f64().into();
            entry["rounds"] = stratum.ending.as_ref().map(|ending| ending.rounds).into();
            entry["tuples"] =
                stratum.ending.as_ref().map(|ending| ending.sizes.iter().sum::<u64>()).into();
            entry
        });
        json!({ "rules": rules.collect_vec(), "strata": strata.collect_vec() })
    }
}

impl RuleLog {
    fn to_json(&self) -> Value {
        let file = self.span.written().source.name().to_owned();
        json!({ "file": file, "line": self.span.line(), "text": self.text() })
    }
}

impl StratumLog {
    fn to_json(&self, number: usize) -> Value {
        let back_end = self.ending.as_ref().map(|ending| &ending.back_end);
        json!({ "number": number + 1, "relations": self.relations, "back_end": back_end })
    }
}

impl JoinLog {
    fn to_json(&self) -> Value {
        let step = |(at, step)| json!({ "step": step, "rows": self.rows.get(at) });
        let is_counted = !self.rows.is_empty();
        json!({
            "steps": self.steps.iter().enumerate().map(step).collect_vec(),
            "ordered_by": match self.basis {
                Basis::Estimates => "estimates",
                Basis::Samples => "samples",
                Basis::Pinned => "plan",
            },
            "rows_read": is_counted.then_some(self.rows_read),
            "rows_expected": is_counted.then_some(self.rows_expected.round() as u64),
        })
    }
}
