//! Ontologies and edge lists.

use crate::support::{Run, Scratch};

const ANIMALS: &str = include_str!("../../examples/animals.obo");

fn run(name: &str, text: impl AsRef<[u8]>, flags: &[&str]) -> Run {
    Scratch::new().file(name, text).run(&[flags, &[name]].concat())
}

fn without(text: &str, parts: &[&str]) -> String {
    text.split_inclusive('\n').filter(|line| !parts.iter().any(|it| line.contains(it))).collect()
}

#[test]
fn an_ontology_is_the_instance_of_its_terms() {
    let obo = "format-version: 1.2\n\n[Term]\nis_a: b {x=\"!\"} ! a {comment}\nid: a\\:1\n\
        def: \"long \\\n  text\" []\n! is_a: c\n\n[Typedef]\nid: r\nis_a: s\n\n\
        [Term]\nid: b ! bee\ndisjoint_from: c\n\n[Term]\nid: old\nis_obsolete: true\n";
    let csp = ".vars \"a:1\", b, c, old\nimp(\"a:1\", b).\nnand(b, c).\n";
    let expected = run("f.csp", csp, &["--program", "hex.dl"]).ok();
    for flags in [&[][..], &["--program", "hex.dl"], &["--template", "hex.dl"]] {
        let found = run("f.obo", obo, flags);
        assert_eq!(found.out, expected);
        found.fails(0, &["1 class of f.obo is linked to but never defined: c"]);
    }
    let wider = run("f.obo", obo, &["--template", "2sat.dl", "--count"]).ok();
    assert_eq!(wider, "or\t0\nimp\t5\nnand\t4\n");
    run("f.obo", obo, &["--template", "horn.dl"]).fails(2, &["needs `imp(x, y)`"]);
}

#[test]
fn empty_classes_cycles_and_obsolete_links_are_reported() {
    let obo = "[Term]\nid: a\nis_a: b\ndisjoint_from: b\n[Term]\nid: b\nis_a: c\n\
        [Term]\nid: c\nis_a: b\nis_obsolete: true\n";
    let found = run("f.obo", obo, &["--count"]);
    assert_eq!(found.out, "imp\t7\nnand\t5\n");
    found.fails(0, &["no member: a", "cycle of links: b, c", "obsolete but still linked: c"]);
}

#[test]
fn sparsifying_keeps_every_other_byte() {
    let sparse = without(ANIMALS, &["redundant"]);
    assert_eq!(run("f.obo", ANIMALS, &["sparsify"]).ok(), sparse);
    let spared = run("f.obo", ANIMALS, &["sparsify", "--keep-annotated"]).ok();
    assert_eq!(spared, without(ANIMALS, &["animal ! redundant", "bird ! redundant"]));

    let stored = |text: &str| -> Vec<u8> {
        let text = format!("\u{feff}{}", text.replace('\n', "\r\n"));
        text.encode_utf16().flat_map(u16::to_le_bytes).collect()
    };
    let scratch = Scratch::new();
    scratch.file("f.OBO", stored(ANIMALS)).run(&["sparsify", "f.OBO", "-o", "out"]).ok();
    assert_eq!(std::fs::read(scratch.path().join("out")).unwrap(), stored(&sparse));
}

#[test]
fn bad_ontologies_are_refused_at_their_place() {
    for (text, parts) in [
        ("[Term]\nname: x\n", ["has no id", "f.obo:1"]),
        ("[Term]\nid: a\nid: b\n", ["second id", "f.obo:3"]),
        ("[Term]\nid: a\nis_a GO:1\n", ["no tag", "f.obo:3"]),
        ("[Term]\nid: a\nis_a: ! b\n", ["names no term", "f.obo:3"]),
        ("id: a\nis_a: b\n", ["belongs to no term", "f.obo:2"]),
        ("<rdf:RDF/>\n", ["OWL or RDF in XML", "OBO format"]),
    ] {
        run("f.obo", text, &[]).fails(2, &parts);
    }
}

#[test]
fn edge_lists_read_alike_however_they_are_saved() {
    let expected =
        run("f.csp", "imp(a, \"b, c\").\nimp(\"b, c\", d).\n", &["--template", "hex.dl"]).ok();
    for (name, text) in [
        ("f.csv", "a,\"b, c\"\n\"b, c\",d"),
        ("f.csv", "child, parent\r\n\r\n a ,\"b, c\"\r\n\"b, c\" , \"d\",\r\nd,\r\n"),
        ("f.TSV", "# remark\na\tb, c\nb, c\td\n"),
        ("f.csv", "sep=;\nMy classes;;\nParent ID;note;Child ID\nb, c;;a\n;;\nd;x;b, c\n"),
        ("f.txt", "a\tb, c\nb, c\td\n"),
    ] {
        let found = run(name, text, &[]);
        assert_eq!((&found.out, found.err.as_str()), (&expected, ""), "{text:?}");
    }
    run("f.csv", "a,b\nb,c,d\n", &[]).fails(2, &["more than 2 fields", "f.csv:2"]);
    run("f.csv", "a,b\n\"b,c\nc,d\n", &[]).fails(2, &["not closed", "f.csv:2"]);
    run("f.csv", "a,b\nb,c\nc\td\n", &[]).fails(2, &["separated by ','", "f.csv:3"]);
    run("f.csv", "a,b\nB.,c\nc,a\nd\n", &[]).fails(0, &["almost alike: b, B.", "a child: d"]);
    run("f.csv", "Kind,Eltern\na,b\n", &[]).fails(0, &["may be a heading"]);
}

#[test]
fn an_edge_list_is_sparsified_in_place() {
    let text = "child,parent\r\na,b\r\na,c\r\nb,c\r\n";
    assert_eq!(run("f.csv", text, &["sparsify"]).ok(), "child,parent\r\na,b\r\nb,c\r\n");
}

#[test]
fn siblings_exclude_each_other_unless_that_would_empty_a_class() {
    let text = "cat,animal\ndog,animal\npet,animal\nhusky,dog\nhusky,pet\nhusky,animal\n";
    let found = run("f.csv", text, &["sparsify", "--exclusive-siblings"]).ok();
    let exclusions: Vec<_> = found.lines().filter(|line| line.starts_with("nand")).collect();
    assert_eq!(exclusions, ["nand(cat, dog).", "nand(cat, pet)."]);
    assert_eq!(run("f.csv", text, &["--exclusive-siblings", "--count"]).ok(), "imp\t11\nnand\t6\n");
}
