//! The findings of a check, in words and as JSON.

use std::io::{self, Write};

use itertools::Itertools;
use serde_json::{Value, json};

use super::Check;
use crate::{base::counted, csp::rules::Clause};

impl Check<'_> {
    pub(crate) fn write_text(&self, out: &mut dyn Write) -> io::Result<()> {
        for violation in &self.unsound {
            writeln!(out, "{}\n", violation.error(self.rules))?;
        }
        for (gap, number) in self.gaps.iter().zip(1..) {
            let (instance, missed) = gap.shown(&self.rules.template);
            let instance = instance.iter().map(|constraint| format!("{constraint}.")).join(" ");
            let instance = if instance.is_empty() { "(no constraints)" } else { &instance };
            let missed = missed.unwrap_or_else(|| "that there is no solution".to_owned());
            let doubt = if gap.smallest { "" } else { " (there may be a smaller instance)" };
            writeln!(out, "gap {number}{doubt}\n  instance  {instance}\n  missed    {missed}")?;
            writeln!(out, "  add       {}\n", self.rules.show(&gap.rule))?;
        }
        for clause in self.redundant_clauses() {
            let (place, number, rule) = (&clause.span, clause.number, self.rules.show(clause));
            writeln!(out, "note: {place}: rule {number} is redundant: {rule}")?;
        }
        if !self.redundant.is_empty() {
            writeln!(out)?;
        }
        writeln!(out, "{}\n{}", self.soundness(), self.completeness())?;
        if !self.rules.helpers.is_empty() {
            writeln!(
                out,
                "Helpers: each is taken to mean just what its rules derive, which keeps the tests exact."
            )?;
        }
        match self.obstacle {
            Some(reason) => writeln!(out, "No program is complete on all sizes: {reason}."),
            None => Ok(()),
        }
    }

    fn soundness(&self) -> String {
        let numbers = self.unsound.iter().map(|it| self.rules.clauses[it.clause].number);
        let numbers = numbers.dedup().collect_vec();
        let all = self.rules.clauses.iter().map(|clause| clause.number).dedup().count();
        match numbers[..] {
            [] => format!("Sound: {}, on instances of every size.", counted(all, "rule")),
            [number] => format!("Unsound: rule {number}. It is left out of the other tests."),
            _ => format!(
                "Unsound: rules {}. They are left out of the other tests.",
                numbers.iter().join(", ")
            ),
        }
    }

    fn completeness(&self) -> String {
        let sizes = format!("all instances of up to {}", counted(self.proven, "variable"));
        let gaps = counted(self.gaps.len(), "gap");
        match (self.gaps.len(), self.proven) {
            (0, 0) => "Completeness is not tested at any size.".to_owned(),
            (0, _) => format!("Complete on {sizes}. Nothing is proven for larger ones."),
            (_, 0) => format!("Incomplete: at least {gaps}."),
            _ => format!("Incomplete: {gaps}. Adding what is shown makes it complete on {sizes}."),
        }
    }

    fn redundant_clauses(&self) -> impl Iterator<Item = &Clause> {
        self.redundant.iter().map(|&at| &self.rules.clauses[at])
    }

    pub(crate) fn to_json(&self) -> Value {
        let rules = self.rules;
        let place = |clause: &Clause| {
            let (file, line) = (clause.span.source.name(), clause.span.line());
            json!({"number": clause.number, "file": file, "line": line, "rule": rules.show(clause)})
        };
        let unsound = self.unsound.iter().map(|violation| {
            let clause = &rules.clauses[violation.clause];
            let values = violation.values.iter().map(|&it| &rules.template.domain[it as usize]);
            let pairs = clause.variables.iter().zip(values);
            let mut entry = place(clause);
            entry["assignment"] =
                pairs.map(|(name, value)| json!({"variable": name, "value": value})).collect();
            entry
        });
        let gaps = self.gaps.iter().map(|gap| {
            let ((instance, missed), rule) = (gap.shown(&rules.template), rules.show(&gap.rule));
            json!({"instance": instance, "missed": missed, "rule": rule, "smallest": gap.smallest})
        });
        json!({
            "passed": self.passed(),
            "unsound": unsound.collect_vec(),
            "gaps": gaps.collect_vec(),
            "redundant": self.redundant_clauses().map(place).collect_vec(),
            "up_to": self.proven,
            "no_program_because": self.obstacle,
        })
    }
}
