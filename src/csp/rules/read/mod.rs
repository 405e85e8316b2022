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
    datalog::syntax::{Includes, Item},
};
use domain::Domain;
use scope::{Scope, no_files};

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

#[cfg(test)]
mod tests;
