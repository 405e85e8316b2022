//! A densified problem.

use std::{fmt, io::Write};

use crate::{
    base::{Error, Result, Warning, limits},
    csp::{self, Implied, Prime},
    formats::document::Format,
    jobs::{
        densify::{self, DenseFormula, DenseHierarchy, DenseNetwork, DensifyOptions},
        output::OutputFormat,
    },
};

use super::Problem;

/// A problem with every constraint that all its solutions satisfy. See [`Problem::densify`].
pub struct Densified<'a>(Kind<'a>);

enum Kind<'a> {
    Instance {
        input: (&'a csp::Instance, Format),
        dense: csp::Dense,
        prime: bool,
        hierarchy: Option<Box<DenseHierarchy<'a>>>,
    },
    Formula(Box<DenseFormula<'a>>),
    Network(DenseNetwork<'a>),
}

impl Problem {
    /// Adds every implied constraint: by the rules of the program that the problem was read with,
    /// and otherwise from the meaning of its constraints. For DIMACS and feature models these are
    /// the prime implicates.
    pub fn densify(&self, options: &DensifyOptions) -> Result<Densified<'_>> {
        let (document, format) = (self.constraints()?, self.format());
        Ok(Densified(match document.instance() {
            _ if format.has_features() => {
                Kind::Formula(Box::new(DenseFormula::new(document, options)?))
            }
            _ if let Some(xcsp) = document.xcsp() => {
                Kind::Network(DenseNetwork::new(xcsp, options)?)
            }
            Some(instance) if let Some(hierarchy) = self.hierarchy() => {
                let (hierarchy, dense) =
                    DenseHierarchy::new((hierarchy, format), self.rules(), options)?;
                let hierarchy = Some(Box::new(hierarchy));
                Kind::Instance { input: (instance, format), dense, prime: options.prime, hierarchy }
            }
            Some(instance) => Kind::Instance {
                hierarchy: None,
                input: (instance, format),
                dense: densify::dense_instance(instance, format, self.rules(), options)?,
                prime: options.prime,
            },
            _ => return Err(Error::input(format!("{} has no dense form", format.noun()))),
        }))
    }
}

impl Densified<'_> {
    /// Whether there is a solution.
    pub fn is_satisfiable(&self) -> bool {
        match &self.0 {
            Kind::Instance { dense, .. } => dense.implied.is_some(),
            Kind::Formula(dense) => dense.is_satisfiable(),
            Kind::Network(dense) => dense.0.is_satisfiable,
        }
    }

    /// What the caller should know beside the result.
    pub fn warnings(&self) -> &[Warning] {
        match &self.0 {
            Kind::Instance { hierarchy: Some(it), .. } => &it.warnings,
            Kind::Instance { .. } | Kind::Network(_) => &[],
            Kind::Formula(dense) => &dense.warnings,
        }
    }

    /// The number of constraints of each relation or, for DIMACS, of each width; for XCSP3, the
    /// number of values and of relations.
    pub fn counts(&self) -> Result<Vec<(String, u128)>> {
        Ok(match &self.0 {
            Kind::Instance { dense, prime, .. } => {
                let prime = if *prime { Prime::of(dense)? } else { None };
                let count =
                    |at| prime.as_ref().map_or_else(|| dense.count(at), |it| it.count(at).into());
                let relations = dense.template.relations.iter().enumerate();
                relations.map(|(at, relation)| (relation.name.clone(), count(at))).collect()
            }
            Kind::Network(dense) => {
                dense.counts().into_iter().map(|it| (it.0, it.1 as u128)).collect()
            }
            Kind::Formula(dense) => {
                dense.counts().iter().map(|it| (it.0.to_string(), it.1 as u128)).collect()
            }
        })
    }

    /// Visits each constraint, as its relation and its variables. With no solution there is none.
    ///
    /// A clause's relation has a sign for each literal: `-+` on `a` and `b` says that a needs b.
    /// In XCSP3, a relation is its table: `in 1 3..5`, or `conflicts (1,3)(2,4)`.
    pub fn for_each(&self, mut visit: impl FnMut(&str, &[&str])) -> Result<()> {
        match &self.0 {
            Kind::Instance { dense, prime, .. } => {
                let prime = if *prime { Prime::of(dense)? } else { None };
                let implied = prime.as_ref().map(|it| it as &dyn Implied);
                let Some(implied) = implied.or(dense.implied.as_deref()) else { return Ok(()) };
                let name = |&var: &csp::Var| dense.variables.name(var);
                for (at, relation) in dense.template.relations.iter().enumerate() {
                    for first in 0..dense.variables.len() as csp::Var {
                        limits::checkpoint();
                        implied.runs(at, first, &mut |prefix, lasts| {
                            for last in lasts {
                                let scope = Vec::from_iter(prefix.iter().chain([last]).map(name));
                                visit(&relation.name, &scope);
                            }
                        });
                    }
                }
            }
            Kind::Network(dense) => dense.0.for_each(visit),
            Kind::Formula(dense) => {
                for clause in dense.listed().filter(|_| dense.is_satisfiable()) {
                    let literals = clause.as_ref().iter();
                    let signs = literals.clone().map(|it| if it.is_positive() { '+' } else { '-' });
                    let names = literals.map(|lit| dense.names().name(lit.var()));
                    visit(&String::from_iter(signs), &Vec::from_iter(names));
                }
            }
        }
        Ok(())
    }

    /// Streams the result.
    pub fn write(&self, mut out: impl Write, to: OutputFormat) -> Result<()> {
        match &self.0 {
            Kind::Instance { hierarchy: Some(it), dense, prime, .. } => {
                it.write(&mut out, dense, *prime, to)
            }
            Kind::Instance { input, dense, prime, .. } => {
                densify::write_instance(&mut out, *input, dense, *prime, to)
            }
            Kind::Formula(dense) => dense.write(&mut out, to),
            Kind::Network(dense) => dense.write(&mut out, to),
        }
    }
}

impl fmt::Debug for Densified<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Densified")
            .field("satisfiable", &self.is_satisfiable())
            .finish_non_exhaustive()
    }
}
