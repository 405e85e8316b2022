//! A template: a finite domain and named relations over it.

use std::sync::Arc;

use fixedbitset::FixedBitSet;
use itertools::Itertools;

use crate::base::{Error, Result, counted, did_you_mean, limits};

/// An index into [`Template::domain`].
pub(crate) type Element = u8;

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Template {
    /// Each element as the file writes it. On two elements, the second plays true.
    pub domain: Vec<String>,
    pub relations: Vec<Arc<Relation>>,
}

impl Template {
    /// The most elements in a domain.
    pub(crate) const MAX_DOMAIN: usize = 255;
    /// The most tuples, allowed or not, in a relation's table: domain size to the power of arity.
    pub(crate) const MAX_TABLE: usize = 1 << 24;

    pub(crate) fn find(&self, name: &str) -> Option<usize> {
        self.relations.iter().position(|relation| relation.name == name)
    }

    /// The number of a relation that a user named.
    pub(crate) fn require(&self, name: &str) -> Result<usize> {
        let names = || self.relations.iter().map(|relation| relation.name.as_str());
        self.find(name).ok_or_else(|| {
            Error::input(format!("the template has no relation `{name}`"))
                .maybe_help(did_you_mean(name, names()))
                .help(format!("its relations are {}", names().join(", ")))
        })
    }
}

/// A relation of positive arity, as a table.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Relation {
    pub name: String,
    /// The name of each column.
    pub parameters: Vec<String>,
    domain_size: usize,
    /// One bit for each tuple, in lexicographic order.
    table: FixedBitSet,
}

impl Relation {
    /// The relation of the tuples that `holds` accepts. The caller checks [`Template::MAX_TABLE`].
    pub(crate) fn new(
        name: impl Into<String>,
        parameters: Vec<String>,
        domain_size: usize,
        mut holds: impl FnMut(&[Element]) -> bool,
    ) -> Self {
        let mut table = FixedBitSet::with_capacity(domain_size.pow(parameters.len() as u32));
        for (index, tuple) in tuples(domain_size, parameters.len()).enumerate() {
            table.set(index, holds(&tuple.iter().map(|&e| e as Element).collect::<Vec<_>>()));
        }
        Self { name: name.into(), parameters, domain_size, table }
    }

    pub(crate) fn arity(&self) -> usize {
        self.parameters.len()
    }

    /// Refuses a constraint with `given` variables unless that is the arity.
    pub(crate) fn check_arity(&self, given: usize) -> Result<()> {
        let (name, wanted) = (&self.name, self.arity());
        if given == wanted {
            return Ok(());
        }
        Err(Error::input(format!("`{name}` takes {}, not {given}", counted(wanted, "variable")))
            .help(format!("write it as `{name}({})`", self.parameters.join(", "))))
    }

    pub(crate) fn domain_size(&self) -> usize {
        self.domain_size
    }

    pub(crate) fn contains(&self, tuple: impl IntoIterator<Item = Element>) -> bool {
        self.table[tuple.into_iter().fold(0, |index, e| index * self.domain_size + usize::from(e))]
    }

    /// The tuples that the relation holds, in lexicographic order.
    pub(crate) fn allowed(&self) -> impl Iterator<Item = Vec<Element>> + '_ {
        self.table.ones().map(|index| self.tuple(index))
    }

    /// The tuples that the relation lacks, in lexicographic order.
    pub(crate) fn forbidden(&self) -> impl Iterator<Item = Vec<Element>> + '_ {
        self.table.zeroes().map(|index| self.tuple(index))
    }

    fn tuple(&self, mut index: usize) -> Vec<Element> {
        let mut tuple = vec![0; self.arity()];
        for element in tuple.iter_mut().rev() {
            *element = (index % self.domain_size) as Element;
            index /= self.domain_size;
        }
        tuple
    }
}

/// Every tuple of `length` numbers below `base`, in lexicographic order. Each is a checkpoint.
pub(crate) fn tuples(base: usize, length: usize) -> impl Iterator<Item = Vec<u32>> + Clone {
    let first = (base > 0 || length == 0).then(|| vec![0; length]);
    std::iter::successors(first, move |tuple: &Vec<u32>| {
        limits::checkpoint();
        let raised = tuple.iter().rposition(|&digit| digit as usize + 1 < base)?;
        let mut next = tuple.clone();
        next[raised] += 1;
        next[raised + 1..].fill(0);
        Some(next)
    })
}

/// Every way to give `variables` variables a value from a domain of `size`.
pub(crate) fn assignments(size: usize, variables: usize) -> impl Iterator<Item = Vec<Element>> {
    tuples(size, variables).map(|tuple| tuple.into_iter().map(|it| it as Element).collect())
}
