//! A formula as a problem, for the commands that take any.

use std::io::Write;

use itertools::Itertools;

use super::{formula::Formula, read::read};
use crate::{
    base::{Names, Result, Source, Span},
    csp::entailment::{Condition, Lit, Literal, Theory},
    formats::document::{Document, booleans, without},
};

impl Formula {
    /// Another formula over the same variables, with their names.
    pub(crate) fn with_clauses(&self, clauses: &[Vec<Literal>]) -> Result<Self> {
        let packed = |clause: &Vec<Literal>| clause.iter().map(|&it| Lit::from(it)).collect_vec();
        let mut text = Vec::new();
        self.write(&mut text, clauses.len(), clauses.iter().map(packed))?;
        Ok(read(&Source::new(self.source.name(), String::from_utf8_lossy(&text)))?.0)
    }
}

impl Document for Formula {
    fn variables(&self) -> &Names {
        &self.names
    }

    fn domain(&self) -> &[String] {
        booleans()
    }

    fn theory(&self) -> Theory {
        let condition = |it: &[Lit]| Condition::Clause(it.iter().map(|&lit| lit.into()).collect());
        let conditions = self.clauses.iter().map(condition).collect();
        Theory { variables: self.names.len(), domain_size: 2, conditions }
    }

    fn formula(&self) -> Option<&Formula> {
        Some(self)
    }

    fn show(&self, item: usize) -> String {
        self.show_clause(self.clauses.get(item))
    }

    fn place(&self, item: usize) -> Option<Span> {
        let first = self.stretches.partition_point(|stretch| stretch.0 < item);
        Some(self.source.span(self.stretches.get(first)?.1.clone()))
    }

    fn read_condition(&self, source: &Source) -> Result<Condition> {
        self.vocabulary().read_clause(source).map(Condition::Clause)
    }

    fn annotated(&self) -> Vec<bool> {
        vec![false; self.clauses.len()]
    }

    /// The text as it was, less the other clauses, under a true header and in UTF-8, as solvers need it.
    fn write_subset(&self, out: &mut dyn Write, kept: &[bool]) -> Result<()> {
        let text = self.source.text();
        let count = kept.iter().filter(|&&kept| kept).count();
        let header = format!("p cnf {} {count}", self.names.len());
        let start = self.header.as_ref().map_or(0, |old| old.end);
        match &self.header {
            Some(old) => write!(out, "{}{header}", &text[..old.start])?,
            None => writeln!(out, "{header}")?,
        }
        let dropped = self.stretches.iter().filter(|(clause, _)| kept.get(*clause) != Some(&true));
        let cuts = dropped.map(|(_, stretch)| stretch.start - start..stretch.end - start);
        Ok(out.write_all(without(&text[start..], cuts).as_bytes())?)
    }
}
