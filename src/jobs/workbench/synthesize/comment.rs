//! Says in a sentence what a sound rule expresses.

use itertools::Itertools;

use crate::{
    csp::rules::{Clause, Pattern, Rules},
    jobs::workbench::{
        effort::{Effort, Exhausted, SECOND},
        solver::Solver,
        wording::listed,
    },
};

/// The steps for finding which values a body leaves its variables.
const EFFORT: u64 = SECOND / 20;
/// In a rule with more variables than this, only the values of the head's are given.
const MAX_DESCRIBED: usize = 5;

pub(super) fn comment(rules: &Rules, clause: &Clause) -> String {
    let name = |pattern: &Pattern| format!("`{}`", rules.name(pattern.relation));
    let sources = listed(clause.body.iter().map(name).unique());
    let Some(head) = &clause.head else {
        return format!("No values satisfy {sources} like this, so the instance has no solution.");
    };
    if let Some(property) = property(head, &clause.body) {
        return format!("{} {property}.", name(head));
    }
    let in_body = |var: &usize| clause.body.iter().any(|it| it.arguments.contains(var));
    let variables = |keep: &dyn Fn(&usize) -> bool| {
        (0..clause.variables.len()).filter(keep).map(|var| &clause.variables[var]).collect_vec()
    };
    let hidden = variables(&|var| !head.arguments.contains(var));
    let free = variables(&|var| !in_body(var));
    let mut sentence = match forced_values(rules, clause, head).unwrap_or_default()[..] {
        _ if clause.body.is_empty() => format!("{} always holds in this form", name(head)),
        [] if hidden.is_empty() => format!("{} follows from {sources}", name(head)),
        [] if sources == name(head) => format!("{sources} chains by way of {}", listed(&hidden)),
        [] => format!("{} follows from {sources} by way of {}", name(head), listed(&hidden)),
        ref forced => {
            format!("The body holds only if {}, and then {} holds", listed(forced), name(head))
        }
    };
    if !free.is_empty() && !clause.body.is_empty() {
        sentence += &format!(" for any {}", listed(&free));
    }
    sentence + "."
}

/// A well-known property of a relation that the rule states.
fn property(head: &Pattern, body: &[Pattern]) -> Option<String> {
    if body.iter().any(|pattern| pattern.relation != head.relation) {
        return None;
    }
    let body = body.iter().map(|pattern| &pattern.arguments[..]).collect_vec();
    match (&head.arguments[..], &body[..]) {
        ([x, y], []) if x == y => Some("is reflexive".into()),
        (head, []) if head.iter().duplicates().count() == 1 => {
            let repeated = head.iter().duplicates().next()?;
            let places = head.iter().positions(|it| it == repeated).map(|at| at + 1);
            Some(format!("holds whenever arguments {} are the same", listed(places)))
        }
        ([x, y], [[a, b]]) if x != y && (x, y) == (b, a) => Some("is symmetric".into()),
        ([x, z], [[a, b], [c, d]]) if (a, b, d) == (x, c, z) && [x, b, z].iter().all_unique() => {
            Some("is transitive".into())
        }
        (head, [only]) if head.iter().all_unique() && head.iter().all(|it| only.contains(it)) => {
            let moved = (0..head.len()).filter(|&at| head[at] != only[at]).map(|at| at + 1);
            Some(format!("stays true when arguments {} change places", listed(moved)))
        }
        _ => None,
    }
}

/// What the body says of single variables, as in `x is 1` and `y is 0 or 2`.
fn forced_values(rules: &Rules, clause: &Clause, head: &Pattern) -> Result<Vec<String>, Exhausted> {
    let (template, count) = (&rules.template, clause.variables.len());
    let (size, effort) = (template.domain.len(), &mut Effort::new(EFFORT, None));
    let mut solver = Solver::new(count, size, effort)?;
    for Pattern { relation, arguments } in &clause.body {
        solver.require(&template.relations[*relation], arguments, effort)?;
    }
    let mut forced = Vec::new();
    for var in (0..count).filter(|var| count <= MAX_DESCRIBED || head.arguments.contains(var)) {
        let mut left = Vec::new();
        for value in solver.values() {
            let solution = solver.solve(&[solver.is(var, value)], effort)?;
            left.extend(solution.map(|_| &template.domain[usize::from(value)]));
        }
        if (1..size).contains(&left.len()) {
            forced.push(format!("{} is {}", clause.variables[var], left.iter().join(" or ")));
        }
    }
    Ok(forced)
}
