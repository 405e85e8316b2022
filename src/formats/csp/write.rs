//! Writes instances, as text or JSON.

use std::{borrow::Cow, io::Write};

use itertools::Itertools;

use super::lexer::is_bare;
use crate::{
    base::{Names, Result, limits},
    csp::{Constraint, Dense, Implied, Instance, Prime, Var},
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
    let json = |text: &str| serde_json::Value::from(text).to_string();
    let satisfiable = implied.is_some();
    match (view.count, view.json) {
        (true, false) => {
            names().try_for_each(|(relation, name)| writeln!(out, "{name}\t{}", count(relation)))?
        }
        (true, true) => {
            let counts =
                names().map(|(relation, name)| format!("{}: {}", json(name), count(relation)));
            writeln!(
                out,
                "{{\"satisfiable\": {satisfiable}, \"counts\": {{{}}}}}",
                counts.format(", ")
            )?;
        }
        (false, false) => {
            write_variables(out, &dense.variables)?;
            let Some(implied) = implied else { return Ok(writeln!(out, ".unsat")?) };
            let mut lines =
                Lines::new(dense.variables.iter().map(|name| quote(name).into()), ").\n");
            names().try_for_each(|(relation, name)| {
                lines.write(out, implied, relation, &format!("{name}("), 0)
            })?;
        }
        (false, true) => {
            let variables = dense.variables.iter().map(json).format(", ");
            write!(
                out,
                "{{\"variables\": [{variables}], \"satisfiable\": {satisfiable}, \"constraints\": "
            )?;
            let Some(implied) = implied else { return Ok(writeln!(out, "null}}")?) };
            let mut lines = Lines::new(dense.variables.iter().map(json), "]");
            write!(out, "{{")?;
            for (relation, name) in names() {
                write!(out, "{}\n  {}: [", if relation == 0 { "" } else { "," }, json(name))?;
                lines.write(out, implied, relation, ",\n    [", 1)?;
                write!(out, "]")?;
            }
            writeln!(out, "\n}}}}")?;
        }
    }
    Ok(())
}

/// Short pieces are copied as blocks of this size, which takes one vector move and no call.
const BLOCK: usize = 32;
/// The buffer is written out when it holds this much; it stays in the second-level cache.
const FLUSH_AT: usize = 1 << 18;

/// Text with room after it for a whole block.
#[derive(Default)]
struct Piece {
    padded: Vec<u8>,
    len: usize,
}

impl Piece {
    fn set<'a>(&mut self, parts: impl IntoIterator<Item = &'a str>) {
        self.padded.clear();
        parts.into_iter().for_each(|part| self.padded.extend_from_slice(part.as_bytes()));
        self.len = self.padded.len();
        self.padded.resize(self.len.max(BLOCK), 0);
    }

    /// Copies the text to `buffer[at..]`, which has room for the padding, and gives its end.
    #[inline(always)]
    fn put(&self, buffer: &mut [u8], at: usize) -> usize {
        match self.padded.as_array::<BLOCK>() {
            Some(block) => buffer[at..at + BLOCK].copy_from_slice(block),
            None => buffer[at..at + self.len].copy_from_slice(&self.padded),
        }
        at + self.len
    }
}

/// Formats the constraints of a run as its start, made once, and an ending for each variable.
struct Lines {
    names: Vec<String>,
    endings: Vec<Piece>,
    longest: usize,
    buffer: Vec<u8>,
}

impl Lines {
    fn new(names: impl Iterator<Item = String>, close: &str) -> Self {
        let names: Vec<_> = names.collect();
        let mut endings: Vec<_> = names.iter().map(|_| Piece::default()).collect();
        endings.iter_mut().zip(&names).for_each(|(ending, name)| ending.set([name, close]));
        let longest = endings.iter().map(|ending| ending.padded.len()).max().unwrap_or(0);
        Self { names, endings, longest, buffer: Vec::new() }
    }

    /// Writes each constraint of a relation after `open`, less the first `skip` bytes of all.
    fn write(
        &mut self,
        out: &mut dyn Write,
        implied: &dyn Implied,
        relation: usize,
        open: &str,
        mut skip: usize,
    ) -> std::io::Result<()> {
        let (mut start, mut filled, mut result) = (Piece::default(), 0, Ok(()));
        for first in 0..self.names.len() as Var {
            implied.runs(relation, first, &mut |prefix, lasts| {
                start.set(
                    [open]
                        .into_iter()
                        .chain(prefix.iter().flat_map(|&var| [&self.names[var as usize], ", "])),
                );
                self.buffer
                    .resize(self.buffer.len().max(FLUSH_AT + start.padded.len() + self.longest), 0);
                let (buffer, mut at) = (&mut self.buffer[..], filled);
                for &last in lasts {
                    at = start.put(buffer, at);
                    at = self.endings[last as usize].put(buffer, at);
                    if at >= FLUSH_AT {
                        if result.is_ok() {
                            result = out.write_all(&buffer[std::mem::take(&mut skip)..at]);
                        }
                        at = 0;
                    }
                }
                filled = at;
            });
            std::mem::replace(&mut result, Ok(()))?;
        }
        out.write_all(&self.buffer[skip.min(filled)..filled])
    }
}
