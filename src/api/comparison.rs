//! Whether one problem implies another.

use std::io::Write;

use serde_json::json;

use super::Problem;
use crate::{
    base::{Error, Result, Warning},
    formats::{
        document::{Document, Hierarchy, Ontology},
        xcsp3::Xcsp,
    },
    jobs::{
        densify::classified,
        explain::{Caveat, Difference, Pair, Solution, ontology},
        output::OutputFormat,
    },
};

/// The answer of [`Problem::implies`] and [`Problem::equiv`].
#[derive(Debug)]
pub struct Comparison {
    counterexample: Option<Counterexample>,
    by_products: bool,
    caveat: Caveat,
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
    /// The constraint that it violates; with helpers left out, one of those that it cannot all meet.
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
    let aligned = match problems.map(|it| it.document().xcsp()) {
        [Some(first), Some(second)] => Some(Xcsp::aligned([first, second])?),
        [None, None] => None,
        _ => return Err(Error::input("an XCSP3 instance can be compared only with another")),
    };
    let hierarchies = problems.map(Problem::hierarchy);
    if let [Some(first), Some(second)] = hierarchies
        && (first.has_axioms() || second.has_axioms())
        && let [Some(ours), Some(theirs)] = [first, second].map(Hierarchy::whole_ontology)
    {
        return compare_ontologies(problems, [ours, theirs], sides);
    }
    let [first, second] = hierarchies.map(|it| it.map(|it| classified(it, false)).transpose());
    let classified = [first?.flatten(), second?.flatten()];
    let documents = match &aligned {
        Some(both) => both.each_ref().map(|it| it as &dyn Document),
        None => [0, 1]
            .map(|side| classified[side].as_ref().map_or(problems[side].document(), |it| &it.1)),
    };
    let pair = Pair::new(documents[0], documents[1])?;
    let warnings = pair.warnings(problems.map(|it| &*it.name));
    let (mut caveat, mut counterexample) = (Caveat::new(&documents), None);
    for &side in sides {
        match pair.difference(side)? {
            None => caveat.require_stated(documents[side], documents[1 - side]),
            Some(Difference { solution, item }) => {
                if caveat.admits(documents[side], &pair.variables, &solution) {
                    caveat.settle();
                    counterexample = Some(Counterexample {
                        solution: pair.solution(side, &solution),
                        satisfies: problems[side].name.clone(),
                        violates: problems[1 - side].name.clone(),
                        constraint: pair.show(1 - side, item),
                    });
                    break;
                }
            }
        }
    }
    Ok(Comparison { counterexample, by_products: pair.by_products, caveat, warnings })
}

fn compare_ontologies(
    problems: [&Problem; 2],
    ontologies: [Ontology; 2],
    sides: &[usize],
) -> Result<Comparison> {
    let (mut caveat, mut counterexample) =
        (Caveat::of(ontologies.iter().map(|it| &it.ignored)), None);
    for &side in sides {
        let (premises, goals) = (ontologies[side].clone(), &ontologies[1 - side]);
        if let Some((constraint, solution)) = ontology::difference(premises, goals, &mut caveat)? {
            let [satisfies, violates] = [side, 1 - side].map(|it| problems[it].name.clone());
            counterexample = Some(Counterexample { solution, satisfies, violates, constraint });
            break;
        }
    }
    let pair = Pair::new(problems[0].document(), problems[1].document())?;
    let warnings = pair.warnings(problems.map(|it| &*it.name));
    Ok(Comparison { counterexample, by_products: false, caveat, warnings })
}

impl Comparison {
    /// Whether the answer is yes.
    pub fn holds(&self) -> bool {
        self.counterexample.is_none() && self.is_decided()
    }

    /// Whether the answer is yes or no. If not, it depends on axioms that were ignored.
    pub fn is_decided(&self) -> bool {
        self.caveat.is_decided()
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
        let text = match (&self.counterexample, to) {
            (_, OutputFormat::Json) => format!("{}\n", self.to_json()),
            (None, OutputFormat::Text) if self.is_decided() => "yes\n".to_owned(),
            (None, OutputFormat::Text) => format!("undecided\n{}", self.caveat),
            (Some(found), OutputFormat::Text) => {
                let Counterexample { solution, satisfies, violates, constraint } = found;
                match self.by_products {
                    true => format!(
                        "no\nThis product of {satisfies} is not one of {violates}:\n{solution}"
                    ),
                    false => format!(
                        "no\nThis solution of {satisfies} violates `{constraint}` of {violates}:\n{solution}"
                    ),
                }
            }
            _ => return Err(to.unfit_for("a comparison")),
        };
        Ok(out.write_all(text.as_bytes())?)
    }

    fn to_json(&self) -> serde_json::Value {
        self.caveat.annotate(match &self.counterexample {
            None => json!({"answer": self.is_decided().then_some(true)}),
            Some(found) => json!({
                "answer": false,
                "satisfies": found.satisfies,
                "violates": found.violates,
                "constraint": found.constraint,
                "solution": found.solution.to_json(),
            }),
        })
    }
}
