//! Reads a densifier program: its template, its helpers, and its rules as clauses.

mod clauses;
mod domain;
mod formula;
mod scope;
mod sorts;
mod template;

use std::sync::Arc;

use super::{Rules, builtin};
use crate::{
    base::{Result, Source},
    datalog::syntax::{self, Item, Preprocessor},
};
use domain::Domain;
use scope::{Scope, no_files, only_plain};

impl Rules {
    /// Reads a file with a `.domain`. Rules are numbered straight through its included files.
    pub(crate) fn parse(source: &Source) -> Result<Self> {
        let preprocessor = Preprocessor { builtin: Some(builtin), ..Preprocessor::default() };
        let items = syntax::read(source, preprocessor, &mut Vec::new())?;
        let domain = Domain::read(&items, source)?;
        let (mut relations, mut declarations, mut rules) = (vec![], vec![], vec![]);
        for item in &items {
            match item {
                Item::Relation(relation) => relations.push(relation),
                Item::Declaration(declaration) => declarations.push(declaration),
                Item::Rule(syntax::Rule { dominating: Some(atom), .. }) => {
                    return Err(only_plain("subsumption", &atom.span));
                }
                Item::History { name, .. } => return Err(only_plain("`debug_delta`", name)),
                Item::Rule(rule) => rules.push(rule),
                Item::Io(directive) => return Err(no_files(&directive.relations[0])),
                _ => {}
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

#[cfg(test)]
mod tests;
