//! DIMACS in and out.

use std::io::Write;

use crate::support::{Run, Scratch};

const PHONE: &str = include_str!("../../examples/phone.dimacs");

fn run(text: &str, flags: &[&str]) -> Run {
    Scratch::new().file("f.cnf", text).run(&[flags, &["f.cnf"]].concat())
}

#[test]
fn prime_implicates_come_first_and_then_the_long_clauses_they_leave() {
    let text = "c 2 b\np cnf 6 5\n1 0\n-2 3 0\n-3 4 0\n-2 4 5 0\n6 5 2 0\n";
    let dense = "c 2 b\np cnf 6 5\n1 0\n-2 3 0\n-2 4 0\n-3 4 0\n2 5 6 0\n";
    assert_eq!(run(text, &[]).ok(), dense);
    assert_eq!(run(dense, &[]).ok(), dense);
    assert_eq!(run(text, &["--count", "--width", "4"]).ok(), "1\t1\n2\t3\n3\t3\n4\t0\n");
    assert_eq!(run(text, &["--width", "1", "--prime"]).ok(), "c 2 b\np cnf 6 1\n1 0\n");
}

#[test]
fn no_solution_is_a_result() {
    let text = "p cnf 1 2\n1 0\n-1 0\n";
    assert_eq!(run(text, &[]).ok(), "p cnf 1 1\n0\n");
    assert_eq!(run("p cnf 1 1\n0\n", &["--count"]).ok(), "0\t1\n1\t0\n2\t0\n");
    assert_eq!(run(text, &["--to", "csv"]).ok(), "kind,feature,other\nunsatisfiable,,\n");
    assert!(run(text, &["--json"]).ok().contains("\"satisfiable\": false"));
}

#[test]
fn reports_go_by_feature_name() {
    let csv = run(PHONE, &["--to", "csv"]).ok();
    for row in ["core,Calls,", "dead,Fax,", "requires,Camera,High resolution", "excludes,GPS,Basic"]
    {
        assert!(csv.lines().any(|line| line == row), "no {row} in\n{csv}");
    }
    let json: serde_json::Value = serde_json::from_str(&run(PHONE, &["--json"]).ok()).unwrap();
    assert_eq!(json["core"], serde_json::json!(["Phone", "Calls", "Screen"]));
    assert_eq!(json["requires"].as_array().unwrap().len(), csv.matches("requires,").count());
    let dot = run(PHONE, &["--to", "dot"]).ok();
    assert_eq!(
        dot.matches(" -> ").count(),
        csv.lines().filter(|it| !it.ends_with(',')).count() - 1
    );
}

#[test]
fn only_and_about_choose_variables() {
    let rows = |flags: &[&str]| run(PHONE, &[flags, &["--to", "csv"]].concat()).ok();
    assert_eq!(
        rows(&["--only", "Camera,Basic", "--only", "10"]),
        "kind,feature,other\ndead,Fax,\nexcludes,Basic,Camera\n"
    );
    let all = rows(&[]);
    let expected = all.lines().filter(|row| row.contains("High resolution"));
    assert!(rows(&["--about", "High resolution"]).lines().skip(1).eq(expected));
    run(PHONE, &["--only", "Camra"]).fails(2, &["no variable `Camra`", "did you mean `Camera`"]);
}

#[test]
fn names_stay_text_in_csv_and_json() {
    let names = ["=cmd()", "a, \"b\"", "'x", "-é\\", "@y;z"];
    let comments: String = (1..).zip(names).map(|(at, name)| format!("c {at} {name}\n")).collect();
    let text = comments + "p cnf 5 5\n1 0 2 0 3 0 4 0 5 0\n";
    let csv = run(&text, &["--to", "csv"]).ok();
    let cells =
        csv::Reader::from_reader(csv.as_bytes()).into_records().map(|it| it.unwrap()[1].to_owned());
    for (cell, name) in itertools::zip_eq(cells, names) {
        assert!(!cell.starts_with(['=', '-', '@', '+']));
        assert_eq!(cell.strip_prefix('\'').unwrap_or(&cell), name);
    }
    let json: serde_json::Value = serde_json::from_str(&run(&text, &["--json"]).ok()).unwrap();
    assert_eq!(json["core"], serde_json::json!(names));
}

