//! Why a constraint follows from a problem, or a solution that shows that it does not.

use std::io::Write;

use serde_json::json;

use super::Problem;
use crate::{
    base::{Error, Result, Source, Warning, limits},
    csp::entailment::Condition,
    formats::{csp, dot},
    jobs::{
        explain::{self, Method, NO_SOLUTION, Proof, Solution},
        output::OutputFormat,
    },
};

/// The answer of [`Problem::explain`].
#[derive(Debug)]
pub struct Explanation {
    /// The constraint as it is shown; `None` if the question was why there is no solution.
    asked: Option<String>,
    answer: Result<(Method, Proof), Solution>,
    warnings: Vec<Warning>,
}

impl Problem {
    /// Proves that a constraint follows, or finds a solution that violates it.
    ///
    /// The constraint is in the format's own notation, as in `imp(a, c)`, `-3 7` or `A, B -> C`.
    /// With none, this explains why there is no solution. The proof uses the program's rules if the
    /// problem was read with one, but the verdict never depends on them.
    pub fn explain(&self, constraint: Option<&str>) -> Result<Explanation> {
        let document = self.document();
        let goal = match constraint {
            Some(text) => document.read_condition(&Source::new("<constraint>", text))?,
            None => Condition::Clause(Vec::new()),
        };
        let asked = constraint.map(|text| match &goal {
            Condition::Table(relation, scope) => {
                csp::show(&relation.name, scope, document.variables())
            }
            Condition::Clause(_) => text.trim().to_owned(),
        });
        let label = asked.as_deref().unwrap_or(NO_SOLUTION);
        let mut warnings = Vec::new();
        let answer = match explain::explain(document, self.rules(), &goal, label)? {
            explain::Explanation::Violated(values) => {
                Err(Solution::new(document.variables(), document.domain(), &values))
            }
            explain::Explanation::Implied(method, proof) => {
                if self.rules().is_some() && method != Method::Rules {
                    let gap = "the rules do not derive this, so the template supplies the proof";
                    let advice = "`densify check` shows what the rules miss";
                    warnings.push(Error::input(gap).help(advice).into_warning());
                }
                limits::note(|| {
                    format!("a proof of {} steps, by {}", proof.steps.len(), method.name())
                });
                Ok((method, proof))
            }
        };
        Ok(Explanation { asked, answer, warnings })
    }
}

impl Explanation {
    /// Whether the constraint follows.
    pub fn holds(&self) -> bool {
        self.answer.is_ok()
    }

    /// The proof, if the constraint follows.
    pub fn proof(&self) -> Option<&Proof> {
        self.answer.as_ref().ok().map(|(_, proof)| proof)
    }

    /// A solution that violates the constraint, if it does not follow.
    pub fn solution(&self) -> Option<&Solution> {
        self.answer.as_ref().err()
    }

    /// What the caller should know beside the answer.
    pub fn warnings(&self) -> &[Warning] {
        &self.warnings
    }

    /// Writes the answer as text, JSON or a drawing.
    pub fn write(&self, mut out: impl Write, to: OutputFormat) -> Result<()> {
        let (out, asked): (&mut dyn Write, _) = (&mut out, &self.asked);
        let heading = match asked {
            Some(label) => format!("{label} does not follow. This solution violates it:"),
            None => "There is a solution:".to_owned(),
        };
        match (&self.answer, to) {
            (Ok((Method::Chain, proof)), OutputFormat::Text) => proof.write_list(out),
            (Ok((_, proof)), OutputFormat::Text) => proof.write_text(out),
            (Ok((_, proof)), OutputFormat::Dot) => proof.write_dot(out),
            (Ok((method, proof)), OutputFormat::Json) => {
                let (method, steps) = (method.name(), proof.to_json());
                let report =
                    json!({"constraint": asked, "implied": true, "method": method, "steps": steps});
                Ok(writeln!(out, "{report}")?)
            }
            (Err(solution), OutputFormat::Text) => Ok(write!(out, "{heading}\n{solution}")?),
            (Err(solution), OutputFormat::Json) => {
                let report =
                    json!({"constraint": asked, "implied": false, "solution": solution.to_json()});
                Ok(writeln!(out, "{report}")?)
            }
            (Err(solution), OutputFormat::Dot) => {
                let label = dot::quote(&format!("{heading}\n{solution}"));
                let node = format!("solution [shape=box, fontname=Helvetica, label={label}];");
                Ok(writeln!(out, "digraph {{\n  {node}\n}}")?)
            }
            _ => Err(to.unfit_for("an explanation")),
        }
    }
}
