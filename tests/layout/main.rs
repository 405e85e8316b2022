//! The source keeps the shape that `docs/architecture.md` describes.

/// The command, compiled as another crate. That fails if it uses anything but the public API.
#[allow(dead_code, unreachable_pub, reason = "it is compiled and not run")]
#[path = "../../src/cli/mod.rs"]
mod cli;
mod imports;

use std::collections::BTreeMap;

use itertools::Itertools;
use petgraph::{algo::tarjan_scc, graph::DiGraph};

/// From the bottom up. A file imports only from its own layer and from those before it.
const LAYERS: [&str; 9] =
    ["base", "implications", "datalog", "csp", "el", "formats", "jobs", "api", "cli"];

fn layer(module: &str) -> usize {
    let top = module.split("::").next();
    LAYERS.iter().position(|&it| Some(it) == top).unwrap_or(LAYERS.len())
}

#[test]
fn imports_point_down() {
    let imports = imports::all();
    assert!(imports.contains(&("jobs::densify::by_rules".into(), "csp::instance".into())));
    let upward = imports.iter().filter(|(from, to)| layer(from) < layer(to)).collect_vec();
    assert!(upward.is_empty(), "{upward:#?}");
}

#[test]
fn no_files_import_each_other_in_a_circle() {
    let (imports, mut graph, mut nodes) =
        (imports::all(), DiGraph::<_, ()>::new(), BTreeMap::new());
    for (from, to) in &imports {
        let [from, to] =
            [from, to].map(|it| *nodes.entry(it).or_insert_with(|| graph.add_node(it)));
        graph.add_edge(from, to, ());
    }
    let mut report = String::new();
    for circle in tarjan_scc(&graph).into_iter().filter(|it| it.len() > 1) {
        for &from in circle.iter().sorted() {
            let mut targets =
                graph.neighbors(from).filter(|to| circle.contains(to)).map(|to| graph[to]);
            report += &format!("{} -> {}\n", graph[from], targets.join(", "));
        }
        report += "\n";
    }
    assert!(report.is_empty(), "\n{report}");
}

/// `regress` is the exception: its cases are command lines.
#[test]
fn only_the_command_spells_flags() {
    let flag = regex::Regex::new(r"`(densify[a-z ]* )?--[a-z]").unwrap();
    let files = walkdir::WalkDir::new(concat!(env!("CARGO_MANIFEST_DIR"), "/src")).into_iter();
    let files = files.filter_entry(|it| {
        !["cli", "regress", "tests.rs"].iter().any(|name| it.file_name() == *name)
    });
    let mut found = Vec::new();
    for path in files.map(|it| it.unwrap().into_path()).filter(|it| it.is_file()) {
        let text = std::fs::read_to_string(&path).unwrap();
        let code = text.lines().filter(|line| !line.trim_start().starts_with("//"));
        found.extend(
            code.filter(|it| flag.is_match(it)).map(|it| format!("{}: {it}", path.display())),
        );
    }
    assert!(found.is_empty(), "{found:#?}");
}
