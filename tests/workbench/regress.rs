//! `regress`, on the project's corpus and on corpora that are broken on purpose.

use std::collections::BTreeMap;

use quick_xml::events::Event;

use crate::{
    proofs::short_sighted_order,
    shipped,
    support::{Run, Scratch},
    templates::known,
};

const PATHS: &str = "
.decl edge(x: number, y: number)
.input edge
.decl path(x: number, y: number)
.output path
.printsize path
path(x, y) :- edge(x, y).
path(x, z) :- path(x, y), edge(y, z).
";

/// A corpus with one Datalog case that passes.
fn corpus() -> Scratch {
    let scratch = Scratch::new();
    scratch.file("c/paths/paths.dl", PATHS).file("c/paths/facts/edge.facts", "1\t2\n2\t3\n");
    scratch.file("c/paths/path.csv", "2\t3\r\n1\t3\r\n1\t2").file("c/paths/paths.out", "path\t3\n");
    scratch.file("c/paths/paths.err", "Warning: as another engine words it\n");
    scratch
}

fn contents(scratch: &Scratch) -> BTreeMap<String, Vec<u8>> {
    let files = walkdir::WalkDir::new(scratch.path()).into_iter().flatten();
    files
        .map(|it| (it.path().display().to_string(), std::fs::read(it.path()).unwrap_or_default()))
        .collect()
}

#[track_caller]
fn reports(run: Run, code: i32, parts: &[&str]) {
    assert!(run.code == code && parts.iter().all(|part| run.out.contains(part)), "{run:#?}");
}

#[test]
fn the_corpus_passes_on_every_back_end() {
    let corpus = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/corpus");
    reports(Scratch::new().run(&["regress", corpus, "--all-engines"]), 0, &[" 0 failed"]);
}

#[test]
fn differences_are_shown_and_nothing_is_written() {
    let scratch = corpus();
    reports(scratch.run(&["regress", "c"]), 0, &["1 case: 1 passed, 0 failed"]);
    scratch.file("c/paths/path.csv", "1\t2\n2\t3\n9\t9\n").file("c/paths/stale.csv", "");
    let before = contents(&scratch);
    let parts = ["FAIL paths", "- 9\t9", "+ 1\t3", "stale.csv: the program did not write it"];
    reports(scratch.run(&["regress", "c"]), 1, &parts);
    assert_eq!(contents(&scratch), before);

    reports(
        scratch.run(&["regress", "c", "--bless", "--all-engines"]),
        0,
        &["1 blessed", "removed"],
    );
    assert_eq!(scratch.read("c/paths/path.csv").lines().count(), 3);
    reports(scratch.run(&["regress", "c/paths"]), 0, &["1 passed"]);
}

#[test]
fn subfolders_are_cases_with_their_own_facts() {
    let scratch = Scratch::new();
    scratch.file("paths/paths.dl", PATHS).file("paths/paths.out", "");
    for (name, row) in [("one", "1\t1\n"), ("two", "2\t2\n")] {
        scratch.file(&format!("paths/{name}/edge.facts"), row);
        scratch.file(&format!("paths/{name}/path.csv"), "1\t1\n");
        scratch.file(&format!("paths/{name}/paths.out"), "path\t1\n");
    }
    reports(scratch.run(&["regress", "."]), 1, &["FAIL paths/two", "2 cases: 1 passed, 1 failed"]);
}

#[test]
fn a_new_instance_fails_until_it_is_blessed() {
    let scratch = Scratch::new();
    scratch
        .file("c/hex.dl", shipped("hex.dl"))
        .file("c/deep/-é x.CSP", "imp(a, b). imp(b, c). imp(a, c).");
    reports(scratch.run(&["regress", "c"]), 1, &["FAIL deep/-é x.dense", "--bless"]);
    reports(scratch.run(&["regress", "c", "--bless"]), 0, &["BLESS"]);
    assert!(scratch.read("c/deep/-é x.dense").contains("imp(c, c)."));
    scratch.file("c/deep/-é x.sparse", "imp(b, c).\nimp(a, b).\n.vars a, b, c\n");
    reports(scratch.run(&["regress", "c"]), 0, &["2 passed"]);
}

