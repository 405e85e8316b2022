//! The dataflow of one stratum: its relations as streams, and the indexes that its rules share.

use std::{cell::RefCell, rc::Rc};

use ahash::AHashMap;
use timely::dataflow::{
    Scope,
    operators::{ConnectLoop, Feedback},
};

use super::{
    Site,
    operators::{Computation, Index, Read, Round, Rows},
    rows::Block,
    rule,
    wire::{Made, Route},
};
use crate::datalog::{
    plan::{Join, Stratum},
    program::{Expr, RelationId, Rule},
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
    pub site: &'a Site,
    pub stratum: &'a Stratum,
    /// For each relation, this worker's share of it and its columns.
    pub shares: &'a [Rc<Block>],
    pub made: &'a [Made],
    pub relations: AHashMap<RelationId, Rows<'s>>,
    pub indexes: AHashMap<View, Index<'s>>,
}

impl<'s> Graph<'s, '_> {
    /// Builds the dataflow, and gives the place where each relation of the stratum collects.
    /// Every worker must do so in the same order, which is why no map is walked here.
    pub(super) fn build(
        mut self,
        rules: &[(&Rule, Join)],
        halt: Option<RelationId>,
    ) -> Vec<(RelationId, Rc<RefCell<Block>>)> {
        let own = self.stratum.relations.iter().map(|&relation| (relation, relation));
        let mut heads = Vec::new();
        for (facts, head) in own.chain(self.stratum.bases.iter().copied()) {
            let (handle, stream) = self.scope.feedback(1);
            let (made, site) = (self.made[head].clone(), self.site.clone());
            self.relations.insert(head, Rows { stream, made, site });
            heads.push((head, facts, handle));
        }
        let mut derived = AHashMap::<_, Vec<_>>::new();
        for (rule, join) in rules {
            let rows = rule::derive(&mut self, rule, &join.steps);
            derived.entry(rule.head.relation).or_default().push(rows);
        }
        let mut results = Vec::new();
        for (head, facts, handle) in heads {
            let facts = self.constant(self.shares[facts].clone(), self.made[head].clone());
            let new = facts.and(derived.remove(&head).unwrap_or_default()).distinct();
            if self.stratum.relations.binary_search(&head).is_ok() {
                results.push((head, new.clone().collect()));
            }
            if halt == Some(head) {
                let site = self.site.clone();
                new.clone().send(Route::Everyone).each(Box::new(move |_| site.stop()));
            }
            new.stream.connect_loop(handle);
        }
        results
    }

    fn constant(&self, share: Rc<Block>, made: Made) -> Rows<'s> {
        Rows::of(self.scope, share, made, self.site)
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
