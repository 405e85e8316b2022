//! Files as people write them are read as meant, or draw a message that names the cause.

mod dependencies;
mod dimacs;
mod dot;
mod edges;
mod el;
mod features;
mod ontologies;
mod others;
mod random;
#[path = "../support/seeded.rs"]
mod seeded;
#[path = "../support/mod.rs"]
mod support;
mod xcsp3;

use std::path::Path;

use densify::Problem;
use support::{Run, Scratch};

/// A scratch folder with the files of one folder of `cases`.
fn cases(folder: &str) -> Scratch {
    let scratch = Scratch::new();
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/formats/cases").join(folder);
    for entry in folder.read_dir().unwrap().map(Result::unwrap) {
        scratch.file(entry.file_name().to_str().unwrap(), std::fs::read(entry.path()).unwrap());
    }
    scratch
}

/// Runs a command line, split as a shell would.
fn run(scratch: &Scratch, line: &str) -> Run {
    let words = shlex::split(line).unwrap();
    scratch.run(&words.iter().map(String::as_str).collect::<Vec<_>>())
}

/// Runs a command line on a file of this name and text.
fn on(name: &str, text: &str, line: &str) -> Run {
    run(Scratch::new().file(name, text), &format!("{line} {name}"))
}

/// The output of a run that must have succeeded with no warning.
#[track_caller]
fn quiet(run: Run) -> String {
    assert_eq!(run.err, "", "{run:#?}");
    run.ok()
}

fn json(text: &str) -> serde_json::Value {
    serde_json::from_str(text).unwrap()
}

fn read(text: &str) -> Problem {
    Problem::parse(text, &Default::default()).unwrap_or_else(|error| panic!("{error}\n{text}"))
}

fn written(write: impl FnOnce(&mut Vec<u8>) -> densify::Result<()>) -> String {
    let mut text = Vec::new();
    write(&mut text).unwrap();
    String::from_utf8(text).unwrap()
}
