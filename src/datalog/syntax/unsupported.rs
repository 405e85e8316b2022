//! Refusals, by name, of the parts of Soufflé's language that are left out.

use crate::base::{Error, Span, setting};

fn refuse(what: &str, advice: &str, at: &Span) -> Error {
    Error::input(format!("{what} not supported")).at(at).help(advice)
}

pub(crate) fn records(at: &Span) -> Error {
    refuse("records are", "give each field a column of its own", at)
}

pub(super) fn algebraic_types(at: &Span) -> Error {
    refuse("algebraic data types are", "use one relation for each branch", at)
}

pub(super) fn subsumption(at: &Span) -> Error {
    refuse("subsumption is", "keep the best tuples with `min`, `max` or a negation", at)
}

pub(super) fn choice(at: &Span) -> Error {
    refuse("`choice-domain` is", "choose one tuple for each key with `min` or `max`", at)
}

pub(super) fn components(at: &Span) -> Error {
    refuse("components are", "declare each instance's relations under names of their own", at)
}

pub(super) fn user_functors(at: &Span) -> Error {
    refuse("user-defined functors are", "use built-in functors, or an input relation", at)
}

pub(super) fn lattices(at: &Span) -> Error {
    refuse("lattices are", "combine values with an aggregate in a later stratum", at)
}

pub(super) fn size_limits(at: &Span) -> Error {
    refuse(
        "`.limitsize` is",
        &format!("bound the recursion with a comparison, or use {}", setting("max_memory")),
        at,
    )
}

pub(super) fn macros(at: &Span) -> Error {
    let advice = "expand them first, as with `cpp -P`; a comment starts with `//`";
    refuse("preprocessor macros are", advice, at)
}

pub(super) fn delta_relations(at: &Span) -> Error {
    refuse(
        "`debug_delta` is",
        &format!("{} shows the tuples that each rule derives", setting("profile")),
        at,
    )
}

pub(crate) fn counters(at: &Span) -> Error {
    let advice = "their values depend on the order of evaluation; rank tuples with `count` instead";
    refuse("counters (`$`, `autoinc`, `recursive_iteration_cnt`) are", advice, at)
}

pub(crate) fn ordinals_of_new_symbols(at: &Span) -> Error {
    let advice = "it would depend on the order of evaluation; `<` compares symbols by their text";
    refuse("in a program whose rules make symbols, `ord` of a symbol is", advice, at)
}
