//! A densified instance.

use std::{fmt, io::Write};

use super::lookup::{find_relation, named};
use crate::{
    base::{Result, Warning},
    csp::{self, Var},
    formats::csp::{View, write_dense},
};

/// An instance with every constraint that all its solutions satisfy, tautologies too.
pub struct Dense {
    inner: csp::Dense,
    warnings: Vec<String>,
}

impl Dense {
    pub(super) fn new(inner: csp::Dense, warnings: &[Warning]) -> Self {
        Self { inner, warnings: warnings.iter().map(|warning| warning.to_string()).collect() }
    }

    /// Whether there is a solution. With none, every constraint is implied.
    pub fn is_satisfiable(&self) -> bool {
        self.inner.implied.is_some()
    }

    /// The number of implied constraints of a relation.
    pub fn count(&self, relation: &str) -> Result<u128> {
        Ok(self.inner.count(find_relation(&self.inner.template, relation, None)?))
    }

    /// Whether a constraint on the instance's variables is implied.
    pub fn contains(&self, relation: &str, scope: &[&str]) -> Result<bool> {
        let relation = find_relation(&self.inner.template, relation, Some(scope.len()))?;
        let scope: Vec<_> = scope
            .iter()
            .map(|name| csp::require_variable(&self.inner.variables, name))
            .collect::<Result<_>>()?;
        Ok(self.inner.implied.as_ref().is_none_or(|implied| implied.contains(relation, &scope)))
    }

    /// The relation and the variables of each implied constraint, by relation in the template's
    /// order and then by variable. Yields nothing when there is no solution.
    pub fn constraints(&self) -> impl Iterator<Item = (&str, Vec<&str>)> {
        let csp::Dense { template, variables, implied } = &self.inner;
        let groups = itertools::iproduct!(0..template.relations.len(), 0..variables.len() as Var);
        groups.flat_map(move |(relation, first)| {
            let mut group = Vec::new();
            if let Some(implied) = implied {
                implied.runs(relation, first, &mut |prefix, lasts| {
                    let scopes = lasts.iter().map(|&last| [prefix, &[last]].concat());
                    group.extend(scopes.map(|scope| named(template, variables, relation, &scope)));
                });
            }
            group
        })
    }

    /// Streams the text of a `.csp` file.
    pub fn write(&self, mut out: impl Write) -> Result<()> {
        write_dense(&mut out, &self.inner, View::default())
    }

    /// What the test of the rules found, such as a consequence that they miss.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }
}

impl fmt::Debug for Dense {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let relations = self.inner.template.relations.iter().enumerate();
        f.debug_map().entries(relations.map(|(at, it)| (&it.name, self.inner.count(at)))).finish()
    }
}
