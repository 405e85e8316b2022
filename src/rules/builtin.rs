//! The programs that are built into the binary.

use crate::base::Source;

macro_rules! programs {
    ($($name:literal),*) => { [$(($name, include_str!(concat!("../../programs/", $name)))),*] };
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
pub(crate) fn builtin_names() -> impl Iterator<Item = &'static str> {
    PROGRAMS.iter().map(|program| program.0)
}
