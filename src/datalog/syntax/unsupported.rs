//! Refusals, by name, of the parts of Soufflé's language that are left out.

use crate::base::{Error, Span};

fn refuse(what: &str, advice: &str, at: &Span) -> Error {
    Error::input(format!("{what} not supported")).at(at).help(advice)
}

pub(super) fn lattices(at: &Span) -> Error {
    refuse("columns over lattices are", "keep the greatest value for each key by subsumption", at)
}

pub(super) fn user_aggregates(at: &Span) -> Error {
    refuse(
        "user-defined aggregates are",
        "they need Soufflé's C++ classes; fold with a recursive rule",
        at,
    )
}

pub(super) fn include_stack(at: &Span) -> Error {
    refuse("`__INCL__` is", "`__FILE__` and `__LINE__` give the place itself", at)
}
