//! What densifying found in a feature model, for a person to read.

use std::{fmt::Display, io::Write};

use itertools::Itertools;

use super::{
    model::FeatureModel,
    report::{Findings, KINDS, facts},
    uvl::quote,
};
use crate::{
    base::{Result, counted},
    csp::{Var, entailment::Lit},
};

/// How many members of a list are shown.
const SHOWN: usize = 10;

/// The first few items with commas between them, and the number of the others.
pub(crate) fn abridged(mut items: impl Iterator<Item: Display>) -> String {
    let shown = items.by_ref().take(SHOWN).join(", ");
    match items.count() {
        0 => shown,
        more => format!("{shown} and {more} more"),
    }
}

impl FeatureModel {
    /// The model has a product. If `in_full`, no list is cut short and the edges are listed too.
    pub(crate) fn write_summary<I: Iterator<Item: AsRef<[Lit]>>>(
        &self,
        out: &mut dyn Write,
        clauses: impl Fn() -> I,
        findings: &Findings,
        in_full: bool,
    ) -> Result<()> {
        let name = |var: Var| quote(self.names.name(var));
        let list = |features: &[Var]| {
            let mut names = features.iter().map(|&var| name(var));
            if in_full { names.join(", ") } else { abridged(names) }
        };
        let line = |out: &mut dyn Write, label: &str, count: usize, rest: &str| {
            writeln!(out, "{}", format!("{label:<15}{count:>7}  {rest}").trim_end())
        };
        let [features, constraints] = [
            counted(self.features.len(), "feature"),
            counted(self.constraints.len(), "cross-tree constraint"),
        ];
        writeln!(out, "{features}, {constraints}")?;
        for kind in &KINDS[..2] {
            let features = facts(clauses(), kind).map(|it| it.0).collect_vec();
            line(out, kind, features.len(), &list(&features))?;
        }
        if let Some(features) = &findings.false_optional {
            line(out, "false-optional", features.len(), &list(features))?;
        }
        let Some(found) = &findings.sets else { return Ok(()) };
        let several = found.sets.iter().filter(|set| set.len() > 1).collect_vec();
        line(
            out,
            "atomic sets",
            found.sets.len(),
            &format!("{} of several features", several.len()),
        )?;
        for set in several.iter().filter(|_| in_full) {
            writeln!(out, "  {}", set.iter().map(|&var| name(var)).format(" = "))?;
        }
        for (kind, verb) in KINDS[2..].iter().zip(["requires", "excludes", "or"]) {
            line(out, kind, facts(clauses(), kind).count(), "")?;
            for (first, second) in in_full.then(|| facts(clauses(), kind)).into_iter().flatten() {
                writeln!(out, "  {} {verb} {}", name(first), second.map(name).unwrap_or_default())?;
            }
        }
        Ok(())
    }
}
