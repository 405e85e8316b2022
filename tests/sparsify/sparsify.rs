//! One, all and the smallest irredundant instances, in each format.

use itertools::Itertools;
use serde_json::json;

use super::{CYCLES, ZOO, cycle, folder, json, run};

#[test]
fn what_stays_keeps_its_order() {
    let expected = ".vars husky, dog, animal, cat, kitten\nimp(husky, dog).\nimp(dog, animal).\nimp(cat, animal).\nimp(kitten, cat).\nnand(dog, cat).\n";
    let folder = folder();
    assert_eq!(run(&folder, "sparsify --program hex.dl pets.csp").ok(), expected);
    assert_eq!(
        run(&folder, "sparsify --template hex.dl pets.csp --count").ok(),
        "imp\t4\nnand\t1\n"
    );
    folder.file("a.csp", "nand(b, c). imp(c, a). imp(a, b). nand(c, b).");
    let out = run(&folder, "sparsify --template hex.dl a.csp").ok();
    assert_eq!(out, ".vars b, c, a\nnand(b, c).\nimp(c, a).\nimp(a, b).\n");
}

#[test]
fn cycles_have_the_known_numbers_of_minimal_instances() {
    let folder = folder();
    for (length, expected) in CYCLES {
        folder.file("c.csp", cycle(length));
        let all = "sparsify --program 2sat.dl c.csp --all --from dense";
        assert_eq!(run(&folder, &format!("{all} --count")).ok(), format!("{expected}\n"));
        let listed = run(&folder, all).ok();
        assert_eq!(listed.split("---\n").count(), expected);
        assert!(listed.split("---\n").all_unique());
        assert!(listed.starts_with(&run(&folder, &format!("{all} --limit 40 -j 1")).ok()));
        assert_eq!(run(&folder, "sparsify --program 2sat.dl c.csp --all --count").ok(), "1\n");
    }
}

#[test]
fn listing_starts_without_knowing_every_cut() {
    let folder = folder();
    folder.file("c.csp", cycle(24));
    let out = run(&folder, "sparsify --template hex.dl c.csp --all --from dense --limit 20").ok();
    assert_eq!(out.split("---\n").unique().count(), 20);
    folder.file("last.csp", out.rsplit("---\n").next().unwrap());
    assert_eq!(run(&folder, "equiv --template hex.dl c.csp last.csp").ok(), "yes\n");
}

#[test]
fn independent_choices_are_multiplied_out() {
    let folder = folder();
    folder.file(
        "m.csp",
        (0..130).map(|it| format!("nand(a{it}, b{it}). nand(b{it}, a{it}).\n")).join(""),
    );
    let two_to_the_130 = "1361129467683753853853498429727072845824\n";
    assert_eq!(run(&folder, "sparsify --template hex.dl m.csp --all --count").ok(), two_to_the_130);
}

#[test]
fn incomplete_rules_do_not_change_the_answer() {
    let folder = folder();
    folder.file("a.csp", "or(a, a). or(a, b). imp(b, a).");
    let out = run(&folder, "sparsify --program published/2sat.dl --unchecked a.csp --all").ok();
    assert_eq!(out, ".vars a, b\nor(a, a).\n---\n.vars a, b\nor(a, b).\nimp(b, a).\n");
}

#[test]
fn an_instance_with_no_solution_shrinks_to_its_conflicts() {
    let folder = folder();
    folder
        .file("a.csp", "one(a). imp(a, a, b). zero(b). zero(a). one(c).")
        .file("u.csp", ".vars a\n.unsat\n");
    assert_eq!(run(&folder, "sparsify --program horn.dl a.csp --all --count").ok(), "2\n");
    assert_eq!(
        run(&folder, "sparsify --program horn.dl a.csp --smallest").ok(),
        ".vars a, b, c\none(a).\nzero(a).\n"
    );
    assert_eq!(
        run(&folder, "sparsify --program horn.dl u.csp --all --from dense").ok(),
        ".vars a\nzero(a).\none(a).\n"
    );
    assert_eq!(
        run(&folder, "sparsify --program hex.dl u.csp --all --from dense").ok(),
        ".vars a\n.unsat\n"
    );
}

#[test]
fn the_smallest_may_need_implied_constraints() {
    let folder = folder();
    folder.file("s.cnf", "p cnf 3 4\n-1 2 0\n-2 1 0\n-1 3 0\n-3 1 0\n");
    assert_eq!(run(&folder, "sparsify s.cnf --smallest --count").ok(), "2\t4\n");
    run(&folder, "sparsify s.cnf --smallest --from dense -o out.cnf").ok();
    assert!(folder.read("out.cnf").starts_with("p cnf 3 3\n"));
    assert_eq!(run(&folder, "equiv s.cnf out.cnf").ok(), "yes\n");
    assert_eq!(run(&folder, "sparsify s.cnf --all --from dense --count").ok(), "5\n");
}

