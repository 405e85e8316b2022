//! Multiplies a rule's body out into alternatives, each a plain conjunction.

use super::{Atom, Comparator, Junction, Kind, Node};
use crate::base::{Error, Result, Span};

/// The most alternatives that the disjunctions of one body may give.
const MAX_ALTERNATIVES: usize = 4096;
/// The most conditions in one alternative.
pub(crate) const MAX_BODY: usize = 1000;

/// One member of a conjunction.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Condition<'a> {
    Atom { atom: &'a Atom, negated: bool },
    Compare { op: Comparator, sides: &'a [Node; 2], span: &'a Span },
}

/// The disjunctive normal form of `body`, in source order. A fact has one empty alternative.
pub(crate) fn alternatives(body: Option<&Node>) -> Result<Vec<Vec<Condition<'_>>>> {
    body.map_or_else(|| Ok(vec![vec![]]), |body| expand(body, false))
}

fn expand(node: &Node, negated: bool) -> Result<Vec<Vec<Condition<'_>>>> {
    Ok(match &node.kind {
        Kind::Call(atom) => vec![vec![Condition::Atom { atom, negated }]],
        Kind::Compare(op, sides) => {
            let op = if negated { op.negated() } else { *op };
            vec![vec![Condition::Compare { op, sides, span: &node.span }]]
        }
        Kind::Not(inner) => expand(inner, !negated)?,
        Kind::Join(junction, parts) if (*junction == Junction::All) != negated => {
            product(parts, negated, &node.span)?
        }
        Kind::Join(_, parts) => {
            let mut all = Vec::new();
            for part in parts {
                all.extend(expand(part, negated)?);
                check_count(all.len(), &node.span)?;
            }
            all
        }
        Kind::Name if matches!(node.span.text(), "true" | "false") => {
            vec![vec![]; usize::from((node.span.text() == "true") != negated)]
        }
        Kind::Name => {
            return Err(not_a_condition(node)
                .help(format!("a relation with no columns is written `{}()`", node.span.text())));
        }
        _ => return Err(not_a_condition(node).help("compare it with something, as in `x = 1`")),
    })
}

fn product<'a>(parts: &'a [Node], negated: bool, span: &Span) -> Result<Vec<Vec<Condition<'a>>>> {
    let mut all = vec![vec![]];
    for part in parts {
        let choices = expand(part, negated)?;
        check_count(all.len() * choices.len(), span)?;
        if let [only] = &choices[..] {
            all.iter_mut().for_each(|start| start.extend(only));
        } else {
            let pairs = itertools::iproduct!(&all, &choices);
            all = pairs.map(|(start, choice)| [&start[..], choice].concat()).collect();
        }
        if all.iter().any(|conditions| conditions.len() > MAX_BODY) {
            return Err(Error::input(format!("this body has more than {MAX_BODY} conditions"))
                .at(span)
                .help("move some of them into a relation of their own"));
        }
    }
    Ok(all)
}

fn check_count(count: usize, span: &Span) -> Result<()> {
    if count <= MAX_ALTERNATIVES {
        return Ok(());
    }
    Err(Error::input(format!("this body has more than {MAX_ALTERNATIVES} alternatives"))
        .at(span)
        .help("move some disjunctions into relations of their own"))
}

fn not_a_condition(node: &Node) -> Error {
    Error::input("expected an atom or a comparison, but found a value").at(&node.span)
}
