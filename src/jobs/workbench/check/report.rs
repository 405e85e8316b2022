//! The findings of a check, in words and as JSON.

use std::io::{self, Write};

use itertools::Itertools;
use serde_json::{Value, json};

use super::findings::Check;
use crate::{base::counted, csp::rules::Clause, jobs::workbench::completeness::Ending};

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
            let caveat = if gap.smallest { "" } else { " (there may be a smaller instance)" };
            writeln!(out, "gap {number}{caveat}\n  instance  {instance}\n  missed    {missed}")?;
            writeln!(out, "  add       {}\n", self.rules.show(&gap.rule))?;
        }
        for clause in self.redundant_clauses() {
            let (place, number, rule) = (&clause.span, clause.number, self.whole_rule(clause));
            writeln!(out, "note: {place}: rule {number} is redundant: {rule}")?;
        }
        if !self.redundant.is_empty() {
            writeln!(out)?;
        }
        writeln!(out, "{}", self.soundness())?;
        if !self.rules.helpers.is_empty() {
            writeln!(
                out,
                "Helpers: each is taken to mean just what its rules derive, which keeps the tests exact."
            )?;
        }
        if let Some(reason) = &self.obstacle {
            writeln!(out, "No program is complete on all sizes: {reason}.")?;
        }
        let verdict = if self.is_bounded { self.bounded_verdict() } else { self.verdict() };
        writeln!(out, "{verdict}")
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

    /// Its last line says which holds: proven for all sizes, proven up to one, or incomplete.
    fn verdict(&self) -> String {
        let (gaps, size) = (counted(self.gaps.len(), "gap"), counted(self.proven, "variable"));
        let has_gaps = !self.gaps.is_empty();
        match &self.ending {
            Ending::Proven(_) if has_gaps => {
                format!("Incomplete: {gaps}. Adding what is shown makes it complete on every size.")
            }
            Ending::Proven(_) if !self.unsound.is_empty() => {
                "Wrong as it stands. Without what is unsound, it is complete on every size.".into()
            }
            Ending::Proven(argument) => {
                format!("Proof: {argument}.\nComplete: proven for all numbers of variables.")
            }
            _ if has_gaps => self.bounded_verdict(),
            _ if self.obstacle.is_some() => {
                format!("Incomplete, though no gap shows on instances of up to {size}.")
            }
            ending => {
                let hunt = match ending {
                    Ending::NoGapFound { instances, variables } => format!(
                        "No gap shows on {} of up to {variables} variables.\n",
                        counted(*instances, "sample instance")
                    ),
                    _ => String::new(),
                };
                format!(
                    "{hunt}Completeness is proven up to {size} only. Larger instances may have gaps."
                )
            }
        }
    }

    fn bounded_verdict(&self) -> String {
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

    /// The rule that a clause comes from: as it is written, if it stands for several.
    fn whole_rule(&self, clause: &Clause) -> String {
        match self.rules.clauses.iter().filter(|it| it.number == clause.number).count() {
            1 => self.rules.show(clause),
            _ => clause.span.text().lines().map(str::trim).join(" "),
        }
    }

    pub(crate) fn to_json(&self) -> Value {
        let rules = self.rules;
        let place = |clause: &Clause, rule: String| {
            let (file, line) = (clause.span.written().source.name().to_owned(), clause.span.line());
            json!({"number": clause.number, "file": file, "line": line, "rule": rule})
        };
        let unsound = self.unsound.iter().map(|violation| {
            let clause = &rules.clauses[violation.clause];
            let values = violation.values.iter().map(|&it| &rules.template.domain[it as usize]);
            let pairs = clause.variables.iter().zip(values);
            let mut entry = place(clause, rules.show(clause));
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
            "redundant": self.redundant_clauses().map(|it| place(it, self.whole_rule(it))).collect_vec(),
            "up_to": self.proven,
            "complete_for_all": self.argument().is_some(),
            "argument": self.argument().map(|argument| argument.name()),
            "no_program_because": self.obstacle,
        })
    }
}
