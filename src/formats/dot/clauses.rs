//! Draws clauses: a short one as a note or an edge, a longer one as a junction of edges.

use std::io::Write;

use itertools::Itertools;

use super::{Edge, Node, Origin, write_graph};
use crate::{
    base::{Names, Result, SortedIndirectly},
    csp::entailment::Literal,
};

/// Draws clauses, each once. `arrow` names the edge from x to y that stands for ¬x ∨ y.
///
/// A junction says that all the variables that point at it need one of those that it points at.
pub(crate) fn write_clauses<'a>(
    out: &mut dyn Write,
    variables: &Names,
    arrow: &str,
    clauses: impl Iterator<Item = (&'a [Literal], Origin)>,
) -> Result<()> {
    let mut nodes = variables.iter().map(|name| Node { name, notes: vec![] }).collect_vec();
    let mut edges = Vec::new();
    let sorted = |clause: &[Literal]| {
        clause.iter().copied().sorted_indirectly_by_key(|it| (it.1, it.0)).dedup().collect_vec()
    };
    for (clause, origin) in clauses.map(|it| (sorted(it.0), it.1)).unique_by(|it| it.0.clone()) {
        let edge = |from, to, kind, directed| Edge { from, to, kind, directed, origin };
        match clause[..] {
            [(var, value)] => {
                nodes[var as usize].notes.push((if value { "always" } else { "never" }, origin))
            }
            [(from, false), (to, true)] => edges.push(edge(from, to, arrow, true)),
            [(from, value), (to, _)] => {
                edges.push(edge(from, to, if value { "or" } else { "excludes" }, false))
            }
            _ => {
                let junction = nodes.len() as u32;
                nodes.push(Node {
                    name: if clause.is_empty() { "no solution" } else { "•" },
                    notes: vec![],
                });
                edges.extend(clause.iter().map(|&(var, value)| match value {
                    true => edge(junction, var, arrow, true),
                    false => edge(var, junction, arrow, true),
                }));
            }
        }
    }
    write_graph(out, &nodes, &edges)
}
