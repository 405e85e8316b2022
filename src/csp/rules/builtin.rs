//! The programs that are built into the binary.

use itertools::Itertools;

use crate::base::{Error, Source, did_you_mean};

macro_rules! programs {
    ($($name:literal),*) => { [$(($name, include_str!(concat!("../../../programs/", $name)))),*] };
}

const PROGRAMS: [(&str, &str); 6] = programs![
    "horn.dl",
    "dual-horn.dl",
    "2sat.dl",
    "hex.dl",
    "published/horn.dl",
    "published/2sat.dl"
];

/// The text of the built-in program with this name, such as `horn.dl`.
pub(crate) fn builtin(name: &str) -> Option<Source> {
    PROGRAMS.iter().find(|program| program.0 == name).map(|&(name, text)| Source::new(name, text))
}

/// The names that [`builtin`] knows.
pub(super) fn builtin_names() -> impl Iterator<Item = &'static str> {
    PROGRAMS.iter().map(|program| program.0)
}

/// Adds advice to an error about a program called `name` that was not found.
pub(crate) fn with_builtin_advice(error: Error, name: &str) -> Error {
    error
        .maybe_help(did_you_mean(name, builtin_names()))
        .help(format!("the built-in programs are {}", builtin_names().join(", ")))
}
