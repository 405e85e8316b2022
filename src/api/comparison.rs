//! Whether one problem implies another.

use std::io::Write;

use serde_json::json;

use super::Problem;
use crate::{
    base::{Error, Result, Warning},
    jobs::{
        explain::{Difference, Pair, Solution},
        output::OutputFormat,
    },
};

/// The answer of [`Problem::implies`] and [`Problem::equiv`].
#[derive(Debug)]
pub struct Comparison {
    counterexample: Option<Counterexample>,
    warnings: Vec<Warning>,
}

/// A solution of one problem that violates a constraint of the other.
#[derive(Debug)]
#[non_exhaustive]
pub struct Counterexample {
    /// The solution, over the variables of both.
    pub solution: Solution,
    /// The name of the problem that it satisfies.
    pub satisfies: String,
    /// The name of the other.
    pub violates: String,
    /// The constraint that it violates.
    pub constraint: String,
}

impl Problem {
    /// Whether every solution of this problem is one of `other`. Variables are matched by name.
    pub fn implies(&self, other: &Self) -> Result<Comparison> {
        compare([self, other], &[0])
    }

    /// Whether the two problems have the same solutions.
    pub fn equiv(&self, other: &Self) -> Result<Comparison> {
        compare([self, other], &[0, 1])
    }
}

/// Tests that each of the problems numbered `sides` implies the other.
fn compare(problems: [&Problem; 2], sides: &[usize]) -> Result<Comparison> {
    let documents = problems.map(Problem::document);
    let pair = Pair::new(documents[0], documents[1])?;
    let mut warnings = Vec::new();
    if pair.shared == 0 && documents.iter().all(|it| !it.variables().is_empty()) {
        let warning = Error::input("the two problems have no variable in common");
        warnings.push(warning.help("variables are matched by name").into_warning());
    }
    for &side in sides {
        let Some(Difference { solution, item }) = pair.difference(side)? else { continue };
        let counterexample = Some(Counterexample {
            solution: Solution::new(&pair.variables, documents[side].domain(), &solution),
            satisfies: problems[side].name.clone(),
            violates: problems[1 - side].name.clone(),
            constraint: documents[1 - side].show(item),
        });
        return Ok(Comparison { counterexample, warnings });
    }
    Ok(Comparison { counterexample: None, warnings })
}

impl Comparison {
    /// Whether the answer is yes.
    pub fn holds(&self) -> bool {
        self.counterexample.is_none()
    }

    /// What tells the problems apart, if the answer is no.
    pub fn counterexample(&self) -> Option<&Counterexample> {
        self.counterexample.as_ref()
    }

    /// What the caller should know beside the answer.
    pub fn warnings(&self) -> &[Warning] {
        &self.warnings
    }

    /// Writes the answer as text or JSON.
    pub fn write(&self, mut out: impl Write, to: OutputFormat) -> Result<()> {
        Ok(match (&self.counterexample, to) {
            (None, OutputFormat::Text) => writeln!(out, "yes"),
            (None, OutputFormat::Json) => writeln!(out, "{}", json!({"answer": true})),
            (
                Some(Counterexample { solution, satisfies, violates, constraint }),
                OutputFormat::Text,
            ) => {
                writeln!(
                    out,
                    "no\nThis solution of {satisfies} violates `{constraint}` of {violates}:"
                )?;
                write!(out, "{solution}")
            }
            (Some(found), OutputFormat::Json) => {
                let report = json!({
                    "answer": false,
                    "satisfies": found.satisfies,
                    "violates": found.violates,
                    "constraint": found.constraint,
                    "solution": found.solution.to_json(),
                });
                writeln!(out, "{report}")
            }
            _ => return Err(to.unfit_for("a comparison")),
        }?)
    }
}
