//! An instance of a template.

use std::fmt;

use super::{
    Dense,
    lookup::{find_relation, named},
};
use crate::{
    base::Result,
    csp::{self, Constraint, entailment::Theory},
    formats,
    jobs::densify,
};

/// Variables, and constraints on them. `Display` gives the text of a `.csp` file.
///
/// ```
/// let mut instance = densify::Densifier::builtin("hex.dl")?.empty_instance();
/// instance.add("imp", &["husky", "dog"])?;
/// instance.add("imp", &["dog", "animal"])?;
/// instance.add("imp", &["husky", "animal"])?;
/// assert_eq!(instance.sparsify()?.constraints().count(), 2);
/// # Ok::<(), densify::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Instance(pub(super) csp::Instance);

impl Instance {
    /// Adds a variable, if it is new.
    pub fn add_variable(&mut self, name: &str) {
        self.0.variables.intern(name);
    }

    /// Adds a constraint, and those of its variables that are new.
    pub fn add(&mut self, relation: &str, scope: &[&str]) -> Result<()> {
        let relation = find_relation(&self.0.template, relation, Some(scope.len()))?;
        let scope = scope.iter().map(|name| self.0.variables.intern(name)).collect();
        self.0.constraints.push(Constraint { relation, scope });
        Ok(())
    }

    /// The variables, in order of first appearance.
    pub fn variables(&self) -> impl Iterator<Item = &str> {
        self.0.variables.iter()
    }

    /// The relation and the variables of each constraint, in the order given.
    pub fn constraints(&self) -> impl Iterator<Item = (&str, Vec<&str>)> {
        let csp::Instance { template, variables, constraints, .. } = &self.0;
        constraints.iter().map(|it| named(template, variables, it.relation, &it.scope))
    }

    /// Every implied constraint, found from the template alone. Exact for every template.
    pub fn densify(&self) -> Result<Dense> {
        Ok(Dense::new(densify::by_method(&self.0, &densify::Method::of(&self.0))?, &[]))
    }

    /// An instance with the same solutions, from which no constraint can be removed.
    pub fn sparsify(&self) -> Result<Self> {
        let theory = Theory::of(&self.0);
        let mut kept = theory.irredundant(&[])?.into_iter();
        let mut sparse = self.0.clone();
        sparse.constraints.retain(|_| kept.next() == Some(true));
        sparse.unsat = kept.next() == Some(true);
        Ok(Self(sparse))
    }
}

impl fmt::Display for Instance {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut text = Vec::new();
        formats::csp::write(&mut text, &self.0, &self.0.constraints).map_err(|_| fmt::Error)?;
        f.write_str(&String::from_utf8_lossy(&text))
    }
}
