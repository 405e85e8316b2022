//! Ontologies, and random graphs against Graphviz's `tred`.

use std::{collections::BTreeSet, fs, process::Command};

use crate::support::{self, densify, median, selected, shared, time, time_and_memory};

pub(super) fn ontologies() {
    println!("\n{:<50} {:>9} {:>8}", "case", "seconds", "MB");
    let jobs = ["--count", "--to csv", "sparsify --relations"];
    for (name, job) in itertools::iproduct!(["so", "uberon_import"], jobs) {
        let (case, file) =
            (format!("ontology {name} {job}"), format!("data/ontologies/{name}.obo"));
        let Some(path) = selected(&case).then(|| shared(&file)).flatten() else { continue };
        let path = path.display().to_string();
        let mut command = densify(&job.split(' ').chain([&*path]).collect::<Vec<_>>());
        let (memory, seconds) =
            (time_and_memory(&mut command).1, median(&mut command, 7, 5.0).seconds);
        println!("{case:<50} {seconds:>9.3} {memory:>8.0}");
    }
}

/// Each node has two parents among the `window` nodes before it.
fn random_dag(nodes: usize, window: usize) -> String {
    let mut random = fastrand::Rng::with_seed(1);
    let edges = (2..nodes).flat_map(|node| {
        let first = random.usize(node.saturating_sub(window)..node);
        let others = std::iter::repeat_with(|| random.usize(node.saturating_sub(window)..node));
        [first, { others }.find(|&it| it != first).unwrap_or(0)]
            .map(|it| format!("  n{node} -> n{it};\n"))
    });
    format!("digraph {{\n{}}}\n", edges.collect::<String>())
}

fn edges(text: &str) -> BTreeSet<&str> {
    text.lines().map(str::trim).filter(|line| line.contains("->")).collect()
}

pub(super) fn against_tred() {
    let (peer, path) = (support::on_path("tred"), support::scratch("graphs").join("dag.dot"));
    println!("\n{:<34} {:>9} {:>8} {:>10} {:>8}", "case", "seconds", "MB", "tred", "ratio");
    for (nodes, window) in
        [(100_000, 100_000), (100_000, 5000), (100_000, 50), (1_000_000, 1_000_000)]
    {
        let case = format!("dag {nodes} within {window}");
        if !selected(&case) {
            continue;
        }
        fs::write(&path, random_dag(nodes, window)).expect("the case is written");
        let mut command = densify(&["sparsify", &path.display().to_string()]);
        let ((ours, memory), seconds) =
            (time_and_memory(&mut command), median(&mut command, 9, 3.0).seconds);
        print!("{case:<34} {seconds:>9.3} {memory:>8.0}");
        // It takes minutes on the others.
        if let Some(peer) = peer.as_ref().filter(|_| window == 100_000) {
            let theirs = time(Command::new(peer).arg(&path));
            assert!(edges(&ours.output) == edges(&theirs.output), "they disagree");
            print!(" {:>10.2} {:>8.1}", theirs.seconds, theirs.seconds / seconds);
        }
        println!();
    }
}
