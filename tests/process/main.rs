//! What holds for every command: encodings, limits, interrupts, output files and help.

mod encodings;
mod endings;
mod help;
mod manual;
#[path = "../support/mod.rs"]
mod support;
