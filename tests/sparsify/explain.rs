//! Proofs, counterexamples and comparisons.

use serde_json::json;

use super::{folder, json, run};

#[test]
fn rules_give_a_tree_with_locations() {
    let folder = folder();
    let command = "explain --program hex.dl pets.csp imp(kitten,animal)";
    let tree = "imp(kitten, animal)  [hex.dl:12: imp(x, z) :- imp(x, y), imp(y, z).]\n├─ imp(kitten, cat)  [input]\n└─ imp(cat, animal)  [input]\n";
    assert_eq!(run(&folder, command).ok(), tree);
    let report = json(&run(&folder, &format!("{command} --json")).ok());
    assert_eq!(report["steps"][2]["location"], "hex.dl:12");
    assert_eq!(run(&folder, &format!("{command} --to dot")).ok().matches(" -> s2;").count(), 2);
}

#[test]
fn without_rules_a_chain_points_into_the_file() {
    let folder = folder();
    folder.file("zoo.obo", super::ZOO.replace("is_a: animal {source=\"X\"}\n", ""));
    let chain = "husky = 1  [supposed]\nanimal = 0  [supposed]\ndog = 1  [zoo.obo:12: imp(husky, dog)]\n\
        contradiction  [zoo.obo:8: imp(dog, animal)]\nimp(husky, animal)  [by contradiction]\n";
    assert_eq!(run(&folder, "explain zoo.obo imp(husky,animal)").ok(), chain);
    assert!(run(&folder, "explain car.cnf -2_3").ok().contains("car.cnf:7"));
    assert!(
        run(&folder, "explain address.fd zip_->_state").ok().contains("city = 1  [zip -> city]")
    );
}

#[test]
fn a_constraint_that_does_not_follow_gets_a_solution() {
    let folder = folder();
    let refusal = run(&folder, "explain --program hex.dl pets.csp imp(dog,husky)");
    assert_eq!(refusal.code, 1);
    assert!(
        refusal.out.ends_with("husky = 0\ndog = 1\nanimal = 1\ncat = 0\nkitten = 0\n"),
        "{refusal:?}"
    );
    let report = json(&run(&folder, "explain car.cnf 1_-2 --json").out);
    assert_eq!(report["solution"], json!({"car": "0", "engine": "1", "fuel": "1"}));
    assert_eq!(run(&folder, "explain car.cnf").code, 1);
    run(&folder, "explain car.cnf --jsno").fails(2, &["no such flag"]);
}

#[test]
fn no_solution_is_explained_in_every_class() {
    let folder = folder();
    folder.file("u.csp", "or(a, b). imp(a, b). imp(b, a). nand(a, b). or(c, d).");
    assert!(
        run(&folder, "explain --program 2sat.dl u.csp").ok().starts_with("no solution  [2sat.dl:")
    );
    assert!(
        run(&folder, "explain --template 2sat.dl u.csp")
            .ok()
            .ends_with("no solution  [by contradiction in each case]\n")
    );
    let any = run(&folder, "explain --program published/2sat.dl --unchecked u.csp nand(c,d)").ok();
    assert!(any.starts_with("nand(c, d)  [with no solution, every constraint follows]"));
    folder
        .file("colour.dl", ".domain 0, 1, 2\n.relation ne(x, y) where x != y\n")
        .file("k4.csp", "ne(a, b). ne(a, c). ne(a, d). ne(b, c). ne(b, d). ne(c, d). ne(d, e).");
    assert_eq!(
        run(&folder, "explain --template colour.dl k4.csp").ok().matches("[input]").count(),
        6
    );
}

#[test]
fn the_template_fills_in_for_incomplete_rules() {
    let folder = folder();
    folder.file("a.csp", ".vars a, b\nor(a, a).");
    let outcome = run(&folder, "explain --program published/2sat.dl --unchecked a.csp or(a,b)");
    assert!(outcome.err.contains("the rules do not derive this"));
    assert!(outcome.ok().contains("[or(a, a)]"));
}

#[test]
fn a_difference_comes_with_a_solution() {
    let folder = folder();
    folder.file("a.csp", "imp(x, y). imp(y, z).").file("b.csp", ".vars z\nimp(x, z).");
    assert_eq!(run(&folder, "implies --template hex.dl a.csp b.csp").ok(), "yes\n");
    let outcome = run(&folder, "equiv --template hex.dl a.csp b.csp --json");
    let report = json(&outcome.out);
    assert_eq!(
        (outcome.code, &report["satisfies"], &report["constraint"]),
        (1, &json!("b.csp"), &json!("imp(x, y)"))
    );
    assert_eq!(report["solution"], json!({"x": "1", "y": "0", "z": "1"}));
}

#[test]
fn dimacs_variables_are_matched_by_name_or_else_by_number() {
    let folder = folder();
    folder
        .file("renumbered.cnf", "c 1 fuel\nc 2 engine\nc 3 car\np cnf 3 2\n-3 2 0\n-2 1 0\n")
        .file("bare.cnf", "p cnf 3 2\n-1 2 0\n-2 3 0\n");
    assert_eq!(run(&folder, "equiv car.cnf renumbered.cnf").ok(), "yes\n");
    assert_eq!(run(&folder, "equiv bare.cnf car.cnf").ok(), "yes\n");
    assert_eq!(run(&folder, "implies bare.cnf renumbered.cnf").code, 1);
}
