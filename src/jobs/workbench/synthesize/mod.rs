//! Writes a program for a template, by closing the gaps of the empty one.

mod comment;
mod symmetry;

use std::{
    fmt::Write,
    time::{Duration, Instant},
};

use itertools::Itertools;

use super::{
    classify,
    completeness::{Completion, Halt, Reach},
    redundancy,
};
use crate::{
    base::{Result, Source, counted},
    csp::{
        Template,
        rules::{Clause, Rules},
    },
};

/// The time for asking whether any program can exist.
const THEORY_TIME: Duration = Duration::from_secs(10);
/// With no size asked for, the search goes on until this many sizes in a row add no rule,
const QUIET_SIZES: usize = 2;
/// and at least to this size.
const LEAST_SIZE: usize = 6;

pub(crate) enum Synthesis {
    Program(Program),
    /// Why no program exists.
    Impossible(&'static str),
}

pub(crate) struct Program {
    /// The rule file.
    pub text: String,
    /// The program is complete on up to this many variables.
    pub proven: usize,
    /// Whether the last size tried added no rule.
    pub settled: bool,
    pub halt: Option<Halt>,
}

/// A program for the template of `source`, whose own rules are not used. With no size asked for,
/// the search ends once the rules seem to have settled.
pub(crate) fn synthesize(source: &Source, reach: Reach) -> Result<Synthesis> {
    let template = Rules::parse(source)?.template;
    let theory_end = Instant::now() + THEORY_TIME;
    let theory_end = reach.deadline.map_or(theory_end, |deadline| deadline.min(theory_end));
    if let Some(reason) = classify::obstacle(&template, theory_end) {
        return Ok(Synthesis::Impossible(reason));
    }
    let rules = Rules { template, helpers: Vec::new(), clauses: Vec::new() };
    let mut search = Completion::new(&rules, Vec::new(), reach)?;
    while search.advance()? {
        if reach.patience.is_some()
            && search.proven >= LEAST_SIZE.max(search.last_gap + QUIET_SIZES)
        {
            break;
        }
    }
    let Completion { gaps, proven, last_gap, halt, .. } = search;
    let settled = last_gap < proven;
    let mut text = header(proven, last_gap) + &declarations(source, &rules.template);
    let clauses = symmetry::straightened(&rules.template, gaps.into_iter().map(|gap| gap.rule));
    let needed = redundancy::pruned(&rules, clauses).into_iter();
    for (clause, number) in needed.sorted_by_cached_key(reading_order).zip(1..) {
        let (comment, rule) = (comment::comment(&rules, &clause), rules.show(&clause));
        let _ = write!(text, "\n// {number}. {comment}\n{rule}\n");
    }
    Ok(Synthesis::Program(Program { text, proven, settled, halt }))
}

/// Short rules first, and stop rules last.
fn reading_order(clause: &Clause) -> impl Ord + use<> {
    let head = clause.head.as_ref().map(|head| head.relation);
    (head.is_none(), clause.body.len(), head, clause.body.clone())
}

fn header(proven: usize, last_gap: usize) -> String {
    let beyond = if last_gap < proven {
        format!("No instance of more than {} called for a new rule.", counted(last_gap, "variable"))
    } else {
        "The largest size tried still called for new rules, so larger ones may well need more."
            .into()
    };
    format!(
        "// Written by `densify synthesize`.\n//\n\
         // Every rule is sound. The program is proven complete on all instances of up to {},\n\
         // and no further. {beyond}\n\n",
        counted(proven, "variable")
    )
}

/// The template as its author wrote it, if its lines can be lifted out, or else as tables.
fn declarations(source: &Source, template: &Template) -> String {
    let lines = source.lines().map(|(_, line)| line.trim());
    let own = lines.filter(|line| line.starts_with(".domain") || line.starts_with(".relation"));
    let lifted: String = own.flat_map(|line| [line, "\n"]).collect();
    let parsed = Rules::parse(&Source::new("", &lifted));
    if parsed.is_ok_and(|it| {
        *it.template == *template
            && it.relation_count() == template.relations.len()
            && it.clauses.is_empty()
    }) {
        return lifted;
    }
    let mut text = format!(".domain {}\n", template.domain.join(", "));
    for relation in &template.relations {
        let value = |&element: &u8| &template.domain[element as usize];
        let mut rows =
            relation.allowed().map(|row| format!("({})", row.iter().map(value).join(", ")));
        let (name, parameters) = (&relation.name, relation.parameters.join(", "));
        let _ = writeln!(text, ".relation {name}({parameters}) = {{ {} }}", rows.join(", "));
    }
    text
}
