//! Reads a densifier program: its template, its helpers, and its rules as clauses.

mod clauses;
mod domain;
mod formula;
mod sorts;
mod template;

use std::sync::Arc;

use ahash::AHashMap;

use super::{Rules, builtin};
use crate::{
    base::{Error, Result, Source, Span, did_you_mean},
    datalog::syntax::{self, Atom, Declaration, Includes, Item},
};
use domain::Domain;

impl Rules {
    /// Reads a file with a `.domain`. Rules are numbered straight through its included files.
    pub(crate) fn parse(source: &Source) -> Result<Self> {
        let items = Includes { builtin: Some(builtin), ..Includes::default() }.parse(source)?;
        let domain = Domain::read(&items, source)?;
        let (mut relations, mut declarations, mut rules) = (vec![], vec![], vec![]);
        for item in &items {
            match item {
                Item::Relation(relation) => relations.push(relation),
                Item::Declaration(declaration) => declarations.push(declaration),
                Item::Rule(rule) => rules.push(rule),
                Item::Io(directive) => return Err(no_files(&directive.relations[0])),
                Item::Domain(..) | Item::Type(..) | Item::Pragma(..) => {}
                Item::Include(_) | Item::Once => {}
            }
        }
        let mut scope = Scope::default();
        for relation in &relations {
            scope.declare(&relation.name, relation.parameters.len())?;
        }
        scope.template_size = relations.len();
        for declaration in declarations {
            scope.declare_helpers(declaration)?;
        }
        let template = Arc::new(template::build(&relations, &domain)?);
        let (helpers, clauses) = clauses::build(&rules, &scope, &domain)?;
        Ok(Self { template, helpers, clauses })
    }
}

/// The relations as they are written: the template's, then the declared helpers.
#[derive(Default)]
struct Scope<'a> {
    /// Each relation's name and arity.
    relations: Vec<(&'a Span, usize)>,
    numbers: AHashMap<&'a str, usize>,
    template_size: usize,
}

impl<'a> Scope<'a> {
    fn declare(&mut self, name: &'a Span, arity: usize) -> Result<()> {
        if let Some(earlier) = self.numbers.insert(name.text(), self.relations.len()) {
            return Err(syntax::declared_twice(name, self.relations[earlier].0));
        }
        self.relations.push((name, arity));
        Ok(())
    }

    fn declare_helpers(&mut self, declaration: &'a Declaration) -> Result<()> {
        declaration.check_columns()?;
        for qualifier in &declaration.qualifiers {
            match qualifier.text() {
                "input" | "output" | "printsize" => return Err(no_files(qualifier)),
                "eqrel" => {
                    return Err(Error::input("a densifier program's helper cannot be an `eqrel`")
                        .at(qualifier)
                        .help(
                            "write its symmetry and transitivity as rules, so they are checked",
                        ));
                }
                _ => {}
            }
        }
        declaration.names.iter().try_for_each(|name| self.declare(name, declaration.columns.len()))
    }

    /// The relation of an atom that has the right number of arguments.
    fn resolve(&self, atom: &Atom) -> Result<usize> {
        let name = atom.name.text();
        let Some(&relation) = self.numbers.get(name) else {
            return Err(Error::input(format!("unknown relation `{name}`"))
                .at(&atom.name)
                .maybe_help(did_you_mean(name, self.numbers.keys().copied()))
                .help("declare it with `.relation`, or as a helper with `.decl`"));
        };
        let (declared, arity) = self.relations[relation];
        atom.check_arity(arity, declared)?;
        Ok(relation)
    }
}

fn no_files(at: &Span) -> Error {
    Error::input("a densifier program has no `.input`, `.output` or `.printsize`")
        .at(at)
        .help("its input is the instance, and its output the relations of the template")
}

/// One head of a rule, or none, with one alternative of its body.
struct Variant<'a> {
    head: Option<&'a Atom>,
    body: &'a [syntax::Condition<'a>],
    /// The rule's position, from 1.
    number: usize,
    span: &'a Span,
}

#[cfg(test)]
mod tests;
