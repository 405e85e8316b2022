//! DIMACS CNF, with `c 7 Name` comments that name variables.

mod names;
mod query;
mod read;
mod report;

use std::{io::Write, ops::Range, sync::LazyLock};

use itertools::Itertools;
pub(crate) use read::read;

use super::document::{Document, without};
use crate::{
    base::{Names, Result, Source, Span},
    csp::{
        Instance, Var,
        entailment::{Cnf, Condition, Lists, Lit, Literal, Theory},
    },
};

/// A formula, and the text that it came from.
pub(crate) struct Formula {
    source: Source,
    /// A distinct name for each variable. One that no comment names goes by its number.
    names: Names,
    /// The variables that comments name, ascending, and where each name is.
    labels: Vec<(Var, Range<usize>)>,
    /// As written, with any repeated literals and tautologies.
    clauses: Lists<Lit>,
    header: Option<Range<usize>>,
    /// Each stretch of a clause that lies on one line, and the clause's number. Stray zeros at the
    /// end have numbers beyond the last clause.
    stretches: Vec<(usize, Range<usize>)>,
}

impl Formula {
    pub(crate) fn cnf(&self) -> Cnf {
        let mut cnf = Cnf::new(self.names.len());
        self.clauses.iter().for_each(|clause| cnf.add(clause.iter().copied()));
        cnf
    }

    /// Writes a new formula of `count` clauses over the same variables, with their names.
    pub(crate) fn write(
        &self,
        out: &mut dyn Write,
        count: usize,
        clauses: impl IntoIterator<Item = impl AsRef<[Lit]>>,
    ) -> Result<()> {
        for (var, name) in &self.labels {
            writeln!(out, "c {} {}", var + 1, &self.source.text()[name.clone()])?;
        }
        writeln!(out, "p cnf {} {count}", self.names.len())?;
        let (mut line, mut digits) = (Vec::new(), itoa::Buffer::new());
        for clause in clauses {
            line.clear();
            for &lit in clause.as_ref() {
                line.extend(digits.format(number(lit)).as_bytes());
                line.push(b' ');
            }
            line.extend(b"0\n");
            out.write_all(&line)?;
        }
        Ok(())
    }

    /// Another formula over the same variables, with their names.
    pub(crate) fn with_clauses(&self, clauses: &[Vec<Literal>]) -> Result<Self> {
        let packed = |clause: &Vec<Literal>| clause.iter().map(|&it| Lit::from(it)).collect_vec();
        let mut text = Vec::new();
        self.write(&mut text, clauses.len(), clauses.iter().map(packed))?;
        Ok(read(&Source::new(self.source.name(), String::from_utf8_lossy(&text)))?.0)
    }

    /// A clause as DIMACS writes it, followed by a comment with its names if variables have any.
    pub(crate) fn show_clause(&self, clause: &[Lit]) -> String {
        let numbers = clause.iter().map(|&lit| number(lit)).chain([0]).join(" ");
        if self.labels.is_empty() || clause.is_empty() {
            return numbers;
        }
        let named = |lit: &Lit| {
            let sign = if lit.is_positive() { "" } else { "-" };
            format!("{sign}{}", super::csp::quote(self.names.name(lit.var())))
        };
        format!("{numbers} c {}", clause.iter().map(named).join(" "))
    }
}

fn number(lit: Lit) -> i64 {
    (i64::from(lit.var()) + 1) * if lit.is_positive() { 1 } else { -1 }
}

impl Document for Formula {
    fn variables(&self) -> &Names {
        &self.names
    }

    fn domain(&self) -> &[String] {
        static BOOLEANS: LazyLock<[String; 2]> = LazyLock::new(|| ["0".into(), "1".into()]);
        &*BOOLEANS
    }

    fn theory(&self) -> Theory {
        let condition = |it: &[Lit]| Condition::Clause(it.iter().map(|&lit| lit.into()).collect());
        let conditions = self.clauses.iter().map(condition).collect();
        Theory { variables: self.names.len(), domain_size: 2, conditions }
    }

    fn instance(&self) -> Option<&Instance> {
        None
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
        self.read_clause(source).map(Condition::Clause)
    }

    fn annotated(&self) -> Vec<bool> {
        vec![false; self.clauses.len()]
    }

    /// The text as it was, less the other clauses, under a true header.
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
