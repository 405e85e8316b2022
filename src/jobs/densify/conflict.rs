//! Why a formula or a feature model has no product under its assumptions.

use std::{io::Write, sync::Arc};

use itertools::Itertools;

use crate::{
    base::{Error, Result, Warning},
    csp::entailment::{Cnf, Condition, Lit, smallest_conflict},
    formats::{csp::quote, document::Document},
    jobs::explain::{self, Explanation},
};

pub(super) struct Conflict {
    /// The fewest assumptions that no product meets; none if there is no product at all.
    pub assumed: Vec<Lit>,
    /// The same in words.
    statement: String,
}

impl Conflict {
    /// `cnf` is the document's, without the assumptions.
    pub(super) fn new(document: &dyn Document, cnf: &Arc<Cnf>, assumed: &[Lit]) -> Self {
        let assumed = if assumed.is_empty() { Vec::new() } else { smallest_conflict(cnf, assumed) };
        let show = |lit: &Lit| {
            let sign = if lit.is_positive() { "" } else { "-" };
            format!("{sign}{}", quote(document.variables().name(lit.var())))
        };
        let statement = match assumed.iter().map(show).join(",") {
            none if none.is_empty() => "the model has no product".to_owned(),
            some => format!("no product has {some}"),
        };
        Self { assumed, statement }
    }

    pub(super) fn warning(&self) -> Warning {
        let advice = "no fewer of the assumptions conflict, and `densify explain` shows why";
        Error::input(&self.statement)
            .maybe_help(self.assumed.first().map(|_| advice.to_owned()))
            .into_warning()
    }

    /// Writes the conflict with its proof.
    pub(super) fn write(&self, out: &mut dyn Write, document: &dyn Document) -> Result<()> {
        let goal = Condition::Clause(self.assumed.iter().map(|&lit| (!lit).into()).collect());
        writeln!(out, "conflict: {}", self.statement)?;
        match explain::explain(document, None, &goal, &self.statement)? {
            Explanation::Implied(method, proof) => proof.write_as(out, method),
            Explanation::Violated(_) => Ok(()),
        }
    }
}
