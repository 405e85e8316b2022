//! A proof as text that is ready to print, and its forms: a tree, a list, JSON and DOT.

use std::{collections::VecDeque, fmt, io::Write};

use serde_json::json;

use crate::{
    base::Result,
    formats::{document::Document, dot},
};

/// A branch below this depth is continued as a tree of its own, so that lines stay short.
const MAX_INDENT: usize = 16;
/// The most characters of a constraint that a step shows.
const MAX_CITED: usize = 300;

/// How a proof words the empty clause.
pub(crate) const NO_SOLUTION: &str = "no solution";
/// The reason of a step that is an item of the input.
pub(super) const INPUT: &str = "input";

/// Where an item of the input is written.
pub(super) fn location(document: &dyn Document, item: usize) -> Option<String> {
    document.place(item).map(|span| span.to_string())
}

/// An item as a proof cites it. A feature model's constraint can be a page long, and is cut short.
pub(crate) fn cite(document: &dyn Document, item: usize) -> String {
    let text = document.show(item);
    match text.char_indices().nth(MAX_CITED).filter(|_| document.model().is_some()) {
        Some((end, _)) => format!("{} …", &text[..end]),
        None => text,
    }
}

/// What kind of steps a proof has.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Method {
    /// Each is a constraint that a rule derives.
    Rules,
    /// Each is a value that a constraint forces, once the goal is supposed to fail.
    Chain,
    /// The input constraints that imply the goal, none of them spare, and then the goal.
    Premises,
}

impl Method {
    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::Rules => "rules",
            Self::Chain => "chain",
            Self::Premises => "premises",
        }
    }
}

/// One fact, and what it follows from.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Step {
    /// What is proven.
    pub fact: String,
    /// The rule that gives the fact, or a word such as `input`.
    pub reason: String,
    /// Where the reason is written, as `file:line`.
    pub location: Option<String>,
    /// Indexes of earlier steps.
    pub premises: Vec<usize>,
}

/// Steps in an order in which premises come first. The last one is the goal.
/// `Display` gives a tree with the goal on top.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Proof {
    /// The steps.
    pub steps: Vec<Step>,
}

impl Step {
    /// A step with no location.
    pub(crate) fn new(
        fact: impl Into<String>,
        reason: impl Into<String>,
        premises: Vec<usize>,
    ) -> Self {
        Self { fact: fact.into(), reason: reason.into(), location: None, premises }
    }

    fn justification(&self) -> String {
        match &self.location {
            Some(location) => format!("{location}: {}", self.reason),
            None => self.reason.clone(),
        }
    }
}

impl Proof {
    /// The steps of this proof and then those of `other`, for drawing both.
    pub(crate) fn beside(&self, other: Option<&Self>) -> Self {
        let moved = other.iter().flat_map(|it| &it.steps).map(|step| {
            let premises = step.premises.iter().map(|it| it + self.steps.len()).collect();
            Step { premises, ..step.clone() }
        });
        Self { steps: self.steps.iter().cloned().chain(moved).collect() }
    }

    /// Writes a tree with the goal on top. A step that is used twice is expanded once.
    pub(crate) fn write_text(&self, out: &mut dyn Write) -> Result<()> {
        let mut expanded = vec![false; self.steps.len()];
        let mut roots: VecDeque<_> = self.steps.len().checked_sub(1).into_iter().collect();
        let mut gap = "";
        while let Some(root) = roots.pop_front() {
            if !expanded[root] {
                write!(out, "{gap}")?;
                self.write_tree(out, root, &mut expanded, &mut roots)?;
                gap = "\n";
            }
        }
        Ok(())
    }

    /// Writes a tree, or for a chain the steps in order, one a line.
    pub(crate) fn write_as(&self, out: &mut dyn Write, method: Method) -> Result<()> {
        if method != Method::Chain {
            return self.write_text(out);
        }
        let mut steps = self.steps.iter();
        Ok(steps.try_for_each(|step| writeln!(out, "{}  [{}]", step.fact, step.justification()))?)
    }

    fn write_tree(
        &self,
        out: &mut dyn Write,
        root: usize,
        expanded: &mut [bool],
        postponed: &mut VecDeque<usize>,
    ) -> Result<()> {
        let mut pending = vec![(root, 0, String::new(), String::new())];
        while let Some((index, depth, lead, indent)) = pending.pop() {
            let step = &self.steps[index];
            if !step.premises.is_empty() && expanded[index] {
                writeln!(out, "{lead}{}  [shown above]", step.fact)?;
            } else if !step.premises.is_empty() && depth == MAX_INDENT {
                writeln!(out, "{lead}{}  [shown below]", step.fact)?;
                postponed.push_back(index);
            } else {
                writeln!(out, "{lead}{}  [{}]", step.fact, step.justification())?;
                expanded[index] = true;
                for (from_last, &premise) in step.premises.iter().rev().enumerate() {
                    let (branch, trunk) =
                        if from_last == 0 { ("└─ ", "   ") } else { ("├─ ", "│  ") };
                    pending.push((
                        premise,
                        depth + 1,
                        indent.clone() + branch,
                        indent.clone() + trunk,
                    ));
                }
            }
        }
        Ok(())
    }

    /// The list of steps. It is flat, since readers of JSON limit nesting.
    pub(crate) fn to_json(&self) -> serde_json::Value {
        let steps = self.steps.iter().enumerate().map(|(id, step)| {
            let Step { fact, reason, location, premises } = step;
            json!({"id": id, "fact": fact, "reason": reason, "location": location, "premises": premises})
        });
        steps.collect()
    }

    /// Writes a graph with an arrow from each premise to what it proves.
    pub(crate) fn write_dot(&self, out: &mut dyn Write) -> Result<()> {
        writeln!(out, "digraph proof {{\n  rankdir=BT;")?;
        writeln!(out, "  node [shape=box, style=rounded, fontname=Helvetica];")?;
        for (id, step) in self.steps.iter().enumerate() {
            let label = dot::quote(&format!("{}\n{}", step.fact, step.justification()));
            let fill = if step.premises.is_empty() { ", style=\"rounded,filled\"" } else { "" };
            writeln!(out, "  s{id} [label={label}{fill}];")?;
            for premise in &step.premises {
                writeln!(out, "  s{premise} -> s{id};")?;
            }
        }
        Ok(writeln!(out, "}}")?)
    }
}

impl fmt::Display for Proof {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut text = Vec::new();
        self.write_text(&mut text).map_err(|_| fmt::Error)?;
        f.write_str(&String::from_utf8_lossy(&text))
    }
}
