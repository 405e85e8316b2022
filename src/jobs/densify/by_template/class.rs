//! Chooses a method from the operations that a template is closed under.

use std::fmt;

use itertools::Itertools;

use crate::{
    csp::{
        Element, Instance, Template,
        entailment::{Linear, Operation, Theory, closed_under},
    },
    jobs::workbench::{Effort, majority, semilattices},
};

/// The steps that the search for each kind of polymorphism may take: some milliseconds' worth,
const STEPS: u64 = 3_000_000;
/// and this many for each pair of values, since a search for solutions takes more than that.
const STEPS_FOR_A_PAIR: u64 = 30;

#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) enum Class {
    Bijunctive,
    Horn,
    DualHorn,
    Affine,
    Majority,
    /// With the table of the operation.
    Semilattice(Vec<Element>),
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
    /// The best that the polymorphisms allow.
    pub(crate) fn of(instance: &Instance) -> Self {
        let (template, quick) = (&*instance.template, Self::quick(instance));
        if quick.domain_size <= 2 {
            return quick;
        }
        let used = instance.constraints.iter().map(|it| it.relation).sorted_unstable().dedup();
        let relations = used.map(|it| template.relations[it].clone()).collect_vec();
        let partial = relations.len() < template.relations.len();
        let used = Template { domain: template.domain.clone(), relations };
        let values = (instance.variables.len() * quick.domain_size) as u64;
        let effort = || Effort::new(STEPS + STEPS_FOR_A_PAIR.saturating_mul(values * values), None);
        let meets = || semilattices(template, &mut effort()).ok()?.pop().map(|it| it.table);
        if Linear::of(&Theory::of(instance)).is_some() {
            Self { class: Class::Affine, partial, ..quick }
        } else if majority(&used, &mut effort()).is_ok_and(|it| it.is_some()) {
            Self { class: Class::Majority, partial, ..quick }
        } else {
            Self {
                class: meets().map_or(Class::General, Class::Semilattice),
                partial: false,
                ..quick
            }
        }
    }

    /// The same with no search for polymorphisms. Beyond two values, that is search.
    pub(crate) fn quick(instance: &Instance) -> Self {
        let (relations, domain_size) =
            (&instance.template.relations, instance.template.domain.len());
        let class_of = |numbers: Vec<usize>| {
            let closed =
                |operation| numbers.iter().all(|&it| closed_under(&relations[it], operation));
            CLASSES.into_iter().find(|it| domain_size == 2 && closed(it.1)).map(|it| it.0)
        };
        let whole = class_of((0..relations.len()).collect());
        let used =
            || class_of(instance.constraints.iter().map(|it| it.relation).unique().collect());
        Self {
            partial: whole.is_none(),
            class: whole.or_else(used).unwrap_or(Class::General),
            domain_size,
        }
    }

    pub(crate) fn is_polynomial(&self) -> bool {
        self.class != Class::General
    }
}

impl fmt::Display for Method {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let elimination = format!("elimination over GF({})", self.domain_size);
        let (method, operation) = match self.class {
            Class::Bijunctive => ("components and reachability", "`majority` (2-SAT-definable)"),
            Class::Horn => ("propagation in bit lanes", "`and` (Horn-definable)"),
            Class::DualHorn => ("propagation in bit lanes", "`or` (dual-Horn-definable)"),
            Class::Affine if self.domain_size == 2 => (&*elimination, "`minority` (affine)"),
            Class::Affine => (&*elimination, "x − y + z (affine)"),
            Class::Majority => ("the minimal network by elimination", "a majority operation"),
            Class::Semilattice(_) => {
                ("propagation of bounds in bit lanes", "a semilattice operation")
            }
            Class::General => {
                f.write_str("search with a SAT solver, because ")?;
                return match self.domain_size {
                    2 => f.write_str(
                        "the relations are not all closed under and, or, majority or minority",
                    ),
                    _ => f.write_str(
                        "no majority, semilattice or affine polymorphism was found; arc consistency comes first",
                    ),
                };
            }
        };
        let scope = if self.partial { "that the instance uses" } else { "of the template" };
        write!(f, "{method}, because every relation {scope} is closed under {operation}")
    }
}
