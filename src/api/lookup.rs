//! Between the names that a caller uses and the numbers of an instance.

use crate::{
    base::{Names, Result},
    csp::{self, Template},
};

/// A constraint as its relation's name and its variables' names.
pub(super) fn named<'a>(
    template: &'a Template,
    variables: &'a Names,
    relation: usize,
    scope: &[csp::Var],
) -> (&'a str, Vec<&'a str>) {
    (&template.relations[relation].name, scope.iter().map(|&var| variables.name(var)).collect())
}

/// The number of a relation, which must have `arity` if that is given.
pub(super) fn find_relation(
    template: &Template,
    name: &str,
    arity: Option<usize>,
) -> Result<usize> {
    let relation = template.require(name)?;
    arity.map_or(Ok(()), |arity| template.relations[relation].check_arity(arity))?;
    Ok(relation)
}
