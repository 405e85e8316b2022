//! Graphviz: graphs that are read and written back, and drawings in which input, derived and dropped
//! edges look different.

mod clauses;
mod instance;
mod read;
mod rewrite;
#[cfg(test)]
mod tests;
mod tokens;

pub(crate) use clauses::write_clauses;
pub(crate) use instance::{check_drawable, write_constraints, write_dense};
pub(crate) use read::read;

use std::io::Write;

use itertools::Itertools;

use crate::base::{Result, limits};

/// Where an edge comes from.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Origin {
    Input,
    Derived,
    Dropped,
}

impl Origin {
    /// The name, the colour and the line style. Either of the last two tells origins apart.
    fn look(self) -> (&'static str, &'static str, &'static str) {
        match self {
            Self::Input => ("input", "#222222", "solid"),
            Self::Derived => ("derived", "#0072b2", "dashed"),
            Self::Dropped => ("dropped", "#d55e00", "dotted"),
        }
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Node<'a> {
    pub name: &'a str,
    /// Remarks to print under the name, such as `core`.
    pub notes: Vec<(&'a str, Origin)>,
}

/// An edge between two nodes, which are given by index.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Edge<'a> {
    pub from: u32,
    pub to: u32,
    /// The name of the relation, such as `requires`.
    pub kind: &'a str,
    /// An edge with no direction has a bar at both ends; give it once.
    pub directed: bool,
    pub origin: Origin,
}

/// Draws a graph with a legend. Edges carry their kind as a label where its look is not enough.
pub(crate) fn write_graph(out: &mut dyn Write, nodes: &[Node], edges: &[Edge]) -> Result<()> {
    let kinds: Vec<_> = edges.iter().map(|edge| (edge.kind, edge.directed)).unique().collect();
    writeln!(out, "digraph {{\n  rankdir=BT;\n  fontname=Helvetica;\n  fontsize=11;")?;
    writeln!(out, "  node [shape=box, style=rounded, fontname=Helvetica];")?;
    writeln!(out, "  edge [fontname=Helvetica, fontsize=10, penwidth=1.4, arrowsize=0.8];")?;
    write_legend(out, &kinds, edges)?;
    for (id, node) in nodes.iter().enumerate() {
        let notes = node.notes.iter().map(|&(note, origin)| match origin {
            Origin::Input => format!("\n{note}"),
            _ => format!("\n{note} ({})", origin.look().0),
        });
        writeln!(
            out,
            "  n{id} [label={}];",
            quote(&(node.name.to_owned() + &notes.format("").to_string()))
        )?;
    }
    for edge in edges {
        limits::checkpoint();
        let (class, colour, style) = edge.origin.look();
        write!(
            out,
            "  n{} -> n{} [class={class}, color=\"{colour}\", style={style}",
            edge.from, edge.to
        )?;
        if !edge.directed {
            write!(out, ", dir=both, arrowhead=tee, arrowtail=tee, constraint=false")?;
        }
        let alike = kinds.iter().filter(|kind| kind.1 == edge.directed).count();
        writeln!(out, ", {}={}];", if alike > 1 { "label" } else { "tooltip" }, quote(edge.kind))?;
    }
    Ok(writeln!(out, "}}")?)
}

fn write_legend(out: &mut dyn Write, kinds: &[(&str, bool)], edges: &[Edge]) -> Result<()> {
    if edges.is_empty() {
        return Ok(());
    }
    let kinds = kinds.iter().map(|&(kind, directed)| {
        let kind = kind.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;");
        format!("{}: {kind}", if directed { "arrow" } else { "bars" })
    });
    let origins = edges.iter().map(|edge| edge.origin).sorted_unstable().dedup().map(|origin| {
        let (name, colour, style) = origin.look();
        format!("<font color=\"{colour}\">{style}: {name}</font>")
    });
    Ok(writeln!(out, "  label=<<br/>{}<br/>{}>;", kinds.format(", "), origins.format(", "))?)
}

/// A DOT string that shows `text` as it is, with no escape or entity of Graphviz's in force.
pub(crate) fn quote(text: &str) -> String {
    let text = text.replace('\\', "\\\\").replace('"', "\\\"").replace('&', "&amp;");
    format!("\"{}\"", text.replace('\n', "\\n").replace('\r', "\\r"))
}
