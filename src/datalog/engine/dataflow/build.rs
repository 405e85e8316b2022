//! Builds a stratum's dataflow: a loop for each relation, through the rules that derive it.

use std::{cell::RefCell, rc::Rc};

use ahash::AHashMap;
use timely::dataflow::operators::{ConnectLoop, Feedback};

use super::{graph::Graph, operators::Rows, rows::Block, rule, wire::Route};
use crate::datalog::{
    plan::Join,
    program::{RelationId, Rule},
};

impl Graph<'_, '_> {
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
            let (made, context) = (self.made[head].clone(), self.context.clone());
            self.relations.insert(head, Rows { stream, made, context });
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
                let context = self.context.clone();
                new.clone().send(Route::Everyone).each(Box::new(move |_| context.stop()));
            }
            new.stream.connect_loop(handle);
        }
        results
    }
}