#[test]
fn a_wrong_result_is_warned_of_when_blessed_and_fails_against_the_template() {
    let scratch = corpus();
    scratch.file("c/lt/p.dl", short_sighted_order()).file("c/lt/right.csp", "lt(a, b). lt(b, c).");
    scratch.file("c/lt/wrong.csp", known("lt6.csp").unwrap());
    scratch.file("c/lt/count.args", "--program=p.dl --engine bitset --unchecked right.csp --count");
    let run = scratch.run(&["regress", "c", "--bless", "--against-template", "--filter", "wrong"]);
    reports(run, 1, &["FAIL lt/wrong.dense"]);
    let warnings = ["lt/wrong.dense: the blessed result is wrong", "- .unsat"];
    scratch.run(&["regress", "c", "--bless", "--filter", "wrong"]).fails(0, &warnings);
    scratch.file("c/lt/right.dense", "");
    scratch
        .run(&["regress", "c", "--bless"])
        .fails(0, &["lt/right.dense: the program is incomplete"]);
    reports(scratch.run(&["regress", "c"]), 0, &["4 passed"]);
    let parts =
        ["FAIL lt/wrong.dense", "compared with the template's answer", "3 passed, 1 failed"];
    reports(scratch.run(&["regress", "c", "--against-template"]), 1, &parts);
}

#[test]
fn errors_are_expected_only_where_a_case_says_so() {
    let scratch = corpus();
    scratch.file("c/bad.args", "--program hex.dl bad.csp").file("c/bad.csp", "imp(a).");
    reports(scratch.run(&["regress", "c", "--bless"]), 1, &["exit code 2, expected 0"]);
    scratch.file("c/bad.err", "something else");
    reports(scratch.run(&["regress", "c"]), 1, &["the message lacks `something else`"]);
    scratch.file("c/bad.err", "error");
    reports(scratch.run(&["regress", "c", "--bless"]), 0, &["1 blessed"]);
    assert!(scratch.read("c/bad.err").contains("bad.csp:1"));
    scratch.file("c/bad.csp", "imp(a, b).");
    reports(scratch.run(&["regress", "c", "--bless"]), 1, &["exit code 0, expected 2"]);
}

#[test]
fn broken_cases_do_not_stop_the_run() {
    let scratch = corpus();
    scratch.file("c/endless/endless.dl", ".decl n(x: number)\n.output n\nn(0).\nn(x + 1) :- n(x).");
    scratch.file("c/quote.args", "check 'horn.dl").file("c/writes.args", "synthesize hex.dl -o x");
    scratch.file("c/lost.csp", "imp(a, b).");
    let parts =
        ["ran out of time", "quote is not closed", "would write", "which program", "4 failed"];
    reports(
        scratch.run(&["regress", "c", "--case-timeout", "0.5", "--filter", "s", "--filter", "q"]),
        1,
        &parts,
    );
}

#[test]
fn cases_can_be_chosen_but_never_none() {
    let scratch = corpus();
    scratch.file("c/paths2.args", "check nothing.dl").file("empty/readme.txt", "");
    scratch.file("good", "\u{feff}# mine\r\n\r\n./paths/\r\n").file("bad", "paths\npathz\n");
    reports(scratch.run(&["regress", "c", "--list", "good"]), 0, &["1 case: 1 passed"]);
    reports(scratch.run(&["regress", "c", "--filter", "s2"]), 1, &["1 case: 0 passed"]);
    scratch.run(&["regress", "c", "--list", "bad"]).fails(2, &["bad:2", "did you mean `paths`"]);
    scratch.run(&["regress", "c", "--filter", "zzz"]).fails(2, &["no case is chosen"]);
    scratch.run(&["regress", "empty"]).fails(2, &["no case below"]);
    scratch.run(&["regress", "absent"]).fails(2, &["not a folder"]);
}

#[cfg(unix)]
#[test]
fn names_read_back_from_junit() {
    let (scratch, name) = (corpus(), "a<b>&\"c'\t]]>é");
    scratch.file(&format!("c/{name}.args"), "check \u{1}<none>.dl");
    assert_eq!(scratch.run(&["regress", "c", "--junit", "r.xml"]).code, 1);
    let xml = scratch.read("r.xml");
    assert!(
        xml.contains(r#"tests="2" failures="1" errors="0""#) && !xml.contains('\u{1}'),
        "{xml}"
    );
    let (mut reader, mut names) = (quick_xml::Reader::from_str(&xml), Vec::new());
    loop {
        match reader.read_event().unwrap() {
            Event::Start(tag) | Event::Empty(tag) => {
                let name = tag.try_get_attribute("name").unwrap();
                names.extend(
                    name.map(|it| it.normalized_value(Default::default()).unwrap().into_owned()),
                );
            }
            Event::Eof => break,
            _ => {}
        }
    }
    assert_eq!(names, ["c", name, "paths"]);
}
