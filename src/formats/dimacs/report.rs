//! Prime implicates as a product line's engineer reads them: by kind and by feature name.

use std::{borrow::Cow, io::Write};

use ahash::AHashSet;
use itertools::Itertools;

use super::Formula;
use crate::{
    base::Result,
    csp::{Var, entailment::Lit},
    formats::dot::{self, Edge, Node, Origin},
};

/// The kinds of implicate with one or two literals, in the order of output.
const KINDS: [&str; 5] = ["core", "dead", "requires", "excludes", "either"];

/// The kind of a clause and its variables. Of `requires`, the first requires the second.
fn fact(clause: &[Lit]) -> Option<(&'static str, Var, Option<Var>)> {
    Some(match *clause {
        [only] => (if only.is_positive() { "core" } else { "dead" }, only.var(), None),
        [a, b] => match (a.is_positive(), b.is_positive()) {
            (false, true) => ("requires", a.var(), Some(b.var())),
            (true, false) => ("requires", b.var(), Some(a.var())),
            (false, false) => ("excludes", a.var(), Some(b.var())),
            (true, true) => ("either", a.var(), Some(b.var())),
        },
        _ => return None,
    })
}

/// Each writer takes a function that lists the same prime implicates whenever it is called.
impl Formula {
    /// Rows of `kind,feature,other`. No implicate has more than two literals.
    pub(crate) fn write_csv<I>(&self, out: &mut dyn Write, clauses: impl Fn() -> I) -> Result<()>
    where
        I: Iterator<Item: AsRef<[Lit]>>,
    {
        let cells: Vec<_> = self.names.iter().map(cell).collect();
        writeln!(out, "kind,feature,other")?;
        if unsatisfiable(clauses()) {
            writeln!(out, "unsatisfiable,,")?;
        }
        for kind in KINDS {
            for (first, second) in facts(clauses(), kind) {
                let other = second.map_or("", |var| &cells[var as usize]);
                writeln!(out, "{kind},{},{other}", cells[first as usize])?;
            }
        }
        Ok(())
    }

    /// An object with a list for each kind, and `wider` for the implicates of more literals.
    pub(crate) fn write_json<I>(&self, out: &mut dyn Write, clauses: impl Fn() -> I) -> Result<()>
    where
        I: Iterator<Item: AsRef<[Lit]>>,
    {
        let names: Vec<_> = self.names.iter().map(|it| serde_json::json!(it).to_string()).collect();
        let name = |var: Var| &names[var as usize];
        write!(out, "{{\n  \"satisfiable\": {}", !unsatisfiable(clauses()))?;
        for kind in KINDS {
            let items = facts(clauses(), kind).map(|(first, second)| match second {
                Some(second) => format!("[{}, {}]", name(first), name(second)),
                None => name(first).clone(),
            });
            write_list(out, kind, items)?;
        }
        let wider = clauses().filter(|clause| clause.as_ref().len() > 2).map(|clause| {
            let [negative, positive] = [false, true].map(|sign| {
                let signed = clause.as_ref().iter().filter(|lit| lit.is_positive() == sign);
                signed.map(|lit| name(lit.var())).join(", ")
            });
            format!("{{\"if_all\": [{negative}], \"then_any\": [{positive}]}}")
        });
        write_list(out, "wider", wider)?;
        Ok(writeln!(out, "\n}}")?)
    }

    /// Draws the features that the implicates mention. None has more than two literals.
    pub(crate) fn write_dot<I>(&self, out: &mut dyn Write, clauses: impl Fn() -> I) -> Result<()>
    where
        I: Iterator<Item: AsRef<[Lit]>>,
    {
        let cnf = self.cnf();
        let given: AHashSet<_> = cnf.clauses.iter().collect();
        let (mut nodes, mut edges, mut ids) = (Vec::new(), Vec::new(), vec![None; cnf.variables]);
        if unsatisfiable(clauses()) {
            nodes.push(Node { name: "no solution", notes: Vec::new() });
        }
        for clause in clauses() {
            let Some((kind, first, second)) = fact(clause.as_ref()) else { continue };
            let origin =
                if given.contains(clause.as_ref()) { Origin::Input } else { Origin::Derived };
            let mut id = |var: Var| {
                *ids[var as usize].get_or_insert_with(|| {
                    nodes.push(Node { name: self.names.name(var), notes: Vec::new() });
                    nodes.len() as u32 - 1
                })
            };
            match (id(first), second.map(id)) {
                (node, None) => nodes[node as usize].notes.push((kind, origin)),
                (from, Some(to)) => {
                    edges.push(Edge { from, to, kind, directed: kind == "requires", origin });
                }
            }
        }
        dot::write_graph(out, &nodes, &edges)
    }
}

fn unsatisfiable(mut clauses: impl Iterator<Item: AsRef<[Lit]>>) -> bool {
    clauses.next().is_some_and(|clause| clause.as_ref().is_empty())
}

fn facts(
    clauses: impl Iterator<Item: AsRef<[Lit]>>,
    kind: &str,
) -> impl Iterator<Item = (Var, Option<Var>)> {
    let all = clauses.filter_map(|clause| fact(clause.as_ref()));
    all.filter(move |fact| fact.0 == kind).map(|(_, first, second)| (first, second))
}

fn write_list(out: &mut dyn Write, key: &str, items: impl Iterator<Item = String>) -> Result<()> {
    write!(out, ",\n  \"{key}\": [")?;
    let mut empty = true;
    for item in items {
        write!(out, "{}\n    {item}", if std::mem::take(&mut empty) { "" } else { "," })?;
    }
    Ok(write!(out, "{}]", if empty { "" } else { "\n  " })?)
}

/// A name as a CSV field. An apostrophe goes before one that a spreadsheet would take for a
/// formula, and before one that starts with an apostrophe, so that removing it is never wrong.
fn cell(name: &str) -> Cow<'_, str> {
    let text = match name.starts_with(['=', '+', '-', '@', '\t', '\r', '\'']) {
        true => Cow::Owned(format!("'{name}")),
        false => Cow::Borrowed(name),
    };
    match text.contains([',', ';', '"', '\t']) {
        true => Cow::Owned(format!("\"{}\"", text.replace('"', "\"\""))),
        false => text,
    }
}
