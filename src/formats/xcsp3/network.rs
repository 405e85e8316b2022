//! Variables with their own domains, and constraints on them.

use std::sync::Arc;

use ahash::AHashMap;
use indexmap::IndexSet;

use super::expression::{Expression, Value};
use crate::{
    base::{Names, Span},
    csp::Var,
};

/// In the order of the file.
pub(super) type Domain = Arc<IndexSet<Value, ahash::RandomState>>;

#[derive(Clone, Default)]
pub(super) struct Variables {
    /// A cell of an array is named as in `x[2][3]`.
    pub names: Names,
    pub domains: Vec<Domain>,
    /// The sizes of each array.
    pub arrays: AHashMap<String, Vec<usize>>,
    /// By code.
    pub symbols: AHashMap<Value, String>,
}

impl Variables {
    pub(super) fn show(&self, value: Value) -> String {
        self.symbols.get(&value).cloned().unwrap_or_else(|| value.to_string())
    }
}

/// Tuples end to end, in which `None` stands for any value.
pub(super) type Tuples = Arc<[Option<Value>]>;

#[derive(Clone)]
pub(super) enum Predicate {
    /// The tuples are the supports, or else the conflicts.
    Extension {
        scope: Vec<Var>,
        tuples: Tuples,
        are_supports: bool,
    },
    Intension(Expression),
    AllDifferent {
        terms: Vec<Expression>,
        except: Vec<Value>,
    },
}

/// What sparsifying keeps or drops as a whole: an element, or one `<args>` of a group.
#[derive(Clone)]
pub(super) struct Constraint {
    pub predicates: Vec<Predicate>,
    /// On one line, with a long table cut short.
    pub text: String,
    pub span: Span,
}

impl Predicate {
    pub(super) fn rename(&mut self, numbers: &[Var]) {
        fn rename(expression: &mut Expression, numbers: &[Var]) {
            match expression {
                Expression::Constant(_) => {}
                Expression::Variable(var) => *var = numbers[*var as usize],
                Expression::Binary(_, all) => {
                    Arc::make_mut(all).iter_mut().for_each(|it| rename(it, numbers))
                }
                Expression::If(all) => {
                    Arc::make_mut(all).iter_mut().for_each(|it| rename(it, numbers))
                }
            }
        }
        match self {
            Self::Extension { scope, .. } => {
                scope.iter_mut().for_each(|var| *var = numbers[*var as usize])
            }
            Self::Intension(expression) => rename(expression, numbers),
            Self::AllDifferent { terms, .. } => terms.iter_mut().for_each(|it| rename(it, numbers)),
        }
    }
}