#[test]
fn files_as_found_read_like_a_clean_one() {
    let clean = run("p cnf 3 2\n-1 2 0\n-2 3 0\n", &[]).ok();
    for text in [
        "p cnf 3 2\n-1 2 0\n-2 3 0\n%\n0\n\n",
        "p cnf 3 2\n-1\nc between\n2 0 -2\n3\n0",
        "p  cnf\t3 2\r\n\t-1\t2 0 c why\r\n\r\n-2 +3",
        "\u{feff}p cnf 3 3\r-1 2 2 -1 0\r1 -1 0\r-2 3 0\r\x1a",
        "c 3 variables\nc 2 clauses\nc 3575 clauses\nc2 x\np cnf 3 2\n-1 2 0 -2 3 0\n",
    ] {
        let found = run(text, &[]);
        assert_eq!((&found.out, found.err.as_str()), (&clean, ""), "{text:?}");
    }
    for (text, warning) in [
        ("p cnf 3 2\n-1 2 0\n-2 3 0\n0\n", "stray 0"),
        ("p cnf 3 9\n-1 2 0\n-2 3 0\n", "declares 9 clauses, not 2"),
        ("p cnf 2 2\n-1 2 0\n-2 3 0\n", "declares 2 variables"),
        ("-1 2 0\n-2 3 0\n", "no `p cnf` header"),
        ("p cnf 3 2\n-1 2 0\n-2 3 0\n%\n1 0\n", "ends at `%`"),
    ] {
        let found = run(text, &[]);
        assert_eq!(found.out, clean, "{text:?}");
        found.fails(0, &["warning", warning]);
    }
    assert_eq!(run("p cnf 0 0\n", &[]).ok(), "p cnf 0 0\n");
}

#[test]
fn a_count_does_not_displace_a_name_and_a_repeated_name_is_told_apart() {
    let text = "c 2 clauses\nc 1 a\nc 2 b\nc 3 variables\nc 4$ a\np cnf 4 4\n1 0 2 0 3 0 4 0\n";
    let found = run(text, &["--to", "csv"]);
    assert_eq!(found.out, "kind,feature,other\ncore,a,\ncore,b,\ncore,variables,\ncore,a#4,\n");
    found.fails(0, &["goes by `a#4`"]);
}

#[test]
fn packed_files_are_read() {
    let mut gzip = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    gzip.write_all(PHONE.as_bytes()).unwrap();
    let mut xz =
        lzma_rust2::XzWriter::new(Vec::new(), lzma_rust2::XzOptions::with_preset(0)).unwrap();
    xz.write_all(PHONE.as_bytes()).unwrap();
    let scratch = Scratch::new();
    scratch.file("f.CNF.gz", gzip.finish().unwrap()).file("f.dimacs.xz", xz.finish().unwrap());
    for name in ["f.CNF.gz", "f.dimacs.xz"] {
        assert_eq!(scratch.run(&[name]).ok(), run(PHONE, &[]).ok());
    }
}

#[test]
fn bad_files_are_refused_at_their_place() {
    for (text, parts) in [
        ("p cnf 4000000000 1\n1 0\n", ["at most 16777216 variables", "f.cnf:1:7"]),
        ("p cnf 1 1\n-99999999999999999999999 0\n", ["at most", "f.cnf:2:1"]),
        ("p cnf 2 1\n1 x2 0\n", ["whole number", "f.cnf:2:3"]),
        ("p wcnf 2 1\n5 1 0\n", ["plain CNF", "f.cnf:1:1"]),
        ("p cnf 1 1\n1 0\np cnf 1 1\n", ["too late", "f.cnf:3:1"]),
        ("c nothing\n", ["no header and no clause", "p cnf 0 0"]),
    ] {
        run(text, &[]).fails(2, &parts);
    }
}

#[test]
fn sparsifying_leaves_the_other_clauses_as_they_were() {
    let text =
        "c 1 a\r\np cnf 3 5\r\n2  -1 0 -1 3 0\r\n-1\r\nc 3 z\r\n3 2 0\r\n-1 2 0 -2 3 3 0\r\n";
    let sparse = "c 1 a\r\np cnf 3 2\r\n2  -1 0\r\nc 3 z\r\n-2 3 3 0\r\n";
    assert_eq!(run(text, &["sparsify"]).ok(), sparse);
}

#[test]
fn a_clause_to_explain_is_given_by_numbers_or_names() {
    let scratch = Scratch::new();
    scratch.file("f.cnf", PHONE);
    let explain = |clause: &str| scratch.run(&["explain", "f.cnf", "--", clause]);
    let proof = explain("-9 -5 0").ok();
    assert!(proof.contains("High resolution"), "{proof}");
    for same in ["-Camera -Basic", "!Camera, !\"Basic\"", "nand(Camera, Basic)."] {
        // The last line repeats the question.
        assert!(explain(same).ok().lines().rev().skip(1).eq(proof.lines().rev().skip(1)));
    }
    assert_eq!(explain("imp(GPS, High resolution)").code, 1);
    explain("1 0 2 0").fails(2, &["expected one clause"]);
}
