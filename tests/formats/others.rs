//! Formats that are not read, and output for spreadsheets.

use super::{Scratch, on, quiet, run};

#[test]
fn other_formats_are_refused_by_name() {
    for (text, format) in [
        ("<?xml version=\"1.0\"?>\n<rdf:RDF xmlns=\"x\">", "OWL or RDF in XML"),
        ("# x\n@prefix : <urn:x#> .\n:a :b :c, :d ;", "Turtle"),
        ("<urn:a> <urn:b> <urn:c> .", "N-Triples"),
        ("Prefix(:=<urn:x#>)\nOntology(", "functional syntax"),
        ("Prefix: : <urn:x#>\nClass: a", "Manchester"),
        ("{\n  \"graphs\" : [ {", "OBO Graphs"),
        ("[{\"a\": 1, \"b\": 2}]", "JSON"),
        ("<!-- a -> b -->\n<feature_model name=\"x\">", "SXFM"),
        ("<!DOCTYPE html>\n<html lang=\"en\">", "HTML"),
        ("graph TD\n  a --> b", "Mermaid"),
        ("PK\x03\x04\x14\0xl/workbook.xml", "Excel workbook"),
        ("BZh91AY&SY", "bzip2"),
    ] {
        for name in ["f", "f.obo", "f.csv", "f.cnf", "f.fd"] {
            on(name, text, "sparsify").fails(2, &[format, "not supported"]);
        }
    }
    on("f.ttl", ":a :b :c, :d .", "").fails(2, &["Turtle"]);
}

#[test]
fn our_formats_may_start_as_others_do() {
    for (name, text) in [
        ("f.csv", "<html>,element\nelement,node\n"),
        ("f.csv", "graph,structure\n{x},graph\n"),
        ("f.fd", "graph -> {a, b}\n"),
        ("f.fd", "{\"a b\", c} -> d\n"),
        ("f.owl", "[Term]\nid: a\n"),
    ] {
        quiet(on(name, text, "sparsify"));
    }
}

#[test]
fn a_spreadsheet_gets_no_formula() {
    let scratch = Scratch::new();
    scratch.file("p.dl", ".decl a(text: symbol, n: number)\n.input a\n.output a\n");
    let facts = " @x\t4\n'q\t3\n=1+1\t-1\na, \"b\"\t2\n";
    quiet(run(scratch.file("a.facts", facts), "run p.dl"));
    assert_eq!(scratch.read("a.csv"), facts);
    quiet(run(&scratch, "run p.dl --spreadsheet"));
    assert_eq!(
        scratch.read("a.csv"),
        "text,n\n\"' @x\",4\n\"''q\",3\n\"'=1+1\",-1\n\"a, \"\"b\"\"\",2\n"
    );
    quiet(run(scratch.file("a.facts", "é\t1\n"), "run p.dl --spreadsheet -D out"));
    assert_eq!(scratch.read("out/a.csv"), "\u{feff}text,n\n\"é\",1\n");
    run(&scratch, "run p.dl --spreadsheet -D -").fails(2, &["goes to files"]);
}

#[test]
fn xml_is_read_and_written_in_the_code_page_that_it_declares() {
    let text = b"<?xml version='1.0' encoding='ISO-8859-1'?>\n\
        <featureModel><struct><feature name=\"Caf\xe9\"/></struct></featureModel>";
    let folder = Scratch::new();
    assert!(quiet(run(folder.file("m.xml", text), "m.xml --to csv")).contains("core,Café,"));
    quiet(run(&folder, "sparsify m.xml -o same.xml"));
    assert_eq!(quiet(run(&folder, "equiv m.xml same.xml")), "yes\n");
}
