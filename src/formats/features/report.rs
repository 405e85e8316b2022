//! Prime implicates as a product line's engineer reads them: by kind and by feature name.

use std::{borrow::Cow, io::Write};

use ahash::AHashSet;
use itertools::Itertools;
use serde::Serialize;

use super::{atomic::AtomicSets, vocabulary::Vocabulary};
use crate::{
    base::{Result, limits},
    csp::{
        Var,
        entailment::{Cnf, Lit},
    },
    formats::{
        csp::quote,
        dot::{self, Edge, Node, Origin},
        json::{self, Spacing, Streamed, Verbatim},
        spelling,
    },
};

/// The kinds of implicate with one or two literals, in the order of output.
pub(crate) const KINDS: [&str; 5] = ["core", "dead", "requires", "excludes", "either"];

/// The kind of a clause and its variables. Of `requires`, the first requires the second.
pub(crate) fn fact(clause: &[Lit]) -> Option<(&'static str, Var, Option<Var>)> {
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

/// What is reported beside the prime implicates.
#[derive(Default)]
pub(crate) struct Findings {
    /// If the implicates are wide enough to tell.
    pub sets: Option<AtomicSets>,
    /// The same, and only for a feature model.
    pub false_optional: Option<Vec<Var>>,
    /// The fewest assumptions that no solution meets, if there are such.
    pub conflict: Vec<Lit>,
}

/// The JSON form of the prime implicates.
#[derive(Serialize)]
struct Report<'a, Single, Pairs, Wider> {
    satisfiable: bool,
    core: Single,
    dead: Single,
    requires: Pairs,
    excludes: Pairs,
    either: Pairs,
    wider: Wider,
    #[serde(skip_serializing_if = "Option::is_none")]
    false_optional: Option<Vec<&'a str>>,
    #[serde(flatten)]
    sets: Option<NamedSets<'a>>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    helpers: Vec<&'a str>,
    #[serde(skip_serializing_if = "Option::is_none")]
    conflict: Option<Conflict<'a>>,
}

#[derive(Serialize)]
struct Conflict<'a> {
    selected: Vec<&'a str>,
    deselected: Vec<&'a str>,
}

#[derive(Serialize)]
struct WideClause<'a> {
    if_all: Vec<Verbatim<'a>>,
    then_any: Vec<Verbatim<'a>>,
}

#[derive(Serialize)]
struct SetsReport<'a> {
    satisfiable: bool,
    #[serde(flatten)]
    sets: NamedSets<'a>,
}

#[derive(Serialize)]
struct NamedSets<'a> {
    atomic_sets: Vec<Vec<&'a str>>,
    opposites: Vec<[&'a str; 2]>,
}

/// A key a line, and an item of each list a line.
fn layout(depth: usize, _: json::Bracket) -> Spacing {
    match depth {
        0 => Spacing::LINES,
        1 => Spacing { first: "\n    ", next: ",\n    ", last: "\n  " },
        _ => Spacing::INLINE,
    }
}

impl Vocabulary<'_> {
    fn named(&self, found: &AtomicSets) -> NamedSets<'_> {
        let name = |&var: &Var| self.names.name(var);
        NamedSets {
            atomic_sets: found.sets.iter().map(|set| set.iter().map(name).collect()).collect(),
            opposites: found.opposites.iter().map(|pair| pair.each_ref().map(name)).collect(),
        }
    }

    /// A line `A = B = C` for each set of several, and then `A != D` for each two opposite sets.
    pub(crate) fn write_sets(&self, out: &mut dyn Write, found: &AtomicSets) -> Result<()> {
        let NamedSets { atomic_sets, opposites } = self.named(found);
        for set in atomic_sets.into_iter().filter(|set| set.len() > 1) {
            writeln!(out, "{}", set.into_iter().map(quote).format(" = "))?;
        }
        Ok(opposites.iter().try_for_each(|[a, b]| writeln!(out, "{} != {}", quote(a), quote(b)))?)
    }

    /// Rows of `kind,feature,other` that tie each set's first member to the others, and to its
    /// opposite.
    pub(crate) fn write_sets_csv(&self, out: &mut dyn Write, found: &AtomicSets) -> Result<()> {
        writeln!(out, "kind,feature,other")?;
        self.write_set_rows(out, found)
    }

    fn write_set_rows(&self, out: &mut dyn Write, found: &AtomicSets) -> Result<()> {
        let NamedSets { atomic_sets, opposites } = self.named(found);
        let equal =
            atomic_sets.iter().flat_map(|set| set[1..].iter().map(|&it| ("atomic", [set[0], it])));
        for (kind, [first, other]) in equal.chain(opposites.into_iter().map(|it| ("opposite", it)))
        {
            writeln!(out, "{kind},{},{}", cell(first), cell(other))?;
        }
        Ok(())
    }

    pub(crate) fn write_sets_json(
        &self,
        out: &mut dyn Write,
        found: &AtomicSets,
        satisfiable: bool,
    ) -> Result<()> {
        json::write(out, layout, &SetsReport { satisfiable, sets: self.named(found) })?;
        Ok(writeln!(out)?)
    }
}

