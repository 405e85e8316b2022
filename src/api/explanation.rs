//! Why a constraint follows from a problem, or a solution that shows that it does not.

use std::io::Write;

use serde_json::{Value, json};

use super::Problem;
use crate::{
    base::{Error, Result, Source, Warning, limits},
    csp::entailment::Condition,
    formats::{csp, dot},
    jobs::{
        explain::{self, Caveat, Method, NO_SOLUTION, Proof, Solution, ontology},
        output::OutputFormat,
    },
};

/// The answer of [`Problem::explain`].
#[derive(Debug)]
pub struct Explanation {
    /// The constraint as it is shown; `None` if the question was why there is no solution.
    asked: Option<String>,
    answer: Result<(Method, Proof), Solution>,
    /// A proof from the other constraints, of one that the problem states.
    second: Option<(Method, Proof)>,
    /// What the problem's items are called.
    noun: &'static str,
    caveat: Caveat,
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
        let source = constraint.map(|text| Source::new("<constraint>", text));
        let mut ontology =
            self.hierarchy().filter(|it| it.has_axioms()).and_then(|it| it.whole_ontology());
        let mut caveat = ontology
            .as_ref()
            .map_or_else(|| Caveat::new(&[document]), |it| Caveat::of([&it.ignored]));
        let noun = if document.formula().is_some() { "clauses" } else { "constraints" };
        if let Some((ontology, source)) = ontology.as_mut().zip(source.as_ref())
            && let Some(link) = ontology::read_link(ontology, source)?
        {
            let label = source.text().trim();
            let answer = ontology::explain(ontology, (&[vec![link]], label), &mut caveat)?;
            let (asked, answer) = (Some(label.to_owned()), answer.map(|it| (Method::Premises, it)));
            return Ok(Explanation {
                asked,
                answer,
                second: None,
                noun,
                caveat,
                warnings: Vec::new(),
            });
        }
        let goal = match &source {
            Some(source) => document.read_condition(source)?,
            None => Condition::Clause(Vec::new()),
        };
        let asked = constraint.map(|text| match &goal {
            Condition::Table(relation, scope) => {
                csp::show(&relation.name, scope, document.variables())
            }
            _ => text.trim().to_owned(),
        });
        let label = asked.as_deref().unwrap_or(NO_SOLUTION);
        let (mut warnings, mut second) = (Vec::new(), None);
        let answer = match explain::explain(document, self.rules(), &goal, label)? {
            explain::Explanation::Violated(_) if let Some(ontology) = &mut ontology => {
                let goals = ontology::as_axioms(ontology, &goal)?;
                let answer = ontology::explain(ontology, (&goals, label), &mut caveat)?;
                answer.map(|proof| (Method::Premises, proof))
            }
            explain::Explanation::Violated(values) => {
                caveat.admits(document, document.variables(), &values);
                Err(Solution::of(document, &values))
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
                second = explain::from_the_others(document, &goal, label)?;
                second.take_if(|(_, other)| other.to_json() == proof.to_json());
                Ok((method, proof))
            }
        };
        Ok(Explanation { asked, answer, second, noun, caveat, warnings })
    }
}

impl Explanation {
    /// Whether the constraint is proven to follow.
    pub fn holds(&self) -> bool {
        self.answer.is_ok()
    }

    /// Whether there is a proof or a solution. If not, the answer depends on axioms of an ontology
    /// that were ignored.
    pub fn is_decided(&self) -> bool {
        self.caveat.is_decided()
    }

    /// If the problem states the constraint and the others imply it too, a proof from those.
    pub fn second_proof(&self) -> Option<&Proof> {
        self.second.as_ref().map(|(_, proof)| proof)
    }

    /// The proof, if the constraint follows.
    pub fn proof(&self) -> Option<&Proof> {
        self.answer.as_ref().ok().map(|(_, proof)| proof)
    }

    /// A solution that violates the constraint, if it does not follow.
    pub fn solution(&self) -> Option<&Solution> {
        self.answer.as_ref().err().filter(|_| self.is_decided())
    }

    /// What the caller should know beside the answer.
    pub fn warnings(&self) -> &[Warning] {
        &self.warnings
    }

    /// Writes the answer as text, JSON or a drawing.
    pub fn write(&self, mut out: impl Write, to: OutputFormat) -> Result<()> {
        let out: &mut dyn Write = &mut out;
        match (&self.answer, to) {
            (_, OutputFormat::Json) => Ok(writeln!(out, "{}", self.to_json())?),
            (Ok(first), OutputFormat::Text) => {
                first.1.write_as(out, first.0)?;
                let Some(second) = &self.second else { return Ok(()) };
                writeln!(out, "\nThe other {} imply it too:", self.noun)?;
                second.1.write_as(out, second.0)
            }
            (Ok((_, proof)), OutputFormat::Dot) => proof.beside(self.second_proof()).write_dot(out),
            (Err(solution), OutputFormat::Text) => Ok(write!(out, "{}", self.refusal(solution))?),
            (Err(solution), OutputFormat::Dot) => {
                let label = dot::quote(&self.refusal(solution));
                let node = format!("solution [shape=box, fontname=Helvetica, label={label}];");
                Ok(writeln!(out, "digraph {{\n  {node}\n}}")?)
            }
            _ => Err(to.unfit_for("an explanation")),
        }
    }

    /// The text of an answer that has no proof.
    fn refusal(&self, solution: &Solution) -> String {
        match (&self.asked, self.is_decided()) {
            (Some(label), true) => {
                format!("{label} does not follow. This solution violates it:\n{solution}")
            }
            (None, true) => format!("There is a solution:\n{solution}"),
            (Some(label), false) => {
                format!("undecided\nWhat was read does not give {label}.\n{}", self.caveat)
            }
            (None, false) => {
                format!("undecided\nWhat was read has a solution.\n{}", self.caveat)
            }
        }
    }

    fn to_json(&self) -> Value {
        let steps = |(method, proof): &(Method, Proof)| json!({"method": method.name(), "steps": proof.to_json()});
        let mut report = match &self.answer {
            Ok(first) => steps(first),
            Err(solution) if self.is_decided() => json!({"solution": solution.to_json()}),
            Err(_) => json!({}),
        };
        report["constraint"] = json!(self.asked);
        report["implied"] = json!(self.is_decided().then_some(self.holds()));
        if let Some(second) = &self.second {
            report["from_the_others"] = steps(second);
        }
        self.caveat.annotate(report)
    }
}
