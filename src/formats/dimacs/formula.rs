//! A formula as it was read, and new formulas over the same variables.

use std::{io::Write, ops::Range};

use itertools::Itertools;

use super::clauses::{number, write_clauses};
use crate::{
    base::{Error, Lists, Names, Result, Source, setting},
    csp::entailment::{Cnf, Lit},
    formats::{csp::quote, features::Vocabulary},
};

/// A formula, and the text that it came from.
pub(crate) struct Formula {
    pub(super) source: Source,
    /// A distinct name for each variable. One that no comment names goes by its number.
    pub(super) names: Names,
    /// The comments that name variables, each less its `c`, in the order of the variables.
    pub(super) labels: Vec<Range<usize>>,
    /// The comments that other tools read, such as a model counter's weights; each less its `c`.
    pub(super) directives: Vec<Range<usize>>,
    /// For each variable, whether it is a helper: marked as one, or unnamed among named ones.
    pub(super) helpers: Vec<bool>,
    /// Whether reports and comparisons leave the helpers out.
    pub hides_helpers: bool,
    /// As written, with any repeated literals and tautologies.
    pub(super) clauses: Lists<Lit>,
    pub(super) header: Option<Range<usize>>,
    /// Each stretch of a clause that lies on one line, and the clause's number. Stray zeros at the
    /// end have numbers beyond the last clause.
    pub(super) stretches: Vec<(usize, Range<usize>)>,
}

impl Formula {
    pub(crate) fn cnf(&self) -> Cnf {
        let mut cnf = Cnf::new(self.names.len());
        self.clauses.iter().for_each(|clause| cnf.add(clause.iter().copied()));
        cnf
    }

    pub(crate) fn vocabulary(&self) -> Vocabulary<'_> {
        let Self { source, names, helpers, .. } = self;
        Vocabulary { source, names, helpers, has_numbers: true }
    }

    /// Whether any comment names a variable.
    fn has_names(&self) -> bool {
        !self.labels.is_empty()
    }

    /// For each variable, whether it is marked as a helper, or unnamed among named ones.
    pub(crate) fn helpers(&self) -> &[bool] {
        &self.helpers
    }

    /// Leaves only the variables that have a name and are not marked as helpers in view.
    pub(crate) fn hide_helpers(&mut self) -> Result<()> {
        if !self.has_names() && !self.names.is_empty() {
            let (file, flag) = (self.source.name(), setting("features"));
            return Err(Error::input(format!(
                "{file} names no variable, so {flag} would leave none"
            ))
            .help("a comment such as `c 7 Wifi` names a variable"));
        }
        self.hides_helpers = true;
        Ok(())
    }

    /// Writes a new formula of `count` clauses over the same variables, with their names and with
    /// the comments that other tools read.
    pub(crate) fn write(
        &self,
        out: &mut dyn Write,
        count: usize,
        clauses: impl IntoIterator<Item = impl AsRef<[Lit]>>,
    ) -> Result<()> {
        let text = self.source.text();
        let start = self.header.as_ref().map_or(text.len(), |header| header.start);
        let (above, below) =
            self.directives.split_at(self.directives.partition_point(|it| it.start < start));
        let comments = |out: &mut dyn Write, comments: &[Range<usize>]| {
            comments.iter().try_for_each(|comment| {
                let comment = text[comment.clone()].trim();
                let (first, rest) =
                    comment.split_once(char::is_whitespace).unwrap_or((comment, ""));
                writeln!(out, "c {first} {}", rest.trim_start())
            })
        };
        comments(out, above)?;
        comments(out, &self.labels)?;
        writeln!(out, "p cnf {} {count}", self.names.len())?;
        comments(out, below)?;
        write_clauses(out, clauses)
    }

    /// A clause as DIMACS writes it, followed by a comment with its names if variables have any.
    pub(crate) fn show_clause(&self, clause: &[Lit]) -> String {
        let numbers = clause.iter().map(|&lit| number(lit)).chain([0]).join(" ");
        if !self.has_names() || clause.is_empty() {
            return numbers;
        }
        let named = |lit: &Lit| {
            let sign = if lit.is_positive() { "" } else { "-" };
            format!("{sign}{}", quote(self.names.name(lit.var())))
        };
        format!("{numbers} c {}", clause.iter().map(named).join(" "))
    }
}
