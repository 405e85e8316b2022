//! The rule language and `densify run`, through the binary. `tests/corpus/datalog` has whole programs.

mod command;
mod errors;
mod files;
mod functors;
mod meaning;
mod souffle;
mod stepwise;
#[path = "../support/mod.rs"]
mod support;
mod words;

use support::{Run, Scratch};

/// Runs a program that reads no files, and prints its outputs.
fn run(program: &str) -> Run {
    Scratch::new().file("p.dl", program).run(&["run", "p.dl", "-D", "-"])
}

/// The rows of the program's output `r`, with spaces between fields and commas between rows.
#[track_caller]
fn rows(program: &str) -> String {
    let scratch = Scratch::new();
    scratch.file("p.dl", format!("{program}\n.output r")).run(&["run", "p.dl"]).ok();
    scratch.read("r.csv").trim_end().replace('\t', " ").replace('\n', ", ")
}
