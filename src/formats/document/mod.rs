//! A constraint problem in any of the formats, behind one interface.

mod cut;
mod format;
mod hierarchy;
#[cfg(test)]
mod tests;

use std::io::Write;

pub(super) use cut::without;
pub use format::Format;
pub(crate) use hierarchy::Hierarchy;

use super::{csp, dimacs::Formula};
use crate::{
    base::{Names, Result, Source, Span},
    csp::{
        Instance,
        entailment::{Condition, Theory},
    },
};

/// A file of constraints. Its items are numbered in input order, as its theory's conditions are.
pub(crate) trait Document: Send + Sync {
    fn variables(&self) -> &Names;

    /// The name of each element of the domain.
    fn domain(&self) -> &[String];

    fn theory(&self) -> Theory;

    /// The same items as constraints of a template, for every format but DIMACS.
    fn instance(&self) -> Option<&Instance>;

    /// The same items as clauses, for DIMACS.
    fn formula(&self) -> Option<&Formula> {
        None
    }

    /// An item in the format's own notation, on one line.
    fn show(&self, item: usize) -> String;

    /// Where the file states an item, if that is known.
    fn place(&self, _item: usize) -> Option<Span> {
        None
    }

    /// Reads one constraint in the format's own notation, as a user types it.
    fn read_condition(&self, source: &Source) -> Result<Condition>;

    /// Which items carry qualifiers that `--keep-annotated` spares.
    fn annotated(&self) -> Vec<bool>;

    /// Writes the file in its own format, with only the items that `kept` marks.
    fn write_subset(&self, out: &mut dyn Write, kept: &[bool]) -> Result<()>;
}

/// The item after the last constraint, if any, is `.unsat`.
impl Document for Instance {
    fn variables(&self) -> &Names {
        &self.variables
    }

    fn domain(&self) -> &[String] {
        &self.template.domain
    }

    fn theory(&self) -> Theory {
        Theory::of(self)
    }

    fn instance(&self) -> Option<&Instance> {
        Some(self)
    }

    fn show(&self, item: usize) -> String {
        let Some(constraint) = self.constraints.get(item) else { return ".unsat".to_owned() };
        let relation = &self.template.relations[constraint.relation].name;
        csp::show(relation, &constraint.scope, &self.variables)
    }

    fn read_condition(&self, source: &Source) -> Result<Condition> {
        Ok(Condition::of(&csp::read_constraint(source, self)?, &self.template))
    }

    fn annotated(&self) -> Vec<bool> {
        vec![false; self.constraints.len() + usize::from(self.unsat)]
    }

    fn write_subset(&self, out: &mut dyn Write, kept: &[bool]) -> Result<()> {
        let constraints = self.constraints.iter().zip(kept).filter(|it| *it.1).map(|it| it.0);
        if self.unsat && !kept[self.constraints.len()] {
            let solvable = Instance::new(self.template.clone(), self.variables.clone());
            return csp::write(out, &solvable, constraints);
        }
        csp::write(out, self, constraints)
    }
}
