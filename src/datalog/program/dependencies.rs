//! Which relations of a program depend on which.

use petgraph::{
    algo::kosaraju_scc,
    graph::{DiGraph, NodeIndex},
};

use super::{Literal, Numbering, Program, RelationId};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Use {
    Negated,
    Aggregated,
    Plain,
}

/// Each relation in `body`, with how it is used.
pub(super) fn uses(body: &[Literal]) -> Vec<(Use, RelationId)> {
    let of = |literal: &Literal| match literal {
        Literal::Positive(atom) => vec![(Use::Plain, atom.relation)],
        Literal::Negative(atom) => vec![(Use::Negated, atom.relation)],
        Literal::Aggregate(it) => {
            uses(&it.body).into_iter().map(|it| (Use::Aggregated, it.1)).collect()
        }
        Literal::Equal(..) | Literal::Test(_) | Literal::Range(_) => Vec::new(),
    };
    body.iter().flat_map(of).collect()
}

/// An edge leads from each relation to each that it reads or awaits.
pub(crate) struct Dependencies(pub(super) DiGraph<(), (), usize>);

impl Dependencies {
    pub(crate) fn new(program: &Program) -> Self {
        let mut graph = DiGraph::default();
        program.relations.iter().for_each(|_| _ = graph.add_node(()));
        for rule in &program.rules {
            let mut used = uses(&rule.body);
            used.sort_unstable();
            graph.extend_with_edges(used.into_iter().map(|it| (rule.head.relation, it.1)));
        }
        for (id, relation) in program.relations.iter().enumerate() {
            graph.extend_with_edges(relation.policy.awaits.iter().map(|&awaited| (id, awaited)));
        }
        Self(graph)
    }

    /// For each relation, the number of its strongly connected component. None depends on a later one.
    pub(crate) fn components(&self) -> Vec<usize> {
        let mut numbers = vec![0; self.0.node_count()];
        for (number, members) in kosaraju_scc(&self.0).into_iter().enumerate() {
            members.into_iter().for_each(|member| numbers[member.index()] = number);
        }
        numbers
    }

    /// Marks `roots`, and all that they depend on.
    pub(crate) fn cone(&self, roots: impl IntoIterator<Item = RelationId>) -> Vec<bool> {
        self.first_users(&Vec::from_iter(roots)).iter().map(Option::is_some).collect()
    }

    /// For each relation, the position of the first of `roots` that is it or depends on it.
    pub(super) fn first_users(&self, roots: &[RelationId]) -> Vec<Option<usize>> {
        let mut users = vec![None; self.0.node_count()];
        for (position, &root) in roots.iter().enumerate() {
            let mut open = vec![root];
            while let Some(relation) = open.pop() {
                if users[relation].is_none() {
                    users[relation] = Some(position);
                    open.extend(self.0.neighbors(NodeIndex::new(relation)).map(NodeIndex::index));
                }
            }
        }
        users
    }
}

impl Program {
    /// Whether a wanted relation depends on each relation.
    pub(crate) fn needed(&self) -> Vec<bool> {
        Dependencies::new(self)
            .cone((0..self.relations.len()).filter(|&id| self.relations[id].wanted))
    }

    /// Whether each relation is derived stepwise, as [`Policy`](super::Policy) describes.
    pub(crate) fn stepwise(&self) -> Vec<bool> {
        let mut marked: Vec<_> = self.relations.iter().map(|it| !it.policy.is_plain()).collect();
        if !marked.contains(&true) {
            return marked;
        }
        let is_round =
            |id: RelationId| self.relations[id].policy.numbering == Some(Numbering::Round);
        for rule in &self.rules {
            marked[rule.head.relation] |= uses(&rule.body).iter().any(|it| is_round(it.1));
        }
        let (components, mut is_stepwise) =
            (Dependencies::new(self).components(), vec![false; marked.len()]);
        components.iter().zip(marked).for_each(|(&component, is)| is_stepwise[component] |= is);
        components.into_iter().map(|component| is_stepwise[component]).collect()
    }
}
