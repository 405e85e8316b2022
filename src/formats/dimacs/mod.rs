//! DIMACS CNF, with `c 7 Name` comments that name variables.

mod clauses;
mod document;
mod formula;
mod helpers;
mod names;
mod read;

pub(crate) use clauses::{number, write_cnf};
pub(crate) use formula::Formula;
pub(crate) use read::read;