/// Each writer takes a function that lists the same prime implicates, by width, whenever it is called.
impl Vocabulary<'_> {
    /// Rows of `kind,feature,other`. No implicate has more than two literals. A feature model has
    /// rows for its false-optional features and atomic sets too.
    pub(crate) fn write_csv<I>(
        &self,
        out: &mut dyn Write,
        clauses: impl Fn() -> I,
        findings: &Findings,
    ) -> Result<()>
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
        for lit in &findings.conflict {
            let value = if lit.is_positive() { "selected" } else { "deselected" };
            writeln!(out, "conflict,{},{value}", cells[lit.var() as usize])?;
        }
        let Some((features, sets)) = findings.false_optional.as_ref().zip(findings.sets.as_ref())
        else {
            return Ok(());
        };
        features
            .iter()
            .try_for_each(|&it| writeln!(out, "false_optional,{},", cells[it as usize]))?;
        self.write_set_rows(out, sets)
    }

    /// An object with a list for each kind, `wider` for the implicates of more literals, the
    /// `findings`, and the helpers among the variables that `asked` marks.
    pub(crate) fn write_json<I>(
        &self,
        out: &mut dyn Write,
        clauses: impl Fn() -> I,
        findings: &Findings,
        asked: &[bool],
    ) -> Result<()>
    where
        I: Iterator<Item: AsRef<[Lit]>>,
    {
        let names: Vec<_> = self.names.iter().map(json::string).collect();
        let (clauses, name) = (&clauses, |var: Var| Verbatim(names[var as usize].as_bytes()));
        let single = |kind| Streamed(move || facts(clauses(), kind).map(move |it| name(it.0)));
        let pair = move |(first, second): (Var, Option<Var>)| Some([name(first), name(second?)]);
        let pairs = |kind| Streamed(move || facts(clauses(), kind).filter_map(pair));
        let wide = |clause: I::Item| {
            let [if_all, then_any] = [false, true].map(|sign| {
                let signed = clause.as_ref().iter().filter(|lit| lit.is_positive() == sign);
                signed.map(|lit| name(lit.var())).collect()
            });
            WideClause { if_all, then_any }
        };
        let helpers =
            self.names.iter().enumerate().filter(|it| asked[it.0] && self.is_helper(it.0 as Var));
        let named = |features: &Vec<Var>| features.iter().map(|&it| self.names.name(it)).collect();
        let assumed = |value: bool| {
            named(
                &findings
                    .conflict
                    .iter()
                    .filter(|it| it.is_positive() == value)
                    .map(|it| it.var())
                    .collect(),
            )
        };
        let report = Report {
            satisfiable: !unsatisfiable(clauses()),
            core: single("core"),
            dead: single("dead"),
            requires: pairs("requires"),
            excludes: pairs("excludes"),
            either: pairs("either"),
            wider: Streamed(|| clauses().filter(|clause| clause.as_ref().len() > 2).map(wide)),
            false_optional: findings.false_optional.as_ref().map(named),
            sets: findings.sets.as_ref().map(|sets| self.named(sets)),
            conflict: findings
                .conflict
                .first()
                .map(|_| Conflict { selected: assumed(true), deselected: assumed(false) }),
            helpers: helpers.map(|it| it.1).collect(),
        };
        json::write(out, layout, &report)?;
        Ok(writeln!(out)?)
    }

    /// Draws the features that the implicates of `cnf` mention. None has more than two literals.
    pub(crate) fn write_dot<I>(
        &self,
        out: &mut dyn Write,
        cnf: &Cnf,
        clauses: impl Fn() -> I,
    ) -> Result<()>
    where
        I: Iterator<Item: AsRef<[Lit]>>,
    {
        let given: AHashSet<_> = cnf.clauses.iter().collect();
        let (mut nodes, mut edges, mut ids) = (Vec::new(), Vec::new(), vec![None; cnf.variables]);
        if unsatisfiable(clauses()) {
            nodes.push(Node { name: "no solution", notes: Vec::new() });
        }
        for clause in clauses() {
            limits::checkpoint();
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

/// The facts of one kind. Clauses come by width, so the wider ones are not looked at.
pub(super) fn facts(
    clauses: impl Iterator<Item: AsRef<[Lit]>>,
    kind: &str,
) -> impl Iterator<Item = (Var, Option<Var>)> {
    let width = if matches!(kind, "core" | "dead") { 1 } else { 2 };
    let narrow = clauses.take_while(move |clause| clause.as_ref().len() <= width);
    let all = narrow.inspect(|_| limits::checkpoint()).filter_map(|clause| fact(clause.as_ref()));
    all.filter(move |fact| fact.0 == kind).map(|(_, first, second)| (first, second))
}

/// A name as a CSV field that no spreadsheet takes for a formula.
fn cell(name: &str) -> Cow<'_, str> {
    spelling::csv_field(spelling::inert(name))
}
