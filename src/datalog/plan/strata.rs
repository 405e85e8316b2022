//! Groups rules into strata, leaving out those that no wanted relation depends on.

use petgraph::{algo::kosaraju_scc, graph::DiGraph};

use super::{PlannedRelation, PlannedRule, Stratum, atoms};
use crate::{
    base::{SortIndirectly, limits},
    datalog::program::{Relation, RelationId},
};

/// `stepwise` marks the program's relations that are derived so.
pub(super) fn stratify(
    relations: &[PlannedRelation],
    declared: &[Relation],
    rules: Vec<PlannedRule>,
    stepwise: &[bool],
    halt: Option<RelationId>,
) -> Vec<Stratum> {
    let mut rules_of = vec![Vec::new(); relations.len()];
    for planned in rules {
        rules_of[planned.rule.head.relation].push(planned);
    }
    let mut reads: Vec<Vec<RelationId>> = rules_of
        .iter()
        .map(|rules| {
            rules.iter().flat_map(|it| atoms(&it.rule.body)).map(|it| it.relation).collect()
        })
        .collect();
    let awaited = |id: RelationId| declared.get(id).map_or(&[][..], |it| &it.policy.awaits);
    reads.iter_mut().enumerate().for_each(|(id, reads)| reads.extend(awaited(id)));
    // Rules that halt the run share a stratum with what they read, so that it can end early.
    if let Some(halt) = halt {
        for read in reads[halt].clone().into_iter().filter(|&read| !rules_of[read].is_empty()) {
            reads[read].push(halt);
        }
    }

    let mut graph = DiGraph::<(), (), usize>::default();
    let nodes: Vec<_> = relations.iter().map(|_| graph.add_node(())).collect();
    for (head, reads) in reads.iter().enumerate() {
        graph.extend_with_edges(reads.iter().map(|&read| (nodes[head], nodes[read])));
    }

    // Going from the last stratum to the first finds both what is needed and where it is last read.
    let mut needed: Vec<bool> = relations.iter().map(|relation| relation.wanted).collect();
    let mut strata = Vec::new();
    for component in kosaraju_scc(&graph).into_iter().rev() {
        limits::checkpoint();
        let mut own: Vec<_> = component.iter().map(|node| node.index()).collect();
        own.sort_unstable();
        let mut rules: Vec<_> =
            own.iter().flat_map(|&id| std::mem::take(&mut rules_of[id])).collect();
        if rules.is_empty() || !own.iter().any(|&id| needed[id]) {
            continue;
        }
        rules.sort_indirectly_by_key(|planned| planned.origin);
        let mut stratum = Stratum {
            is_stepwise: stepwise.get(own[0]) == Some(&true),
            relations: own,
            rules,
            bases: Vec::new(),
            diagonals: Vec::new(),
            finishes: Vec::new(),
        };
        stratum.finishes = stratum.touched();
        stratum.finishes.retain(|&id| !std::mem::replace(&mut needed[id], true));
        stratum.relations.iter().flat_map(|&id| awaited(id)).for_each(|&id| needed[id] = true);
        strata.push(stratum);
    }
    strata.reverse();
    strata
}
