//! Reads an instance, or one constraint.

use std::sync::Arc;

use super::lexer::{Lexer, QUOTING};
use crate::{
    base::{Error, Names, Result, Source, limits, setting},
    csp::{Constraint, Instance, Template, Var, require_variable},
};

pub(crate) fn read(source: &Source, template: &Arc<Template>) -> Result<Instance> {
    let mut instance = Instance::new(template.clone(), Names::default());
    let mut lexer = Lexer::new(source);
    loop {
        limits::checkpoint();
        lexer.skip(true)?;
        let start = lexer.offset();
        if lexer.peek().is_none() {
            return Ok(instance);
        } else if lexer.takes('.') {
            directive(&mut lexer, start, &mut instance)?;
            continue;
        }
        let found = constraint(&mut lexer, template, |name| Ok(instance.variables.intern(name)))?;
        instance.constraints.push(found);
        lexer.skip(false)?;
        if !lexer.takes('.') {
            let advice = match lexer.peek() {
                Some(':') => {
                    format!(
                        "an instance holds only constraints; rules go in the file after {}",
                        setting("program")
                    )
                }
                _ => "end each constraint with a full stop".to_owned(),
            };
            return Err(lexer.expected("`.` after the constraint").help(advice));
        }
    }
}

/// Reads one constraint, such as `imp(a, c)`, over the variables of `instance`.
pub(crate) fn read_constraint(source: &Source, instance: &Instance) -> Result<Constraint> {
    let mut lexer = Lexer::new(source);
    lexer.skip(true)?;
    let variable = |name: &str| require_variable(&instance.variables, name);
    let found = constraint(&mut lexer, &instance.template, variable)?;
    lexer.skip(true)?;
    lexer.takes('.');
    lexer.skip(true)?;
    lexer.peek().map_or(Ok(found), |_| Err(lexer.expected("nothing after the constraint")))
}

/// Reads what follows a `.` at the start of a statement.
fn directive(lexer: &mut Lexer, start: usize, instance: &mut Instance) -> Result<()> {
    match lexer.word() {
        "unsat" => instance.unsat = true,
        "vars" => {
            lexer.skip(false)?;
            while !matches!(lexer.peek(), None | Some('\n' | '\r' | '.')) {
                instance.variables.intern(&lexer.name()?);
                lexer.skip(false)?;
                // A list goes on in the next line only after a comma.
                if lexer.takes(',') {
                    lexer.skip(true)?;
                } else if !matches!(lexer.peek(), None | Some('\n' | '\r' | '.')) {
                    return Err(lexer.expected("`,` or the end of the line").help(QUOTING));
                }
            }
        }
        other => {
            let error = Error::input(format!("an instance has no directive `.{other}`"))
                .at(&lexer.since(start));
            return Err(error.help(match other {
                "domain" | "relation" | "decl" | "include" => {
                    format!(
                        "this is a rule file; it goes after {} or {}",
                        setting("program"),
                        setting("template")
                    )
                }
                _ => "the directives are `.vars` and `.unsat`".to_owned(),
            }));
        }
    }
    // A full stop may end the line, but one that has more after it is no such stop.
    if lexer.takes('.') {
        lexer.skip(false)?;
        if !matches!(lexer.peek(), None | Some('\n' | '\r')) {
            return Err(lexer.expected("the end of the line").help(QUOTING));
        }
    }
    Ok(())
}

fn constraint(
    lexer: &mut Lexer,
    template: &Template,
    mut variable: impl FnMut(&str) -> Result<Var>,
) -> Result<Constraint> {
    let start = lexer.offset();
    let name = lexer.word();
    if name.is_empty() {
        return Err(lexer
            .expected("a constraint")
            .help("write one as `imp(a, b).`, and start a comment with `//`"));
    }
    let relation = template.require(name).map_err(|error| error.at(&lexer.since(start)))?;
    lexer.skip(true)?;
    if !lexer.takes('(') {
        return Err(lexer.expected("`(`"));
    }
    let mut found = Constraint::new(relation, &[]);
    lexer.skip(true)?;
    while !lexer.takes(')') {
        if !found.scope.is_empty() && !lexer.takes(',') {
            return Err(lexer.expected("`,` or `)`").help(QUOTING));
        }
        lexer.skip(true)?;
        let start = lexer.offset();
        let name = lexer.name()?;
        found.scope.push(variable(&name).map_err(|error| error.at(&lexer.since(start)))?);
        lexer.skip(true)?;
    }
    let checked = template.relations[relation].check_arity(found.scope.len());
    checked.map_err(|error| error.at(&lexer.since(start)))?;
    Ok(found)
}
