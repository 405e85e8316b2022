//! What every job may ask of a problem, whatever its format.

use std::{io::Write, sync::LazyLock};

use super::ignored::Ignored;
use crate::{
    base::{Names, Result, Source, Span},
    csp::{
        Instance,
        entailment::{Condition, Theory},
    },
    formats::{csp, dimacs::Formula, features::FeatureModel, xcsp3::Xcsp},
};

/// The names of the values of a Boolean.
pub(crate) fn booleans() -> &'static [String] {
    static BOOLEANS: LazyLock<[String; 2]> = LazyLock::new(|| ["0".into(), "1".into()]);
    &*BOOLEANS
}

/// A file of constraints. Its items are numbered in input order, as its theory's conditions are.
pub(crate) trait Document: Send + Sync {
    fn variables(&self) -> &Names;

    /// The name of each element of the domain.
    fn domain(&self) -> &[String];

    fn theory(&self) -> Theory;

    /// The same items as constraints of a template, if the format has one.
    fn instance(&self) -> Option<&Instance> {
        None
    }

    /// The same items as clauses, for DIMACS.
    fn formula(&self) -> Option<&Formula> {
        None
    }

    fn model(&self) -> Option<&FeatureModel> {
        None
    }

    fn xcsp(&self) -> Option<&Xcsp> {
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

    /// Which items carry qualifiers for which a user may want them kept.
    fn annotated(&self) -> Vec<bool>;

    /// Which items sparsifying keeps even if they are implied, the annotated ones among them if that
    /// is asked. The list may be shorter than the items.
    fn spared(&self, _annotated: bool) -> Result<Vec<bool>> {
        Ok(Vec::new())
    }

    /// The axioms of the file that are not among its items, if there are any.
    fn ignored(&self) -> Option<&Ignored> {
        None
    }

    /// What a link between two variables means, such as `is_a`, if the file says.
    fn link_type(&self) -> Option<&str> {
        None
    }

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
