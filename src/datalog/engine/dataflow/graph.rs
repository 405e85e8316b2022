//! The dataflow of one stratum: its relations as streams, and the indexes that its rules share.

use std::rc::Rc;

use ahash::AHashMap;
use timely::dataflow::Scope;

use super::{
    context::Context,
    operators::{Computation, Index, Read, Round, Rows},
    rows::Block,
    wire::{Made, Route},
};
use crate::datalog::{
    plan::Stratum,
    program::{Expr, RelationId},
};

/// The rows of a relation that match a pattern, cut down to some of its variables.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) struct View {
    pub relation: RelationId,
    /// Variables are named by the column that binds them.
    pub reads: Vec<Read>,
    /// The columns that are kept, the key first.
    pub columns: Vec<usize>,
    pub key: usize,
    pub route: Route,
}

pub(super) struct Graph<'s, 'a> {
    pub scope: Scope<'s, Round>,
    pub context: &'a Context,
    pub stratum: &'a Stratum,
    /// For each relation, this worker's share of it and its columns.
    pub shares: &'a [Rc<Block>],
    pub made: &'a [Made],
    pub relations: AHashMap<RelationId, Rows<'s>>,
    pub indexes: AHashMap<View, Index<'s>>,
}

impl<'s> Graph<'s, '_> {
    pub(super) fn constant(&self, share: Rc<Block>, made: Made) -> Rows<'s> {
        Rows::of(self.scope, share, made, self.context)
    }

    /// One row of no columns.
    pub(super) fn unit(&self) -> Rows<'s> {
        let len = (self.scope.index() == 0).into();
        self.constant(Rc::new(Block { len, values: Vec::new() }), Vec::new())
    }

    pub(super) fn relation(&mut self, relation: RelationId) -> Rows<'s> {
        if !self.relations.contains_key(&relation) {
            let rows = self.constant(self.shares[relation].clone(), self.made[relation].clone());
            self.relations.insert(relation, rows);
        }
        self.relations[&relation].clone()
    }

    pub(super) fn index(&mut self, view: View) -> Index<'s> {
        if let Some(index) = self.indexes.get(&view) {
            return index.clone();
        }
        let made = view.columns.iter().map(|&column| self.made[view.relation][column]).collect();
        let computation = Computation {
            variables: view.reads.len(),
            reads: view.reads.clone(),
            steps: Vec::new(),
            writes: view.columns.iter().map(|&column| Expr::Var(column)).collect(),
        };
        let rows = self.relation(view.relation).compute(computation, made);
        let index = rows.send(view.route).index(view.key);
        self.indexes.insert(view, index.clone());
        index
    }
}
