//! Where scripts and files that were written for Soufflé meet `run`. The answers are Soufflé's.

use crate::{rows, support::Scratch};

#[test]
fn small_programs_give_souffles_answers() {
    for (program, expected) in [
        (
            ".decl b(k: number, t: number) b(1, 1). b(1, 2). .decl r(n: number) r(n) :- n = count : { b(1, _), b(1,_) }.",
            "2",
        ),
        (r#".decl r(x: float) r(to_float("0x10")). r(to_float("1e2x"))."#, "16, 100"),
        (r#".decl r(x: symbol) r(x) :- (x = "12"; x = "d"), match("[[:d:]]+", x)."#, "12"),
        (".decl r(x: number)\nr(1). // note \\\nr(2).\nr(3).", "1, 3"),
        (
            ".type E = B {} | C {} | A {} .decl r(x: number, y: number) r(ord($B()), as($C(), number)).",
            "1 2",
        ),
        ("#define D(n) .decl n(x: number) n(1).\\\n.decl n##2(x: number)\nD(r)", "1"),
        (
            ".decl r(x: number) .comp C { .decl d(x: number) r(x) :- d(x), x = y.d(2). } .init c = C c . d(1).",
            "1, 2",
        ),
        (
            ".type P = [a: number, b: number] .decl big(p: P) inline big([a, _b]) :- a > 1. .decl r(p: P) r(p) :- (p = [1, 0]; p = [2, 0]; p = nil), !big(p).",
            "nil, [1, 0]",
        ),
    ] {
        assert_eq!(rows(program), expected, "{program}");
    }
}

#[test]
fn files_give_souffles_rows_or_a_warning() {
    type Case = (&'static str, &'static [u8], &'static [u8], &'static str);
    let cases: [Case; 7] = [
        (r#".input r(delimiter=",") .output r"#, b"[1,2],x\n", b"[1,2]\tx\n", ""),
        (
            ".input r .output r",
            b"k\tcaf\xe9\nj\tna\xc3\xafve\n",
            b"j\tna\xc3\xafve\nk\tcaf\xe9\n",
            "is not UTF-8",
        ),
        (".input r .output r", b"a\tb\nc\td\te\n", b"a\tb\nc\td\n", "this row has 3 fields"),
        (".input r .output r(sorted=true)", b"a\tb\n", b"a\tb\n", "has no option `sorted`"),
        (".input r .output r .decl idle(x: number) input", b"a\tb\n", b"a\tb\n", "idle.facts"),
        (r#".input r .output r(delimiter=" ", raw=true)"#, b"a\tb c\n", b"a b c\n", ""),
        (
            r#".input r .decl s(a: symbol, b: symbol) .output s(name=r) s(substr(a, 1, 1), to_string(strlen(a))) :- r(a, _)."#,
            b"\xe9\xe8x\t\n",
            b"\xe8\t3\n",
            "is not UTF-8",
        ),
    ];
    for (directives, facts, written, warning) in cases {
        let scratch = Scratch::new();
        scratch
            .file("p.dl", format!(".decl r(a: symbol, b: symbol) {directives}"))
            .file("r.facts", facts);
        let run = scratch.run(&["run", "p.dl"]);
        assert_eq!(run.err.is_empty(), warning.is_empty(), "{run:?}");
        run.fails(0, &[warning]);
        assert_eq!(std::fs::read(scratch.path().join("r.csv")).unwrap(), written, "{directives}");
        scratch
            .run(&["run", "p.dl", "--strict"])
            .fails(if warning.is_empty() { 0 } else { 2 }, &[warning]);
    }
}

#[test]
fn a_documented_difference_is_warned_of() {
    let scratch = Scratch::new();
    scratch.file("a.facts", "ab\rcd\nef\n").file("b.facts", "x y\n").file(
        "p.dl",
        r#".decl a, b(x: symbol) input .decl r(x: symbol, y: symbol) .output r(delimiter=" ") r(x, y) :- a(x), b(y), ord(x) < ord(y)."#,
    );
    scratch
        .run(&["run", "p.dl"])
        .fails(0, &["`ord` follows the order", "a carriage return ends a row", "`raw=true`"]);
    scratch.file("q.dl", ".decl a, c(x: symbol) input .output a");
    scratch.run(&["run", "q.dl", "--explain", "c(x)"]).fails(2, &["error: cannot read ./c.facts"]);
}

#[test]
fn flags_and_pragmas_work_or_are_refused_by_name() {
    let scratch = Scratch::new();
    scratch
        .file("r.facts", "1\n")
        .file("sub/r.facts", "2\n")
        .file("lib/h.dl", "#pragma once\n.decl r(x: number) input output");
    scratch.file("p.dl", "#include <h.dl>\n#include \"h.dl\"\n.pragma \"fact-dir\" \"sub\" .pragma \"output-dir\" \"out\"\n#ifdef A\nr(B).\n#endif");
    let run = |flags: &[&str]| scratch.run(&[&["run", "p.dl", "-Ilib"], flags].concat());
    run(&["--check", "-F", "nowhere"]).ok();
    assert!(!scratch.path().join("out").exists());
    for (flags, folder, rows) in [
        (&["-c", "-jauto", "-m*", "--legacy", "--wno=all", "-z", "X"][..], "out", "2\n"),
        (&["-F.", "-Dhere", "-M", "A B=7"], "here", "1\n7\n"),
        (&["-Pfact-dir:.", "-P", "output-dir:there"], "there", "1\n"),
    ] {
        run(flags).ok();
        assert_eq!(scratch.read(&format!("{folder}/r.csv")), rows);
    }
    for flags in [
        &["-o", "prog"][..],
        &["--dl-program", "prog"],
        &["-g", "prog"],
        &["-t", "explain"],
        &["-p", "prog"],
        &["--show=parse-errors"],
    ] {
        run(flags).fails(2, &[flags[0].trim_end_matches("=parse-errors")]);
        assert!(!scratch.path().join("prog").exists());
    }
    run(&["--count", "-o", "sizes"]).ok();
    assert_eq!(scratch.read("sizes"), "r\t1\n");
    scratch.file("s.dl", ".decl r(x: number) .output r(IO=stdoutprintsize) r(1). // \\\nr(2).");
    assert_eq!(scratch.run(&["run", "s.dl"]).ok(), "r\t1\n");
    assert_eq!(scratch.run(&["run", "s.dl", "--no-preprocessor"]).ok(), "r\t2\n");
}

const TABLE: &str = ".type P = [s: symbol, rest: P] .type T = A {} | B {n: unsigned} .decl r(p: P, t: T, x: float, s: symbol)";
const FACTS: &str =
    r#"r(["a\"", ["", nil]], $B(4294967295), 0.1, "é'"). r(nil, $A(), 1.0 / 0.0, "")."#;

/// Writes with one directive's options, reads with them, and gives both as tables.
fn round_trip(scratch: &Scratch, options: &str) {
    scratch.file("write.dl", format!("{TABLE} {FACTS} .output r({options})"));
    scratch.file("read.dl", format!("{TABLE} .input r({options}) .output r"));
    scratch.run(&["run", "write.dl"]).ok();
    assert_eq!(
        scratch.run(&["run", "read.dl", "-D-"]).ok(),
        scratch.run(&["run", "write.dl", "-D-"]).ok()
    );
}

#[test]
fn json_is_written_as_souffle_writes_it_and_reads_back() {
    let scratch = Scratch::new();
    round_trip(&scratch, "IO=jsonfile, format=object");
    round_trip(&scratch, "IO=jsonfile");
    let expected = "[[null, {\"A\": []}, \"inf\", \"\"],\n[[\"a\\\"\", [\"\", null]], {\"B\": [4294967295]}, 0.100000001, \"é'\"]]\n";
    assert_eq!(scratch.read("r.json"), expected);
    for (text, cause) in [
        ("[\n[null, {\"A\": []}, 1]]", "4 values"),
        ("[\n{\"q\": 1}]", "no column or field `q`"),
        ("[\n[null, {\"B\": [-1]}, 1, \"\"]]", "unsigned"),
    ] {
        scratch.file("r.json", text).run(&["run", "read.dl"]).fails(2, &["r.json:2", cause]);
    }
}

#[cfg(feature = "sqlite")]
#[test]
fn a_database_keeps_its_other_relations() {
    let scratch = Scratch::new();
    scratch.file(
        "other.dl",
        r#".decl o(s: symbol) .decl z() o("é'"). z(). .output o, z(IO=sqlite, dbname="all.db")"#,
    );
    scratch.run(&["run", "other.dl"]).ok();
    (0..2).for_each(|_| round_trip(&scratch, r#"IO=sqlite, filename="all.db""#));
    let read = |declaration: &str| {
        scratch.file("o.dl", format!(r#".decl {declaration} output .decl z() printsize .input o, z(IO=sqlite, dbname="all.db")"#)).run(&["run", "o.dl"])
    };
    assert_eq!(read("o(s: symbol)").ok(), "z\t1\n");
    assert_eq!(scratch.read("o.csv"), "é'\n");
    read("o(s: number)").fails(2, &["o.dl:1", "row 1 is not a number"]);
    read("o(s: symbol, t: symbol)").fails(2, &["it has 1 column"]);
    scratch.file("all.db", "no database, and long enough to be told from an empty one".repeat(4));
    read("o(s: symbol)").fails(2, &["not a database"]);
}

#[cfg(not(feature = "sqlite"))]
#[test]
fn a_database_is_refused_by_name_without_its_feature() {
    Scratch::new()
        .file("p.dl", ".decl r(x: number) .output r(IO=sqlite)")
        .run(&["run", "p.dl"])
        .fails(2, &["p.dl:1", "--features sqlite"]);
}

#[cfg(feature = "cluster")]
#[test]
fn dataflow_refuses_by_name_what_it_cannot_run() {
    for (text, flag, feature) in [
        (".type P = [x: number] .decl p(p: P) p([1]). r(x) :- p([x]).", "-w", "records"),
        ("r(1). r(x) <= r(y) :- x < y.", "-w", "subsumption"),
        ("choice-domain x r(1).", "-w", "`choice-domain`"),
        ("r($) :- true.", "-w", "counters"),
        ("r(1).", "--word-size=64", "64 bits"),
    ] {
        let scratch = Scratch::new();
        scratch.file("p.dl", format!(".decl r(x: number) output {text}"));
        scratch
            .run(&["run", "p.dl", "--engine", "dataflow", flag])
            .fails(2, &["dataflow back end does not run", feature]);
    }
}

#[test]
fn macros_and_components_serve_a_densifier() {
    let scratch = Scratch::new();
    scratch.file("i.csp", "le(a, b). le(b, c).").file(
        "p.dl",
        ".domain 0, 1\n.relation le(x, y) where x <= y.\n#define TRANSITIVE(r) r(x, z) :- r(x, y), r(y, z).\n\
         .comp Closure { .decl path(x, y) path(x, y) :- le(x, y). TRANSITIVE(path) }\n\
         .init up = Closure // a comment ends with its line here \\\nle(x, y) :- up.path(x, y).\nle(x, x).",
    );
    assert_eq!(scratch.run(&["--program", "p.dl", "i.csp", "--count"]).ok(), "le\t6\n");
}

#[test]
fn a_qualified_name_may_end_in_the_word_of_a_directive() {
    let scratch = Scratch::new();
    scratch.file(
        "p.dl",
        ".comp C { .decl once, input(x: number) once(1). input(2). input(3). } .init g = C\n\
         .printsize g.once \n.printsize g.input // the input\n",
    );
    let printed = scratch.run(&["run", "p.dl"]).ok();
    assert!(printed.contains("g.once\t1\n") && printed.contains("g.input\t2\n"), "{printed}");
}

#[test]
fn the_pragma_no_warn_silences_the_run_too_and_a_pattern_names_a_control_character() {
    let scratch = Scratch::new();
    scratch.file(
        "p.dl",
        r#".pragma "no-warn" .decl b, r(x: symbol) .printsize r b("\n"). r(substr(x, 7, 2)) :- b(x), match("\\cJ", x)."#,
    );
    let run = scratch.run(&["run", "p.dl"]);
    assert_eq!((&*run.err, &*run.out), ("", "r\t1\n"));
}
