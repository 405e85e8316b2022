//! `sparsify`, `implies`, `equiv`, `explain`, `ground`, `keys` and `closure`, as a user runs them.

mod data;
mod dependencies;
mod explain;
mod ground;
mod sparsify;
#[path = "../support/mod.rs"]
mod support;

use support::{Run, Scratch};

/// A folder with the examples and a few small problems.
fn folder() -> Scratch {
    let folder = Scratch::new();
    folder
        .file("pets.csp", include_str!("../../examples/pets.csp"))
        .file("address.fd", include_str!("../../examples/address.fd"))
        .file(
            "car.cnf",
            "c 1 car\nc 2 engine\nc 3 fuel\np cnf 3 4\n-1 2 0\n-1 3 0\n-2 3 0\n-1 -2 3 0\n",
        )
        .file("zoo.obo", ZOO);
    folder
}

const ZOO: &str = "format-version: 1.2\n\n[Term]\nid: animal\n\n[Term]\nid: dog\nis_a: animal\n\n\
    [Term]\nid: husky\nis_a: dog ! a dog\nis_a: animal {source=\"X\"}\n";

/// Runs a command whose arguments are parted by spaces; `_` stands for a space inside one.
fn run(folder: &Scratch, command: &str) -> Run {
    let arguments: Vec<_> = command.split(' ').map(|word| word.replace('_', " ")).collect();
    folder.run(&arguments.iter().map(String::as_str).collect::<Vec<_>>())
}

fn json(text: &str) -> serde_json::Value {
    serde_json::from_str(text).unwrap()
}

fn cycle(length: usize) -> String {
    (0..length).map(|at| format!("imp(v{at}, v{}).\n", (at + 1) % length)).collect()
}

/// The numbers of minimal strongly connected digraphs on some numbers of labelled nodes.
const CYCLES: [(usize, usize); 5] = [(2, 1), (3, 5), (4, 58), (5, 1069), (6, 27_816)];
