//! What holds for every command: encodings, limits, interrupts, output files and help.

mod encodings;
mod endings;
mod help;
#[path = "../support/mod.rs"]
mod support;
