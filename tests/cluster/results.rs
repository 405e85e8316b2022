//! The results are those of the datafrog back end, whole or in shares.

use std::path::Path;

use itertools::Itertools;

use crate::{
    group::{Group, chain, listing, printed},
    support::{Run, Scratch},
};

const LANGUAGE: &str = include_str!("programs/language.dl");

fn on_datafrog(scratch: &Scratch, arguments: &[&str]) -> String {
    scratch.run(&[arguments, &["--engine", "datafrog"]].concat()).ok()
}

/// Asserts that process 0 prints what datafrog does, and the others nothing.
#[track_caller]
fn gathers(scratch: &Scratch, size: usize, arguments: &[&str]) {
    let outputs = printed(scratch, size, &[arguments, &["--gather"]].concat());
    assert_eq!(outputs[0], on_datafrog(scratch, arguments), "{arguments:?}");
    assert_eq!(outputs[1..].concat(), "");
}

fn sorted_lines(text: &str) -> Vec<&str> {
    text.lines().sorted().collect()
}

#[test]
fn threads_run_the_whole_language() {
    let scratch = Scratch::new();
    scratch.file("p.dl", LANGUAGE);
    let expected = on_datafrog(&scratch, &["run", "p.dl", "-D-"]);
    for threads in ["1", "2", "5"] {
        let run = scratch.run(&["run", "p.dl", "-D-", "--engine", "dataflow", "-j", threads]);
        assert_eq!(run.ok(), expected);
    }
}

#[test]
fn processes_run_the_whole_language() {
    let scratch = Scratch::new();
    scratch.file("p.dl", LANGUAGE);
    gathers(&scratch, 1, &["run", "p.dl", "-D-"]);
    gathers(&scratch, 2, &["run", "p.dl", "-D-", "-j2"]);
    gathers(&scratch, 3, &["run", "p.dl", "--json", "-j1"]);
    gathers(&scratch, 3, &["run", "p.dl", "--count", "-j2"]);
}

#[test]
fn processes_run_the_corpus() {
    let corpus = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/corpus");
    let mut compared = 0;
    for entry in walkdir::WalkDir::new(corpus).sort_by_file_name().into_iter().flatten() {
        let (scratch, program) = (Scratch::new(), entry.path());
        if program.extension().is_none_or(|it| it != "dl") {
            continue;
        }
        let folder = program.parent().unwrap();
        let facts = Some(folder.join("facts")).filter(|it| it.is_dir()).unwrap_or(folder.into());
        let arguments = ["run", program.to_str().unwrap(), "-F", facts.to_str().unwrap(), "-D-"];
        // The others are densifier programs, show an error, or use what the back end refuses by name.
        let alone = || scratch.run(&[&arguments[..], &["--engine", "dataflow"]].concat());
        if scratch.run(&arguments).code == 0 && !alone().err.contains("back end does not run") {
            gathers(&scratch, 2, &arguments);
            compared += 1;
        }
    }
    assert!(compared > 0);
}

#[test]
fn shares_are_disjoint_and_make_up_each_relation() {
    let scratch = Scratch::new();
    scratch.file("p.dl", LANGUAGE);
    on_datafrog(&scratch, &["run", "p.dl", "-D", "whole"]);
    // Processes with different numbers of threads settle on the least.
    let mut group = Group::new(&scratch, 3);
    for (process, threads) in ["-j3", "-j2", "-j4"].into_iter().enumerate() {
        group.start(process, &["run", "p.dl", "-D", "share{}", threads]);
    }
    assert_eq!(group.wait_all().into_iter().map(Run::ok).join(""), "");
    for name in listing(&scratch, "whole") {
        let shares = [0, 1, 2].map(|process| scratch.read(&format!("share{process}/{name}")));
        let whole = scratch.read(&format!("whole/{name}"));
        assert_eq!(sorted_lines(&shares.concat()), sorted_lines(&whole), "{name}");
        let size = whole.lines().count();
        assert!(size < 100 || shares.iter().all(|it| 2 * it.lines().count() < size), "{name}");
    }
}

#[test]
fn shares_in_one_folder_are_numbered() {
    let scratch = chain();
    printed(&scratch, 2, &["run", "closure.dl", "-D", "out"]);
    assert_eq!(listing(&scratch, "out"), ["path.0.csv", "path.1.csv"]);
    let both = scratch.read("out/path.0.csv") + &scratch.read("out/path.1.csv");
    assert_eq!(both.lines().unique().count(), 60 * 61 / 2);

    printed(&scratch, 2, &["run", "closure.dl", "--count", "-o", "sizes.txt"]);
    let size = |name| scratch.read(name).trim()["path\t".len()..].parse::<usize>().unwrap();
    assert_eq!(size("sizes.0.txt") + size("sizes.1.txt"), 60 * 61 / 2);
}

#[test]
fn only_process_0_writes_what_is_gathered() {
    let scratch = chain();
    printed(&scratch, 3, &["run", "closure.dl", "-D", "out{}", "--gather"]);
    on_datafrog(&scratch, &["run", "closure.dl"]);
    assert_eq!(scratch.read("out0/path.csv"), scratch.read("path.csv"));
    assert!(!scratch.path().join("out1").exists());
}

#[test]
fn processes_densify() {
    let scratch = Scratch::new();
    scratch.file("horn.csp", "imp(a, b, c). imp(c, c, d). one(a). zero(e). imp(d, f, e).");
    scratch.file("2sat.csp", "imp(a, b). or(b, c). nand(c, d). imp(e, d). imp(b, f).");
    scratch.file("unsat.csp", "or(a, a). imp(a, b). imp(b, c). nand(c, a).");
    let cases = [("horn.dl", "horn.csp"), ("2sat.dl", "2sat.csp"), ("2sat.dl", "unsat.csp")];
    for (program, instance) in cases {
        let arguments = ["--program", program, instance, "-j1"];
        gathers(&scratch, 3, &arguments);
        gathers(&scratch, 2, &[&arguments[..], &["--count"]].concat());
        gathers(&scratch, 2, &[&arguments[..], &["--count", "--prime"]].concat());

        // Each share is an instance: it has the `.vars` line, and `.unsat` if that holds.
        let (shares, whole) = (printed(&scratch, 2, &arguments), on_datafrog(&scratch, &arguments));
        let both = shares.concat();
        let common = whole.lines().filter(|line| line.starts_with('.'));
        assert_eq!(sorted_lines(&both), whole.lines().chain(common).sorted().collect_vec());
    }
}

#[test]
fn the_plan_names_the_back_end() {
    let scratch = chain();
    let plan =
        scratch.run(&["run", "closure.dl", "--count", "--plan", "--engine", "dataflow"]).ok();
    assert!(plan.contains("stratum 1 (path): dataflow") && plan.contains("edge("), "{plan}");
    scratch.file("i.csp", "imp(a, b).");
    let run = scratch.run(&["--program", "hex.dl", "i.csp", "-v", "--engine", "dataflow"]);
    run.fails(0, &["): dataflow"]);
}