#[test]
fn the_smallest_part_of_a_complete_digraph_is_a_cycle() {
    let folder = folder();
    let edges = (0..20).cartesian_product(0..20).map(|(a, b)| format!("imp(v{a}, v{b}).\n"));
    folder.file("k.csp", edges.collect::<String>());
    let sizes = run(&folder, "sparsify --template hex.dl k.csp --smallest --count").ok();
    assert_eq!(sizes, "imp\t20\nnand\t0\n");
}

#[test]
fn a_timeout_leaves_the_best_so_far() {
    // Each constraint forbids a few rows of a truth table, which makes a hard set-cover problem.
    let mut random = fastrand::Rng::with_seed(1);
    let clause = |_| {
        random
            .choose_multiple(1..=14, 4)
            .iter()
            .map(|&var: &i32| if random.bool() { var } else { -var })
            .join(" ")
            + " 0\n"
    };
    let folder = folder();
    folder.file("hard.cnf", format!("p cnf 14 900\n{}", (0..900).map(clause).join("")));
    run(&folder, "sparsify hard.cnf --smallest --timeout 1 -o out.cnf")
        .fails(3, &["not proven smallest"]);
    assert_eq!(run(&folder, "equiv hard.cnf out.cnf").ok(), "yes\n");
}

#[test]
fn reasons_name_kept_constraints() {
    let folder = folder();
    let reasons = "imp(husky, animal)  follows from\n    imp(dog, animal)\n    imp(husky, dog)\n";
    assert_eq!(run(&folder, "sparsify zoo.obo --why").ok(), reasons);
    assert_eq!(run(&folder, "sparsify zoo.obo --why -o out.obo").ok(), reasons);
    assert_eq!(folder.read("out.obo"), ZOO.replace("is_a: animal {source=\"X\"}\n", ""));
    assert_eq!(run(&folder, "sparsify zoo.obo --keep-annotated").ok(), ZOO);
    let report = json(&run(&folder, "sparsify car.cnf --why --json").ok());
    assert_eq!(report["kept"][1]["clause"], json!([-2, 3]));
    assert_eq!(report["dropped"][0]["because"], json!([0, 1]));
}

#[test]
fn results_convert_to_other_formats() {
    let folder = folder();
    folder.file("e.csv", "husky,dog\nhusky,animal\ndog,animal\n");
    assert_eq!(run(&folder, "sparsify e.csv").ok(), "husky,dog\ndog,animal\n");
    for (form, file) in [("csp", "out.csp --template hex.dl"), ("cnf", "out.cnf")] {
        run(&folder, &format!("sparsify zoo.obo --to {form} -o out.{form}")).ok();
        assert_eq!(run(&folder, &format!("equiv e.csv {file}")).ok(), "yes\n");
    }
    let all = json(&run(&folder, "sparsify zoo.obo --all --json").ok());
    assert_eq!(all["instances"][0][1]["scope"], json!(["husky", "dog"]));
}

#[test]
fn drawings_tell_edges_apart() {
    let folder = folder();
    folder.file("s.csp", "imp(a, b). imp(b, a). imp(a, c). imp(c, a).");
    let classes = |command: &str| {
        let drawing = run(&folder, &format!("{command} --to dot")).ok();
        ["input", "derived", "dropped"]
            .map(|class| drawing.matches(&format!("class={class}")).count())
    };
    assert_eq!(classes("sparsify --template hex.dl pets.csp"), [5, 0, 2]);
    assert_eq!(classes("--template hex.dl pets.csp"), [7, 3, 0]);
    assert_eq!(classes("sparsify --template hex.dl s.csp --smallest --from dense"), [2, 1, 2]);
    assert_eq!(classes("sparsify car.cnf"), [2, 0, 4]);
}

#[test]
fn flags_that_do_not_apply_are_refused() {
    let folder = folder();
    folder.file("h.csp", "imp(a, b, c).");
    for (arguments, cause) in [
        ("car.cnf --keep-annotated", "does not apply"),
        ("car.cnf --onto A", "does not apply"),
        ("address.fd --from dense", "does not apply"),
        ("zoo.obo --from dense --keep-annotated", "leave one of them out"),
        ("car.cnf --to obo", "takes dimacs, json, dot"),
        ("car.cnf --limit 2", "--all"),
        ("car.cnf --why --to dot", "-o FILE"),
        ("h.csp --template horn.dl --to dot", "cannot draw `imp`"),
    ] {
        run(&folder, &format!("sparsify {arguments}")).fails(2, &[cause]);
    }
}
