//! The parts of a synthesized rule file.

use std::fmt::Write;

use itertools::Itertools;

use super::{comment::comment, symmetry};
use crate::{
    base::{SortedIndirectly, Source, counted},
    csp::{
        Template,
        rules::{Clause, Rules},
    },
    jobs::workbench::{construction::Method, gap::Gap, proof::Argument, redundancy, wording},
};

/// The gaps' rules as a person would want them: symmetries apart, none redundant, short ones first.
pub(super) fn tidied(empty: &Rules, gaps: Vec<Gap>) -> Rules {
    let clauses = symmetry::straightened(&empty.template, gaps.into_iter().map(|gap| gap.rule));
    let needed = redundancy::pruned(empty, clauses).into_iter();
    empty.with_clauses(needed.sorted_indirectly_by_key(reading_order).collect())
}

/// Short rules first, and stop rules last.
fn reading_order(clause: &Clause) -> impl Ord + use<> {
    let head = clause.head.as_ref().map(|head| head.relation);
    (head.is_none(), clause.body.len(), head, clause.body.clone())
}

/// Each rule under its number and a comment.
pub(super) fn commented(rules: &Rules) -> String {
    let entry = |(clause, number)| {
        format!("\n// {number}. {}\n{}\n", comment(rules, clause), rules.show(clause))
    };
    rules.clauses.iter().zip(1..).map(entry).collect()
}

fn header(claim: &str) -> String {
    format!("// Written by `densify synthesize`.\n//\n{claim}\n")
}

const COMPLETE: &str =
    "Every rule is sound, and the program is complete: proven for all numbers of variables.";

pub(super) fn proven_header(argument: &Argument) -> String {
    header(&[COMPLETE, &format!("Proof: {argument}.")].map(wording::comment).concat())
}

pub(super) fn constructed_header(method: Method) -> String {
    let (algorithm, property, proof) = (method.algorithm(), method.property(), method.proof());
    let proof = format!("Proof: it runs {algorithm}, and the template is {property}. {proof}");
    header(&[COMPLETE, &proof].map(wording::comment).concat())
}

pub(super) fn best_effort_header(proven: usize) -> String {
    header(&wording::comment(&format!(
        "BEST EFFORT: this program may be incomplete. Every rule is sound, but completeness is \
         proven only on instances of up to {}.",
        counted(proven, "variable")
    )))
}

pub(super) fn bounded_header(proven: usize, last_gap: usize) -> String {
    let beyond = if last_gap < proven {
        format!("No instance of more than {} called for a new rule.", counted(last_gap, "variable"))
    } else {
        "The largest size tried still called for new rules, so larger ones may well need more."
            .into()
    };
    header(&format!(
        "// Every rule is sound. The program is proven complete on all instances of up to {},\n\
         // and no further. {beyond}\n",
        counted(proven, "variable")
    ))
}

/// The template as its author wrote it, if its lines can be lifted out, or else as tables.
pub(super) fn declarations(source: &Source, template: &Template) -> String {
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
