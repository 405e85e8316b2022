//! Writes clauses.

use std::io::Write;

use crate::{
    base::{Names, Result, limits},
    csp::entailment::Lit,
};

/// A literal as DIMACS numbers it.
pub(crate) fn number(lit: Lit) -> i64 {
    (i64::from(lit.var()) + 1) * if lit.is_positive() { 1 } else { -1 }
}

/// Writes a formula of `count` clauses that came in another format.
pub(crate) fn write_cnf(
    out: &mut dyn Write,
    variables: &Names,
    count: usize,
    clauses: impl IntoIterator<Item = impl AsRef<[Lit]>>,
) -> Result<()> {
    for (name, var) in variables.iter().zip(1usize..) {
        writeln!(out, "c {var} {}", name.replace(['\n', '\r'], " "))?;
    }
    writeln!(out, "p cnf {} {count}", variables.len())?;
    write_clauses(out, clauses)
}

/// Writes a line for each clause.
pub(super) fn write_clauses(
    out: &mut dyn Write,
    clauses: impl IntoIterator<Item = impl AsRef<[Lit]>>,
) -> Result<()> {
    let (mut line, mut digits) = (Vec::new(), itoa::Buffer::new());
    for clause in clauses {
        limits::checkpoint();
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
