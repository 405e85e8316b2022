//! Checked Datalog: names resolved, types known, every rule safe, negation stratified.
//!
//! [`compile`] makes it from text. The other modules here say what its parts mean.

mod arithmetic;
#[cfg(feature = "c-functors")]
mod c_functor;
mod comparison;
mod compile;
mod demand;
mod dependencies;
mod dictionary;
mod expr;
mod fold;
mod functor;
mod interner;
mod io;
mod ir;
mod made;
mod notation;
mod number;
mod order;
mod pattern;
mod patterns;
mod policy;
mod range;
mod shape;
mod user_functor;
mod value;

pub(crate) use comparison::{Comparison, Test};
pub(crate) use compile::{Compiled, Dialect, compile, ground_atom, never_filled};
pub(crate) use dependencies::Dependencies;
pub(crate) use dictionary::{Dictionary, LARGE_NUMBERS, NIL};
pub(crate) use expr::Expr;
#[cfg(feature = "cluster")]
pub(crate) use expr::Functor;
pub(crate) use io::{Encoding, Layout, Output, Place, Stream};
pub(crate) use ir::*;
#[cfg(feature = "cluster")]
pub(crate) use made::{made_variables, mark_made_columns};
pub(crate) use notation::Notation;
pub(crate) use number::{FLOAT_DIGITS, write_float};
pub(crate) use order::arrival_order;
pub(crate) use policy::{Numbering, Policy};
pub(crate) use shape::{Branch, Shape, ShapeKind};
pub(crate) use user_functor::UserFunctor;
pub use value::WordSize;
pub(crate) use value::{Column, RelationId, ShapeId, Type, Value, VarId};
