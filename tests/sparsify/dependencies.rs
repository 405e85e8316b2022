//! Covers, keys, closures and projections of dependency files.

use serde_json::json;

use super::{folder, json, run};

#[test]
fn covers_are_minimal_and_equivalent() {
    let folder = folder();
    let minimal = "street, city -> zip\nzip -> city\nzip -> state\nzip -> \"tax rate\"\n";
    assert_eq!(run(&folder, "sparsify address.fd").ok(), minimal);
    run(&folder, "sparsify address.fd --smallest -o small.fd").ok();
    assert_eq!(folder.read("small.fd"), "street, city -> zip\nzip -> city, state, \"tax rate\"\n");
    assert_eq!(run(&folder, "equiv address.fd small.fd").ok(), "yes\n");
    assert!(
        run(&folder, "sparsify address.fd --why")
            .ok()
            .starts_with("city, zip -> state  follows from\n    zip -> state\n")
    );
}

#[test]
fn keys_and_closures_go_by_name() {
    let folder = folder();
    assert_eq!(run(&folder, "keys address.fd").ok(), "street, city\nstreet, zip\n");
    assert_eq!(
        json(&run(&folder, "keys address.fd --json --limit 1").ok()),
        json!({"keys": [["street", "city"]]})
    );
    assert_eq!(run(&folder, "closure address.fd zip").ok(), "city, zip, state, \"tax rate\"\n");
    assert_eq!(run(&folder, "closure address.fd state,city tax_rate --count").ok(), "3\n");
    run(&folder, "closure address.fd zap").fails(2, &["did you mean `zip`?"]);
}

#[test]
fn projection_keeps_what_passes_through_other_attributes() {
    let folder = folder();
    assert_eq!(
        run(&folder, "sparsify address.fd --onto street,city,state").ok(),
        "street, city -> state\n"
    );
    assert_eq!(run(&folder, "keys address.fd --onto zip,state").ok(), "zip\n");
}

#[test]
fn an_attribute_that_only_a_dropped_line_names_is_not_lost() {
    let out = folder().pipe(&["sparsify", "-"], "A -> B\nA, C -> B\n").ok();
    assert_eq!(out, ".attributes A, B, C\nA -> B\n");
}

#[test]
fn all_covers_come_from_the_given_lines() {
    let folder = folder();
    folder.file("e.fd", "A <-> B\nB <-> C\nA <-> C\nA, B -> C\n");
    assert_eq!(run(&folder, "sparsify e.fd --all --count").ok(), "5\n");
}
