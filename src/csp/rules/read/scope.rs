//! The relations that a densifier program declares, and its rules before they become clauses.

use ahash::AHashMap;

use crate::{
    base::{Error, Result, Span, did_you_mean},
    datalog::syntax::{self, Atom, Declaration},
};

/// The relations as they are written: the template's, then the declared helpers.
#[derive(Default)]
pub(super) struct Scope<'a> {
    /// Each relation's name and arity.
    pub relations: Vec<(&'a Span, usize)>,
    pub numbers: AHashMap<&'a str, usize>,
    pub template_size: usize,
}

impl<'a> Scope<'a> {
    pub(super) fn declare(&mut self, name: &'a Span, arity: usize) -> Result<()> {
        if let Some(earlier) = self.numbers.insert(name.text(), self.relations.len()) {
            return Err(syntax::declared_twice(name, self.relations[earlier].0));
        }
        self.relations.push((name, arity));
        Ok(())
    }

    pub(super) fn declare_helpers(&mut self, declaration: &'a Declaration) -> Result<()> {
        declaration.check_columns()?;
        if let Some(key) = declaration.keys.iter().flatten().next() {
            return Err(only_plain("`choice-domain`", key));
        }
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
    pub(super) fn resolve(&self, atom: &Atom) -> Result<usize> {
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

pub(super) fn only_plain(feature: &str, at: &Span) -> Error {
    Error::input(format!("a densifier program has no {feature}"))
        .at(at)
        .help("its rules only add constraints, and every constraint that they can")
}

pub(super) fn no_files(at: &Span) -> Error {
    Error::input("a densifier program has no `.input`, `.output`, `.printsize` or `.limitsize`")
        .at(at)
        .help("its input is the instance, and its output the relations of the template")
}

/// One head of a rule, or none, with one alternative of its body.
pub(super) struct Variant<'a> {
    pub head: Option<&'a Atom>,
    pub body: &'a [syntax::Condition<'a>],
    /// The rule's position, from 1.
    pub number: usize,
    pub span: &'a Span,
}
