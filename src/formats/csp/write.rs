//! Writes instances, as text or JSON.

use std::{borrow::Cow, cell::RefCell, io::Write};

use itertools::Itertools;
use serde::{Serialize, Serializer, ser::SerializeSeq};

use super::{lexer::is_bare, lines::Lines};
use crate::{
    base::{Names, Result, limits},
    csp::{Constraint, Dense, Implied, Instance, Prime, Var},
    formats::json::{self, Bracket, Members, Spacing, Streamed, Verbatim},
};

/// A name as the format writes it: bare if it can be, else quoted.
pub(crate) fn quote(name: &str) -> Cow<'_, str> {
    if !name.is_empty() && name.chars().all(is_bare) {
        return name.into();
    }
    let escaped = name.chars().map(|character| match character {
        '"' | '\\' | '\n' | '\r' | '\t' => character.escape_default().to_string(),
        _ if character.is_control() => format!("\\u{:04x}", u32::from(character)),
        _ => character.to_string(),
    });
    format!("\"{}\"", escaped.format("")).into()
}

/// A constraint or helper literal as the format writes it, without the final stop.
pub(crate) fn show(relation: &str, scope: &[Var], variables: &Names) -> String {
    format!("{relation}({})", scope.iter().map(|&var| quote(variables.name(var))).format(", "))
}

fn write_variables(out: &mut dyn Write, variables: &Names) -> Result<()> {
    let space = if variables.is_empty() { "" } else { " " };
    Ok(writeln!(out, ".vars{space}{}", variables.iter().map(quote).format(", "))?)
}

/// Writes `constraints`, in their order, over the variables of `instance`, and its `.unsat`.
pub(crate) fn write<'a>(
    out: &mut dyn Write,
    instance: &Instance,
    constraints: impl IntoIterator<Item = &'a Constraint>,
) -> Result<()> {
    write_variables(out, &instance.variables)?;
    for Constraint { relation, scope } in constraints {
        limits::checkpoint();
        writeln!(
            out,
            "{}.",
            show(&instance.template.relations[*relation].name, scope, &instance.variables)
        )?;
    }
    if instance.unsat {
        writeln!(out, ".unsat")?;
    }
    Ok(())
}

/// How to print a dense instance.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct View {
    pub count: bool,
    pub prime: bool,
    pub json: bool,
}

/// Streams a dense instance, with no memory beyond a buffer and the variables' names.
pub(crate) fn write_dense(out: &mut dyn Write, dense: &Dense, view: View) -> Result<()> {
    limits::working_on("writing the result");
    let prime = if view.prime { Prime::of(dense)? } else { None };
    let implied = prime.as_ref().map(|it| it as &dyn Implied).or(dense.implied.as_deref());
    let names =
        || dense.template.relations.iter().map(|relation| relation.name.as_str()).enumerate();
    let count = |relation: usize| {
        implied.map_or_else(|| dense.count(relation), |it| it.count(relation).into())
    };
    let satisfiable = implied.is_some();
    match (view.count, view.json) {
        (true, false) => {
            names().try_for_each(|(relation, name)| writeln!(out, "{name}\t{}", count(relation)))?
        }
        (true, true) => json::write_counts(
            out,
            satisfiable,
            names().map(|(at, name)| (name.to_owned(), count(at))),
        )?,
        (false, false) => {
            write_variables(out, &dense.variables)?;
            let Some(implied) = implied else { return Ok(writeln!(out, ".unsat")?) };
            let mut lines =
                Lines::new(dense.variables.iter().map(|name| quote(name).into()), ").\n");
            names().try_for_each(|(relation, name)| {
                lines.each_chunk(implied, relation, &format!("{name}("), |chunk| {
                    out.write_all(chunk)
                })
            })?;
        }
        (false, true) => {
            let lines = &RefCell::new(Lines::new(dense.variables.iter().map(json::string), "]"));
            let constraints = implied.map(|implied| {
                Members(
                    names()
                        .map(|(relation, name)| (name, Scopes { lines, implied, relation }))
                        .collect(),
                )
            });
            let variables = Streamed(|| dense.variables.iter());
            json::write(out, layout, &Whole { variables, satisfiable, constraints })?;
            writeln!(out)?;
        }
    }
    Ok(())
}

#[derive(Serialize)]
struct Whole<'a, Variables> {
    variables: Variables,
    satisfiable: bool,
    constraints: Option<Members<'a, Scopes<'a>>>,
}

const SCOPE_LINES: Spacing = Spacing { first: "\n    ", next: ",\n    ", last: "" };

/// A relation a line, and below it a scope a line.
fn layout(depth: usize, bracket: Bracket) -> Spacing {
    match (depth, bracket) {
        (1, Bracket::Object) => Spacing::LINES,
        (2, _) => SCOPE_LINES,
        _ => Spacing::INLINE,
    }
}

/// The scopes of one relation. There may be billions, so they reach the serializer in chunks.
struct Scopes<'a> {
    lines: &'a RefCell<Lines>,
    implied: &'a dyn Implied,
    relation: usize,
}

impl Serialize for Scopes<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let (mut list, gap) = (serializer.serialize_seq(None)?, SCOPE_LINES.next);
        self.lines.borrow_mut().each_chunk(
            self.implied,
            self.relation,
            &format!("{gap}["),
            |chunk| list.serialize_element(&Verbatim(&chunk[gap.len()..])),
        )?;
        list.end()
    }
}
