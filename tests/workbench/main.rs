//! `check`, `synthesize`, `classify` and `regress`, run as a user runs them.

mod check;
mod classify;
mod oracle;
mod preflight;
mod proofs;
mod regress;
#[path = "../support/seeded.rs"]
mod seeded;
#[path = "../support/mod.rs"]
mod support;
mod synthesize;
mod templates;

use seeded::seeded;
use serde_json::Value;

fn json(run: &support::Run) -> Value {
    serde_json::from_str(&run.out).unwrap_or_else(|_| panic!("{run:#?}"))
}

/// One field of each object in a list.
fn column<'a>(list: &'a Value, field: &str) -> Vec<&'a Value> {
    list.as_array().unwrap().iter().map(|entry| &entry[field]).collect()
}

/// The text of a shipped program.
fn shipped(name: &str) -> String {
    std::fs::read_to_string(format!("{}/programs/{name}", env!("CARGO_MANIFEST_DIR"))).unwrap()
}

/// The declarations of a shipped program, and those of its rules whose number `keep` accepts.
fn part_of(name: &str, keep: impl Fn(usize) -> bool) -> String {
    let text = shipped(name);
    let lines = text.lines().filter(|line| !line.is_empty() && !line.starts_with("//"));
    let (declarations, rules): (Vec<_>, Vec<_>) = lines.partition(|line| line.starts_with('.'));
    let kept = rules.into_iter().zip(1..).filter(|&(_, number)| keep(number)).map(|(rule, _)| rule);
    declarations.into_iter().chain(kept).flat_map(|line| [line, "\n"]).collect()
}
