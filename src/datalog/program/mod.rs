//! Checked Datalog: names resolved, types known, every rule safe, negation stratified.
//!
//! [`compile`] makes it from text. The other modules here say what its parts mean.

mod comparison;
mod compile;
mod demand;
mod expr;
mod fold;
mod functor;
mod interner;
mod io;
mod ir;
mod number;
mod pattern;
mod patterns;
mod range;
mod symbols;
mod value;

pub(crate) use comparison::{Comparison, Test};
pub(crate) use compile::{Compiled, compile, ground_atom};
pub(crate) use expr::Expr;
pub(crate) use io::{Layout, Output, Place, Stream};
pub(crate) use ir::*;
pub(crate) use number::{float, parse_float, write_float};
pub(crate) use symbols::Symbols;
pub(crate) use value::{RelationId, Type, Value, VarId};
