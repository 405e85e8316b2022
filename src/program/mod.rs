//! Checked Datalog: names resolved, types known, every rule safe, negation stratified.

mod expr;
mod ir;
mod symbols;

pub(crate) use expr::{Comparison, Expr, Test};
pub(crate) use ir::*;
pub(crate) use symbols::Symbols;
