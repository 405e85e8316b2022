//! Checks that no relation depends on itself through a negation or an aggregate.

use itertools::Itertools;
use petgraph::{
    algo::{astar, kosaraju_scc},
    graph::{DiGraph, NodeIndex},
};

use crate::{
    base::{Error, Result},
    datalog::program::{Literal, Program, RelationId},
};

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Use {
    Negated,
    Aggregated,
    Plain,
}

pub(super) fn check(program: &Program) -> Result<()> {
    let mut graph = DiGraph::<(), ()>::new();
    program.relations.iter().for_each(|_| _ = graph.add_node(()));
    let mut strict = Vec::new();
    for rule in &program.rules {
        let mut uses = Vec::new();
        gather(&rule.body, false, &mut uses);
        uses.sort_unstable();
        for (kind, used) in uses {
            graph.add_edge(NodeIndex::new(rule.head.relation), NodeIndex::new(used), ());
            strict.extend((kind != Use::Plain).then_some((rule, kind, used)));
        }
    }
    let mut component = vec![0; program.relations.len()];
    for (index, members) in kosaraju_scc(&graph).into_iter().enumerate() {
        members.into_iter().for_each(|member| component[member.index()] = index);
    }
    let Some(&(rule, kind, used)) =
        strict.iter().find(|(rule, _, used)| component[rule.head.relation] == component[*used])
    else {
        return Ok(());
    };
    let name = |relation: RelationId| &program.relations[relation].name;
    let is_head = |node: NodeIndex| node.index() == rule.head.relation;
    let path = astar(&graph, NodeIndex::new(used), is_head, |_| 1, |_| 0).map_or(vec![], |it| it.1);
    let rest =
        path.iter().map(|node| format!("`{}`", name(node.index()))).join(", which depends on ");
    let (what, verb) = match kind {
        Use::Negated => ("negation", "negates"),
        _ => ("aggregation", "aggregates over"),
    };
    let head = name(rule.head.relation);
    Err(Error::input(format!("{what} through recursion: `{head}` {verb} {rest}"))
        .at(&rule.span)
        .help(format!(
            "`{}` must be complete before this rule runs, so break the cycle",
            name(used)
        )))
}

fn gather(body: &[Literal], aggregated: bool, uses: &mut Vec<(Use, RelationId)>) {
    for literal in body {
        match literal {
            Literal::Positive(atom) | Literal::Negative(atom) if aggregated => {
                uses.push((Use::Aggregated, atom.relation));
            }
            Literal::Positive(atom) => uses.push((Use::Plain, atom.relation)),
            Literal::Negative(atom) => uses.push((Use::Negated, atom.relation)),
            Literal::Aggregate(aggregate) => gather(&aggregate.body, true, uses),
            Literal::Equal(..) | Literal::Test(_) | Literal::Range(_) => {}
        }
    }
}
