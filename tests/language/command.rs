//! The flags of `run`, and what it leaves on disk.

use serde_json::{Value, json};

use crate::support::Scratch;

const PATHS: &str = "\
.decl edge(from: number, to: number)
.input edge
.decl shut(node: number)
shut(9).
.decl path(from: number, to: number)
.output path
.printsize edge
path(x, y) :- edge(x, y).
path(x, z) :- path(x, y), // then one step
    edge(y, z), !shut(y).
";

fn paths() -> Scratch {
    let scratch = Scratch::new();
    scratch.file("p.dl", PATHS).file("in/edge.facts", "10\t-2\n2\t10\n2\t10\n");
    scratch
}

fn run(scratch: &Scratch, flags: &[&str]) -> crate::Run {
    scratch.run(&[&["run", "p.dl", "-F", "in"], flags].concat())
}

fn files(scratch: &Scratch) -> Vec<String> {
    let names = scratch.path().read_dir().unwrap().map(|it| it.unwrap().file_name().into_string());
    itertools::sorted(names.map(Result::unwrap)).collect()
}

#[test]
fn outputs_are_sorted_and_the_same_on_every_engine() {
    let scratch = paths();
    for (engine, jobs) in
        [("auto", "1"), ("datafrog", "1"), ("sorted", "3"), ("sets", "2"), ("bitset", "2")]
    {
        let folder = format!("new/{engine}");
        assert_eq!(
            run(&scratch, &["-D", &folder, "--engine", engine, "-j", jobs]).ok(),
            "edge\t2\n"
        );
        assert_eq!(scratch.read(&format!("{folder}/path.csv")), "2\t-2\n2\t10\n10\t-2\n");
    }
}

#[test]
fn results_can_be_printed_as_tables_sizes_or_json() {
    let scratch = paths();
    assert_eq!(
        run(&scratch, &["-D-"]).ok(),
        "---------------\npath\nfrom\tto\n===============\n2\t-2\n2\t10\n10\t-2\n===============\nedge\t2\n"
    );
    assert_eq!(run(&scratch, &["--count"]).ok(), "path\t3\nedge\t2\n");
    let printed: Value = serde_json::from_str(&run(&scratch, &["--json"]).ok()).unwrap();
    let path = json!({"columns": ["from", "to"], "count": 3, "rows": [[2, -2], [2, 10], [10, -2]]});
    assert_eq!(printed, json!({"path": path, "edge": {"columns": ["from", "to"], "count": 2}}));
    assert_eq!(files(&scratch), ["in", "p.dl"]);
    assert_eq!(run(&scratch, &["-o", "sizes.txt"]).ok(), "");
    assert_eq!(scratch.read("sizes.txt"), "edge\t2\n");
}

#[test]
fn explain_gives_a_proof_in_the_programs_words() {
    let scratch = paths();
    let proof = run(&scratch, &["--explain", "path(2, -2)"]).ok();
    let lines: Vec<_> = proof.lines().collect();
    assert_eq!(lines.len(), 5, "{proof}");
    for (line, parts) in lines.iter().zip([
        ["path(2, -2)", "p.dl:9: path(x, z) :- path(x, y), edge(y, z), !shut(y)."],
        ["path(2, 10)", "p.dl:8"],
        ["edge(2, 10)", "given"],
        ["edge(10, -2)", "given"],
        ["!shut(10)", "no such fact"],
    ]) {
        assert!(parts.iter().all(|part| line.contains(part)), "{proof}");
    }
    let refuted = run(&scratch, &["--explain", "path(10, 2)."]);
    assert_eq!((refuted.code, refuted.out.as_str()), (1, "path(10, 2) does not hold\n"));
    run(&scratch, &["--explain", "paht(1, 2)"]).fails(2, &["did you mean `path`?"]);
    run(&scratch, &["--explain", "path(1)"]).fails(2, &["has 2 columns"]);
    run(&scratch, &["--explain", "path(x, 1)"]).fails(2, &["`x` is not a value of the type"]);
    assert_eq!(files(&scratch), ["in", "p.dl"]);
}

#[test]
fn plan_and_profile_name_the_rules() {
    for flag in ["--plan", "--profile"] {
        let printed = run(&paths(), &[flag]).ok();
        assert!(printed.contains("p.dl:9") && printed.contains("path"), "{printed}");
    }
}

#[test]
fn a_failure_leaves_every_output_as_it_was() {
    let start = ".decl a, b(x: symbol)\n.output a, b\na(\"fine\").\n";
    for (rest, part) in [
        (".decl c(x: symbol, y: number) output c(\"two\\nlines\", 1).", "rfc4180=true"),
        ("b(to_string(1 / (strlen(x) - 4))) :- a(x).", "division by zero"),
        ("b(\"x\"). .output b(filename=\"./a.csv\")", "two outputs"),
        ("b(\"x\"). .output b(filename=\"folder\")", "cannot write"),
    ] {
        let scratch = Scratch::new();
        scratch.file("p.dl", format!("{start}{rest}")).file("a.csv", "old").file("folder/x", "");
        scratch.run(&["run", "p.dl"]).fails(2, &[part]);
        assert_eq!(scratch.read("a.csv"), "old");
        assert_eq!(files(&scratch), ["a.csv", "folder", "p.dl"]);
    }
}

#[test]
fn includes_are_sought_in_given_folders_and_may_not_loop() {
    let scratch = Scratch::new();
    scratch
        .file("p.dl", "#include \"one.dl\"\n.printsize one")
        .file("lib/one.dl", ".decl one() one().");
    assert_eq!(scratch.run(&["run", "p.dl", "-I", "lib"]).ok(), "one\t1\n");
    scratch.run(&["run", "p.dl"]).fails(2, &["cannot include `one.dl`", "p.dl:1"]);
    scratch.file("one.dl", ".include \"lib/../p.dl\"");
    scratch.run(&["run", "p.dl"]).fails(2, &["includes itself", "one.dl:1"]);
}

#[test]
fn warnings_name_likely_slips_and_can_be_silenced() {
    let scratch = Scratch::new();
    scratch.file(
        "p.dl",
        ".decl a, b(x: number, y: number)\na(node, node) :- b(node, noed), b(_spare, _).",
    );
    scratch.run(&["run", "p.dl"]).fails(0, &["`noed` occurs only once", "`b` has no rules"]);
    assert_eq!(scratch.run(&["run", "p.dl"]).err.matches("warning").count(), 2);
    assert_eq!(scratch.run(&["run", "-w", "p.dl"]).err, "");
}

#[test]
fn an_override_of_nothing_draws_one_warning() {
    let scratch = Scratch::new();
    let run = |name: &str| {
        let program = format!(
            ".comp Base {{ .decl step(x: number) overridable step(1). }}
            .comp Middle : Base {{}}
            .comp Top<B> : B {{ .override {name} step(2). }}
            .init a = Top<Middle> .init b = Top<Base> .printsize a.step"
        );
        scratch.file("p.dl", program).run(&["run", "p.dl"])
    };
    let (right, misspelt) = (run("step"), run("stpe"));
    assert_eq!((&*right.out, &*right.err), ("a.step\t1\n", ""));
    assert_eq!((&*misspelt.out, misspelt.err.matches("warning").count()), ("a.step\t2\n", 1));
    misspelt
        .fails(0, &["no base of `Top` has a relation `stpe`", "p.dl:3", "did you mean `step`?"]);
}
