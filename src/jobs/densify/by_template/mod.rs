//! Densifies from the template alone, by the method that its class allows.
//!
//! On two values:
//!
//! | Relations are closed under | Class | Method | Memory |
//! | --- | --- | --- | --- |
//! | majority | 2-SAT-definable | Strongly connected components, then reachability | What a literal reaches is stored as spans, or as bits where those are smaller |
//! | and | Horn-definable | Propagation, with one premise in each bit lane | The result, and up to 128 MB a thread of reusable propagations |
//! | or | dual-Horn-definable | The same, with 0 and 1 swapped | The same |
//! | minority (x ⊕ y ⊕ z) | affine | Elimination over GF(2) | The result, and a bit for each pair of equation and variable |
//! | none of these | | Search | The result, and a bit for each pair of linked values |
//!
//! On more:
//!
//! | Relations are closed under | Method | Memory |
//! | --- | --- | --- |
//! | x − y + z, on a prime number of values in their order | Elimination over GF(p), if some equation has three variables or more | A byte for each pair of variables |
//! | a majority operation | The minimal network, by eliminating variables and bringing them back | A bit for each pair of values |
//! | a semilattice operation, which all the template's relations must have | Horn clauses on lower bounds, propagated in bit lanes | As for Horn, with a Boolean for each value |
//! | none that is found | Arc consistency, then search | As on two values |

mod bounds;
mod class;
mod implicates;
mod tables;
#[cfg(test)]
mod tests;
mod wide;

use std::sync::Arc;

use bounds::Bounds;
use class::Class;
pub(crate) use class::Method;
pub(crate) use implicates::{Implicates, implicates, implicates_about};
use tables::{Table, Tables};

use crate::{
    base::Result,
    csp::{
        Dense, Implied, Instance,
        entailment::{
            Coding, Encoding, Forms, Horn, Linear, MinimalNetwork, Oracle, Reach, Search, Theory,
        },
    },
};

/// What [`by_method`] gives with no search for polymorphisms, as a second opinion.
#[cfg(test)]
pub(crate) fn by_template(instance: &Instance) -> Result<Dense> {
    by_method(instance, &Method::quick(instance))
}

/// Every constraint that `instance` implies, by a method that suits it.
pub(crate) fn by_method(instance: &Instance, method: &Method) -> Result<Dense> {
    let implied = if instance.unsat { None } else { tables(instance, &method.class)? };
    Ok(Dense::of(instance, implied.map(|tables| Box::new(tables) as Box<dyn Implied>)))
}

fn by_bounds(instance: &Instance, bounds: &Bounds) -> Result<Option<Tables>> {
    let (relations, variables) = (&instance.template.relations, instance.variables.len());
    let rules: Vec<_> = relations.iter().map(|relation| bounds.rules(relation)).collect();
    let Some(horn) = Horn::new(&Arc::new(bounds.cnf(instance, &rules)), true)? else {
        return Ok(None);
    };
    let table = |(relation, rules): (&Arc<_>, &Vec<_>)| {
        Table::fill_by(relation, variables, &horn, rules, |probe, rule, prefix, row| {
            bounds.rule_out(probe, rule, prefix, row)
        })
    };
    let tables = relations.iter().zip(&rules).map(table).collect::<Result<_>>()?;
    Ok(Some(Tables { variables, tables }))
}

fn tables(instance: &Instance, class: &Class) -> Result<Option<Tables>> {
    let theory = Theory::of(instance);
    let fill = |oracle: &dyn Oracle, reach: Option<&Arc<Reach>>| {
        let table = |relation: &Arc<_>| {
            let view = reach.and_then(|reach| Table::view(relation, reach));
            view.map_or_else(|| Table::fill(relation, theory.variables, oracle), Ok)
        };
        let tables = instance.template.relations.iter().map(table).collect::<Result<_>>()?;
        Ok(Tables { variables: theory.variables, tables })
    };
    let cnf = || Encoding::new(&theory).map(|it| it.cnf);
    match class {
        Class::Bijunctive => Reach::new(&*cnf()?).map(Arc::new).map(|it| fill(&*it, Some(&it))),
        Class::Horn => Horn::new(&cnf()?, true)?.map(|horn| fill(&horn, None)),
        Class::DualHorn => Horn::new(&cnf()?, false)?.map(|horn| fill(&horn, None)),
        Class::Affine if let Some(linear) = Linear::of(&theory) => {
            Forms::new(&linear).map(|forms| fill(&forms, None))
        }
        Class::Majority => MinimalNetwork::new(&theory)?.map(|network| fill(&network, None)),
        Class::Semilattice(meets) => return by_bounds(instance, &Bounds::new(meets, instance)),
        Class::Affine | Class::General => {
            let mut cnf = cnf()?;
            // On two values, unit propagation is arc consistency already.
            if theory.domain_size > 2 {
                theory
                    .arc_consistent_units()
                    .into_iter()
                    .for_each(|lit| Arc::make_mut(&mut cnf).add([lit]));
            }
            Search::new(&cnf, Coding(theory.domain_size))?.map(|search| fill(&search, None))
        }
    }
    .transpose()
}
