//! Conditional links, empty classes, slips, and verdicts on axioms that are ignored.

use serde_json::{Value, json};

use super::{cases, json, on, quiet, run};

const UNDECIDED: i32 = 4;

#[test]
fn a_conditional_link_implies_nothing_and_displaces_nothing() {
    let folder = cases("obo");
    for name in ["gci_drop", "gci_two", "gci_cycle", "gci_empty", "gci_disjoint"] {
        let name = format!("{name}.obo");
        let found = run(&folder, &format!("sparsify {name}"));
        assert!(!found.err.contains("cycle of") && !found.err.contains("no member"), "{found:?}");
        assert_eq!(found.ok(), folder.read(&name));
    }
    for (name, question) in [
        ("gci_cycle", r#"imp("T:plant", "T:xerophyte")"#),
        ("gci_empty", r#"nand("T:shrub", "T:shrub")"#),
        ("gci_disjoint", r#"nand("T:shrub", "T:tree")"#),
    ] {
        assert_eq!(run(&folder, &format!("explain {name}.obo '{question}'")).code, 1);
    }
    let count = |qualifiers: &str| {
        on("f.obo", &format!("[Term]\nid: a\nis_a: b {qualifiers}\n"), "--count").ok()
    };
    assert!(count(r#"{source="x", gci_filler="c"}"#).starts_with("imp\t2\n"));
    assert!(count(r#"{note="no, gci_relation=\"r\""} ! {gci_filler="c"}"#).starts_with("imp\t3\n"));
}

#[test]
fn an_empty_class_keeps_the_links_that_no_path_gives() {
    let folder = cases("obo");
    let text = folder.read("unsat_drop.obo");
    for flags in ["", "--smallest", "--all", "--keep-annotated", "--template 2sat.dl", "--by rules"]
    {
        assert_eq!(run(&folder, &format!("sparsify unsat_drop.obo {flags}")).ok(), text, "{flags}");
    }
    let more = format!("{text}is_a: T:thing\ndisjoint_from: T:pet\n");
    assert_eq!(on("f.obo", &more, "sparsify").ok(), text);
}

#[test]
fn mistyped_lines_draw_a_warning_each() {
    let found = run(&cases("obo"), "typo_tag.obo");
    found.fails(
        0,
        &["typo_tag.obo:9:", "typo_tag.obo:13:", "typo_tag.obo:17:", "did you mean `is_a`"],
    );
    for (line, advice) in [
        ("disjointfrom: b", "`disjoint_from`"),
        ("subClassOf: b", "`is_a`"),
        ("relationshp: part_of b", "`relationship`"),
        ("part_of: b", "`relationship: part_of b`"),
        ("relationship: b", "lacks its relation"),
        ("[Trem]\nid: c\nis_a: b", "kind of stanza"),
    ] {
        on("f.obo", &format!("[Term]\nid: b\n[Term]\nid: a\n{line}\n"), "").fails(0, &[advice]);
    }
    let custom = "[Term]\nid: a\nName: x\nicon: a.png\nisbn: 1\nrelationship: seen b\n\
        [Typedef]\nid: seen\nis_metadata_tag: true\nis_transitive: false\n";
    quiet(on("f.obo", custom, ""));
    on("f.obo", "[Typedef]\nid: r\n\nid: a\nis_a: b\n", "").fails(2, &["second id"]);
}

#[test]
fn a_no_that_ignored_axioms_could_overturn_is_undecided() {
    let folder = cases("obo");
    for (name, child, parent, kind) in
        [("union", "pet", "cat", "union_of"), ("typo_tag", "pug", "animal", "mistyped")]
    {
        let line = format!(r#"explain {name}.obo 'imp("T:{child}", "T:{parent}")'"#);
        let text = run(&folder, &line);
        assert!(
            text.code == UNDECIDED
                && text.out.starts_with("undecided\n")
                && text.out.contains(kind),
            "{text:?}"
        );
        let report = json(&run(&folder, &format!("{line} --json")).out);
        assert_eq!((report.get("implied"), report.get("solution")), (Some(&Value::Null), None));
        assert!(report["ignored"].as_array().unwrap().iter().any(|it| it["kind"] == kind));
        assert!(run(&folder, &format!("{line} --to dot")).out.contains("undecided"));
    }
    run(&folder, r#"explain union.obo 'imp("T:dog", "T:pet")'"#).fails(0, &["ignored 1 axiom"]);
    let imports = "import: other.obo\n[Term]\nid: a\n[Term]\nid: b\n";
    assert_eq!(run(folder.file("f.obo", imports), "explain f.obo 'imp(a, b)'").code, UNDECIDED);
}

#[test]
fn a_comparison_is_flat_only_where_ignored_axioms_cannot_matter() {
    let folder = cases("obo");
    folder.file("inverse.obo", folder.read("part_of.obo") + "inverse_of: has_part\n");
    for command in ["equiv", "implies"] {
        let found = run(&folder, &format!("{command} part_of.obo inverse.obo"));
        assert!(found.code == UNDECIDED && found.out.contains("inverse_of"), "{found:?}");
    }
    let report = json(&run(&folder, "equiv part_of.obo inverse.obo --json").out);
    assert_eq!(report.get("answer"), Some(&Value::Null));
    assert_eq!(report["depends_on"]["location"], json!("inverse.obo:19"));
    assert_eq!(run(&folder, "implies inverse.obo part_of.obo").ok(), "yes\n");

    let text = folder.read("intersection.obo");
    folder.file("same.obo", text.replace("of T:eye\n", "of  T:eye {source=\"x\"} ! eye\n"));
    assert_eq!(run(&folder, "equiv intersection.obo same.obo").ok(), "yes\n");
    // Half of a definition is no weaker than the whole.
    folder.file("half.obo", text.replace("intersection_of: T:cell\n", ""));
    assert_eq!(run(&folder, "implies intersection.obo half.obo").code, 1);
    folder.file("more.obo", text + "\n[Term]\nid: T:new\nis_a: T:eye\n");
    assert_eq!(run(&folder, "equiv intersection.obo more.obo").code, 1);
}
