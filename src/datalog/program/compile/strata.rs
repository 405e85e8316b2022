//! Checks that no relation depends on itself through a negation, an aggregate or a counter.

use itertools::Itertools;
use petgraph::{algo::astar, graph::NodeIndex};

use crate::{
    base::{Error, Result},
    datalog::program::{
        Dependencies, Numbering, Program, RelationId,
        dependencies::{Use, uses},
    },
};

pub(super) fn check(program: &Program) -> Result<()> {
    let dependencies = Dependencies::new(program);
    let (graph, component) = (&dependencies.0, dependencies.components());
    let mut strict = Vec::new();
    for rule in &program.rules {
        let (head, used) = (rule.head.relation, uses(&rule.body));
        let counts =
            matches!(program.relations[head].policy.numbering, Some(Numbering::Counter(_)));
        if counts && used.iter().any(|it| component[it.1] == component[head]) {
            return Err(Error::input(
                "a recursive rule cannot have a counter: it would never run out of new tuples",
            )
            .at(&rule.span)
            .help("number the tuples in a rule of its own, after the recursion"));
        }
        let used = used.into_iter().filter(|it| it.0 != Use::Plain).sorted_unstable();
        strict.extend(used.map(|(kind, relation)| (rule, kind, relation)));
    }
    let Some(&(rule, kind, used)) =
        strict.iter().find(|(rule, _, used)| component[rule.head.relation] == component[*used])
    else {
        return Ok(());
    };
    let name = |relation: RelationId| &program.relations[relation].name;
    let is_head = |node: NodeIndex<usize>| node.index() == rule.head.relation;
    let path = astar(graph, NodeIndex::new(used), is_head, |_| 1, |_| 0).map_or(vec![], |it| it.1);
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
