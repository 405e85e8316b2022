//! Draws a feature model's tree, with its anomalies marked.

use std::io::Write;

use itertools::Itertools;

use super::{
    model::{FeatureModel, GroupKind},
    report::{Findings, fact},
};
use crate::{
    base::{Result, limits},
    csp::{
        Var,
        entailment::{Cnf, Condition, Encoding, Lit, Theory},
    },
    formats::dot::quote,
};

/// Each mark with its fill. The word is written too, so that nothing rests on colour.
const CORE: (&str, &str) = ("core", "#cfe6f5");
const DEAD: (&str, &str) = ("dead", "#f4b6a0");
const FALSE_OPTIONAL: (&str, &str) = ("false-optional", "#fbe9a0");

impl FeatureModel {
    /// The whole tree with the edges that single constraints state; or, for a `selection`, the
    /// features that the implicates mention, their ancestors, and those implicates.
    pub(crate) fn write_dot(
        &self,
        out: &mut dyn Write,
        implicates: impl Iterator<Item: AsRef<[Lit]>>,
        findings: &Findings,
        selection: Option<&[bool]>,
    ) -> Result<()> {
        let (mut marks, mut edges) = (vec![None; self.features.len()], Cnf::new(0));
        let mut shown = selection.map_or_else(|| vec![true; marks.len()], <[bool]>::to_vec);
        let mut legend =
            "filled dot: mandatory, open dot: optional, dashed arrow: requires, bars: excludes";
        for clause in implicates {
            match *clause.as_ref() {
                [] => legend = "the model has no product",
                [lit] => {
                    marks[lit.var() as usize] = Some(if lit.is_positive() { CORE } else { DEAD })
                }
                [a, b] if selection.is_some() => edges.add([a, b]),
                _ => break,
            }
        }
        findings
            .false_optional
            .iter()
            .flatten()
            .for_each(|&it| marks[it as usize] = Some(FALSE_OPTIONAL));
        if selection.is_none() {
            edges = self.stated_edges()?;
        }
        edges.clauses.iter().flatten().for_each(|lit| shown[lit.var() as usize] = true);
        for feature in (0..marks.len()).rev() {
            if let Some(parent) = self.parent(feature as Var).filter(|_| shown[feature]) {
                shown[parent as usize] = true;
            }
        }

        writeln!(out, "digraph {{\n  rankdir=LR;\n  ordering=out;\n  nodesep=0.15;")?;
        writeln!(
            out,
            "  fontname=Helvetica;\n  fontsize=11;\n  label={};",
            quote(&format!("\n{legend}"))
        )?;
        writeln!(
            out,
            "  node [shape=box, style=\"rounded,filled\", fillcolor=white, fontname=Helvetica];"
        )?;
        writeln!(out, "  edge [arrowsize=0.8, fontname=Helvetica, fontsize=10];")?;
        for (feature, name) in self.names.iter().enumerate().filter(|it| shown[it.0]) {
            match marks[feature] {
                None => writeln!(out, "  f{feature} [label={}];", quote(name))?,
                Some((mark, fill)) => {
                    let label = quote(&format!("{name}\n({mark})"));
                    writeln!(
                        out,
                        "  f{feature} [label={label}, class=\"{mark}\", fillcolor=\"{fill}\"];"
                    )?;
                }
            }
        }
        self.write_groups(out, &shown)?;
        for (kind, first, second) in edges.clauses.iter().filter_map(fact) {
            let look = match kind {
                "requires" => "color=\"#0072b2\"",
                "excludes" => "color=\"#d55e00\", dir=both, arrowhead=tee, arrowtail=tee",
                _ => "color=\"#009e73\", dir=none, label=either",
            };
            let second = second.unwrap_or(first);
            writeln!(
                out,
                "  f{first} -> f{second} [class={kind}, style=dashed, constraint=false, {look}];"
            )?;
        }
        Ok(writeln!(out, "}}")?)
    }

    fn write_groups(&self, out: &mut dyn Write, shown: &[bool]) -> Result<()> {
        for (number, group) in self.groups.iter().enumerate() {
            limits::checkpoint();
            let members = group.members.iter().filter(|&&it| shown[it as usize]).collect_vec();
            let (parent, junction) = (format!("f{}", group.parent), format!("g{number}"));
            let (from, head, label) = match group.kind {
                GroupKind::Mandatory => (&parent, "dot", None),
                GroupKind::Optional => (&parent, "odot", None),
                GroupKind::OR => (&junction, "none", Some("or".to_owned())),
                GroupKind::ALTERNATIVE => (&junction, "none", Some("alternative".to_owned())),
                GroupKind::Cardinality(least, u32::MAX) => {
                    (&junction, "none", Some(format!("[{least}..*]")))
                }
                GroupKind::Cardinality(least, most) => {
                    (&junction, "none", Some(format!("[{least}..{most}]")))
                }
            };
            if let Some(label) = label.filter(|_| !members.is_empty()) {
                writeln!(out, "  {junction} [label={}, shape=plain, fontsize=11];", quote(&label))?;
                writeln!(out, "  {parent} -> {junction} [arrowhead=none];")?;
            }
            members.iter().try_for_each(|member| {
                writeln!(out, "  {from} -> f{member} [arrowhead={head}];")
            })?;
        }
        Ok(())
    }

    /// The clauses of two features among those of the cross-tree constraints.
    fn stated_edges(&self) -> Result<Cnf> {
        let conditions =
            self.constraints.iter().map(|it| Condition::Proposition(it.proposition.clone()));
        let theory = Theory {
            variables: self.names.len(),
            domain_size: 2,
            conditions: conditions.collect(),
        };
        let (encoding, mut edges) = (Encoding::new(&theory)?, Cnf::new(0));
        let is_edge = |it: &&[Lit]| it.len() == 2 && (it[1].var() as usize) < theory.variables;
        encoding
            .cnf
            .clauses
            .iter()
            .filter(is_edge)
            .unique()
            .for_each(|it| edges.add(it.iter().copied()));
        Ok(edges)
    }
}
