//! The relations that a stratum reads, keyed as its joins need them.
//!
//! A finished relation becomes a datafrog `Relation`. One that the stratum derives is a `Variable`,
//! and each index of it is another, which an operator keeps up.

use std::rc::Rc;

use ahash::AHashMap;
use datafrog::{PrefixFilter, Relation, Variable};

use super::{
    network::Network,
    tuple::{Row, Tuple},
};
use crate::{
    base::limits,
    datalog::{
        engine::sorted::Store,
        plan::{Access, Part, Stratum},
        program::{RelationId, Value},
    },
};

/// The relations that a stratum derives. A tuple's key is the whole row.
pub(super) type Growing = AHashMap<RelationId, Variable<Tuple>>;

/// Some columns of some rows of a relation.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) struct View {
    pub relation: RelationId,
    /// Of a relation that grows, the crate picks the part.
    pub part: Part,
    pub arity: usize,
    pub key: Vec<usize>,
    pub rest: Vec<usize>,
    /// Only rows that agree in these pairs of columns are kept.
    pub equal: Vec<(usize, usize)>,
}

impl View {
    /// The first `key` positions of a lookup as the key, and the positions `rest`.
    pub(super) fn of(access: &Access, key: usize, rest: impl IntoIterator<Item = usize>) -> Self {
        Self {
            relation: access.relation,
            part: access.part,
            arity: access.order.len(),
            key: access.order[..key].to_vec(),
            rest: rest.into_iter().map(|position| access.order[position]).collect(),
            equal: Vec::new(),
        }
    }

    fn keeps(&self, row: &[Value]) -> bool {
        self.equal.iter().all(|&(left, right)| row[left] == row[right])
    }

    fn tuple(&self, row: &[Value]) -> Tuple {
        limits::checkpoint();
        let pick = |columns: &[usize]| columns.iter().map(|&column| row[column]).collect();
        (pick(&self.key), pick(&self.rest))
    }
}

/// The indexes made so far. Rules that need the same one share it.
pub(super) struct Indexes<'a> {
    stores: &'a [Store],
    growing: Growing,
    of_growing: AHashMap<View, Variable<Tuple>>,
    of_finished: AHashMap<View, Rc<Relation<Tuple>>>,
}

impl<'a> Indexes<'a> {
    /// For joins in which no relation grows.
    pub(super) fn finished(stores: &'a [Store]) -> Self {
        let (growing, of_growing, of_finished) = Default::default();
        Self { stores, growing, of_growing, of_finished }
    }

    /// Gives each relation that `stratum` derives a variable, which starts with its facts.
    pub(super) fn new(stratum: &Stratum, stores: &'a [Store], network: &mut Network) -> Self {
        let own = stratum.relations.iter().map(|&relation| (relation, relation));
        let growing = own.chain(stratum.bases.iter().copied()).map(|(source, relation)| {
            let (variable, mut facts) = (network.variable(), Vec::new());
            stores[source].rows().for_each(|row| {
                limits::checkpoint();
                facts.push((Row::new(row), Row::new(&[])));
            });
            variable.insert(Relation::from_vec(facts));
            (relation, variable)
        });
        Self { growing: growing.collect(), ..Self::finished(stores) }
    }

    pub(super) fn grows(&self, relation: RelationId) -> bool {
        self.growing.contains_key(&relation)
    }

    /// The variable of a relation that grows.
    pub(super) fn growing(&self, relation: RelationId) -> Variable<Tuple> {
        self.growing[&relation].clone()
    }

    pub(super) fn into_growing(self) -> Growing {
        self.growing
    }

    /// An index of a relation that grows.
    pub(super) fn variable(&mut self, view: View, network: &mut Network) -> Variable<Tuple> {
        let source = self.growing(view.relation);
        let index =
            self.of_growing.entry(View { part: Part::All, ..view.clone() }).or_insert_with(|| {
                let index = network.variable();
                let target = index.clone();
                network.add(move |_| {
                    let kept =
                        PrefixFilter::from(|(row, _): &Tuple| view.keeps(row.values(view.arity)));
                    target.from_leapjoin(&source, kept, |(row, _), ()| {
                        view.tuple(row.values(view.arity))
                    });
                });
                index
            });
        index.clone()
    }

    /// An index of a finished relation.
    pub(super) fn relation(&mut self, view: View) -> Rc<Relation<Tuple>> {
        let index = self.of_finished.entry(view).or_insert_with_key(|view| {
            let mut tuples = Vec::new();
            self.stores[view.relation].rows_of(view.part).for_each(|row| {
                tuples.extend(view.keeps(row).then(|| view.tuple(row)));
            });
            Rc::new(Relation::from_vec(tuples))
        });
        index.clone()
    }
}
