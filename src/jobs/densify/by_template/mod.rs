//! Densifies from the template alone, by the method that its class allows.

mod class;
mod implicates;
mod tables;
#[cfg(test)]
mod tests;
mod wide;

use std::sync::Arc;

use class::Class;
pub(crate) use class::Method;
pub(crate) use implicates::{Implicates, implicates, implicates_about};
use tables::{Table, Tables};

use crate::{
    base::Result,
    csp::{
        Dense, Implied, Instance,
        entailment::{Coding, Encoding, Forms, Horn, Linear, Oracle, Reach, Search, Theory},
    },
};

/// Every constraint that `instance` implies.
pub(crate) fn by_template(instance: &Instance) -> Result<Dense> {
    let implied = if instance.unsat { None } else { tables(instance)? };
    Ok(Dense::of(instance, implied.map(|tables| Box::new(tables) as Box<dyn Implied>)))
}

fn tables(instance: &Instance) -> Result<Option<Tables>> {
    let theory = Theory::of(instance);
    let fill = |oracle: &dyn Oracle, reach: Option<&Arc<Reach>>| {
        let table = |relation: &Arc<_>| {
            let view = reach.and_then(|reach| Table::view(relation, reach));
            view.map_or_else(|| Table::fill(relation, theory.variables, oracle), Ok)
        };
        let tables = instance.template.relations.iter().map(table).collect::<Result<_>>()?;
        Ok(Tables { variables: theory.variables, tables })
    };
    let class = Method::of(instance).class;
    if class == Class::Affine
        && let Some(linear) = Linear::of(&theory)
    {
        return Forms::new(&linear).map(|forms| fill(&forms, None)).transpose();
    }
    let cnf = Encoding::new(&theory)?.cnf;
    match class {
        Class::Bijunctive => Reach::new(&cnf).map(Arc::new).map(|it| fill(&*it, Some(&it))),
        Class::Horn => Horn::new(&cnf, true)?.map(|horn| fill(&horn, None)),
        Class::DualHorn => Horn::new(&cnf, false)?.map(|horn| fill(&horn, None)),
        Class::Affine | Class::General => {
            Search::new(&cnf, Coding(theory.domain_size))?.map(|search| fill(&search, None))
        }
    }
    .transpose()
}
