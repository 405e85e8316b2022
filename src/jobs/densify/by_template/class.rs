//! Chooses a method from the operations that a template is closed under.

use std::fmt;

use itertools::Itertools;

use crate::csp::{
    Instance,
    entailment::{Operation, closed_under},
};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Class {
    Bijunctive,
    Horn,
    DualHorn,
    Affine,
    General,
}

/// Cheapest first.
const CLASSES: [(Class, Operation); 4] = [
    (Class::Bijunctive, Operation::Majority),
    (Class::Horn, Operation::And),
    (Class::DualHorn, Operation::Or),
    (Class::Affine, Operation::Minority),
];

/// How an instance is densified. `Display` says which way, and why.
pub(crate) struct Method {
    pub(super) class: Class,
    /// Whether the class holds only for the relations that the instance uses.
    partial: bool,
    domain_size: usize,
}

impl Method {
    pub(crate) fn of(instance: &Instance) -> Self {
        let (relations, domain_size) =
            (&instance.template.relations, instance.template.domain.len());
        let class_of = |numbers: Vec<usize>| {
            let closed =
                |operation| numbers.iter().all(|&it| closed_under(&relations[it], operation));
            CLASSES.iter().find(|it| domain_size == 2 && closed(it.1)).map(|it| it.0)
        };
        let whole = class_of((0..relations.len()).collect());
        let used =
            || class_of(instance.constraints.iter().map(|it| it.relation).unique().collect());
        let class = whole.or_else(used).unwrap_or(Class::General);
        Self { class, partial: whole.is_none(), domain_size }
    }
}

impl fmt::Display for Method {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (method, operation, class) = match self.class {
            Class::Bijunctive => ("components and reachability", "majority", "2-SAT-definable"),
            Class::Horn => ("propagation in bit lanes", "and", "Horn-definable"),
            Class::DualHorn => ("propagation in bit lanes", "or", "dual-Horn-definable"),
            Class::Affine => ("elimination over GF(2)", "minority", "affine"),
            Class::General => {
                f.write_str("search with a SAT solver, because ")?;
                return match self.domain_size {
                    2 => f.write_str(
                        "the relations are not all closed under and, or, majority or minority",
                    ),
                    size => write!(f, "the domain is not Boolean: its size is {size}"),
                };
            }
        };
        let scope = if self.partial { "that the instance uses" } else { "of the template" };
        write!(
            f,
            "{method}, because every relation {scope} is closed under `{operation}` ({class})"
        )
    }
}
