//! Draws instances: a binary constraint is an edge, and a unary one a note on its node.

use std::io::Write;

use ahash::AHashSet;

use super::{Edge, Node, Origin, write_graph};
use crate::{
    base::{Error, Result, limits, setting},
    csp::{Constraint, Dense, Element, Instance, Relation, Template},
};

/// Refuses a template with a relation that no edge can stand for.
pub(crate) fn check_drawable(template: &Template) -> Result<()> {
    match template.relations.iter().find(|relation| relation.arity() > 2) {
        None => Ok(()),
        Some(wide) => Err(Error::input(format!(
            "cannot draw `{}`: it relates {} variables, and an edge has two ends",
            wide.name,
            wide.arity()
        ))
        .help(format!(
            "{} takes templates whose relations are unary or binary",
            setting("to dot")
        ))),
    }
}

/// Draws `instance` with the edges that `dense` adds, less those that always hold.
pub(crate) fn write_dense(out: &mut dyn Write, instance: &Instance, dense: &Dense) -> Result<()> {
    check_drawable(&instance.template)?;
    let relations = 0..instance.template.relations.len();
    if dense.implied.is_some() {
        let count: f64 = relations.map(|relation| dense.count(relation) as f64).sum();
        limits::afford(count * 150.0, || format!("a drawing of {count} edges"))?;
    }
    let given = instance.constraints.iter().map(|constraint| (constraint, Origin::Input));
    let Some(implied) = dense.constraints() else {
        writeln!(out, "// The instance has no solution, so it implies every edge.")?;
        return write_constraints(out, instance, given);
    };
    let derived = implied.iter().filter(|constraint| !is_trivial(&instance.template, constraint));
    write_constraints(out, instance, given.chain(derived.map(|it| (it, Origin::Derived))))
}

/// Draws constraints over the variables of `instance`. Of repeats and mirror images, the first
/// is drawn.
pub(crate) fn write_constraints<'a>(
    out: &mut dyn Write,
    instance: &Instance,
    constraints: impl IntoIterator<Item = (&'a Constraint, Origin)>,
) -> Result<()> {
    check_drawable(&instance.template)?;
    let relations = &instance.template.relations;
    let directed: Vec<_> = relations.iter().map(|relation| is_directed(relation)).collect();
    let mut nodes: Vec<_> =
        instance.variables.iter().map(|name| Node { name, notes: vec![] }).collect();
    let (mut edges, mut drawn) = (Vec::new(), AHashSet::new());
    for (Constraint { relation, scope }, origin) in constraints {
        let (kind, directed) = (relations[*relation].name.as_str(), directed[*relation]);
        let (from, to) = (scope[0], scope[scope.len() - 1]);
        let ends = if directed { (from, to) } else { (from.min(to), from.max(to)) };
        if !drawn.insert((*relation, ends)) {
            continue;
        }
        if scope.len() == 1 {
            nodes[from as usize].notes.push((kind, origin));
        } else {
            edges.push(Edge { from, to, kind, directed, origin });
        }
    }
    write_graph(out, &nodes, &edges)
}

fn is_directed(relation: &Relation) -> bool {
    relation.allowed().any(|tuple| !relation.contains(tuple.into_iter().rev()))
}

/// Whether this is a loop that every value satisfies, such as `imp(x, x)`.
fn is_trivial(template: &Template, constraint: &Constraint) -> bool {
    let Constraint { relation, scope } = constraint;
    let holds = |e| template.relations[*relation].contains(scope.iter().map(|_| e as Element));
    scope.iter().all(|&var| var == scope[0]) && (0..template.domain.len()).all(holds)
}
