//! Ground systems, read back by `closure` and `keys`.

use super::{CYCLES, cycle, folder, json, run};

#[test]
fn the_keys_of_an_instances_system_are_its_minimal_instances() {
    let folder = folder();
    for (length, expected) in CYCLES {
        folder.file("c.csp", cycle(length));
        run(&folder, "ground --program 2sat.dl c.csp -o c.fd").ok();
        assert_eq!(run(&folder, "keys c.fd --count").ok(), format!("{expected}\n"));
    }
}

#[test]
fn a_stop_rule_implies_every_constraint() {
    let folder = folder();
    run(&folder, "ground --program horn.dl --vars 2 -o s.fd").ok();
    assert_eq!(run(&folder, "closure s.fd zero(v1) one(v1) --count").ok(), "12\n");
    let report = json(&run(&folder, "ground --program horn.dl --vars 2 --json").ok());
    let lines = folder.read("s.fd").lines().count() - 1;
    assert_eq!(report["dependencies"].as_array().unwrap().len(), lines);
    assert_eq!(
        run(&folder, "ground --program horn.dl --vars 2 --count").ok(),
        format!("{lines}\n")
    );
}

#[test]
fn a_template_alone_gives_a_system_with_helpers() {
    let folder = folder();
    run(&folder, "ground --template horn.dl --vars 3 -o s.fd").ok();
    let closure = run(&folder, "closure s.fd imp(v0,_v0,_v1) zero(v1)").ok();
    assert!(closure.starts_with("\"zero(v0)\", \"zero(v1)\", \"imp("), "{closure}");
    folder.file("xor.dl", ".domain 0, 1\n.relation xor(x, y, z) where (x + y + z) % 2 = 0\n");
    run(&folder, "ground --template xor.dl --vars 3").fails(2, &["`xor` is not closed under ∧"]);
}

#[test]
fn a_system_out_of_reach_is_refused_with_the_estimate() {
    let folder = folder();
    run(&folder, "ground --program 2sat.dl --vars 10000").fails(3, &["about 4.0e12", "--max-size"]);
    folder.file("c.csp", cycle(200));
    run(&folder, "ground --program 2sat.dl c.csp --max-size 1e6").fails(3, &["about 8.0e6"]);
    run(&folder, "ground --program 2sat.dl --vars 4000000000").fails(2, &["--vars"]);
}

#[test]
fn helper_literals_are_marked_and_in_no_key() {
    let folder = folder();
    for (length, expected) in &CYCLES[..4] {
        folder.file("c.csp", cycle(*length));
        run(&folder, "ground --template 2sat.dl c.csp -o c.fd").ok();
        assert_eq!(run(&folder, "keys c.fd --count").ok(), format!("{expected}\n"));
        let keys = run(&folder, "keys c.fd").ok();
        assert_eq!((keys.lines().count(), keys.contains("then")), (*expected, false));
    }
    let report = json(&run(&folder, "ground --template 2sat.dl --vars 1 --json").ok());
    assert_eq!(report["helpers"].as_array().unwrap().len(), 4);
    assert!(!run(&folder, "ground --program 2sat.dl --vars 2").ok().contains(".helpers"));
}

#[test]
fn sparsifying_by_rules_goes_through_the_system() {
    let folder = folder();
    folder.file("c.csp", cycle(5)).file("long.csp", cycle(12));
    for rules in ["--program", "--template"] {
        let sparsify = |more| run(&folder, &format!("sparsify --by rules {rules} 2sat.dl {more}"));
        assert_eq!(sparsify("c.csp --all --from dense --count").ok(), "1069\n");
        assert!(
            sparsify("long.csp --smallest --from dense --count --timeout 60")
                .ok()
                .contains("imp\t12")
        );
        sparsify("c.csp -v").fails(0, &["kept 5 of 5 constraints, in a ground system"]);
        assert_eq!(sparsify("c.csp").err, "");
    }
    let pruned = run(&folder, "sparsify zoo.obo --why").ok();
    assert_eq!(run(&folder, "sparsify zoo.obo --why --by rules").ok(), pruned);
    run(&folder, "sparsify car.cnf --by rules").fails(2, &["`--by rules` does not apply"]);
}

#[test]
fn a_result_that_rests_on_unproven_rules_says_so() {
    let folder = folder();
    folder
        .file("weak.dl", ".domain 0, 1\n.relation imp(x, y) where x <= y\nimp(x, x).\n")
        .file("a.csp", "imp(a, b). imp(b, c). imp(a, c). imp(a, a).");
    let by_rules = run(&folder, "sparsify --by rules --program weak.dl --unchecked a.csp --count");
    assert_eq!(by_rules.out, "imp\t3\n");
    by_rules.fails(0, &["not known to be complete", "`--by template`"]);
    assert_eq!(run(&folder, "sparsify --program weak.dl a.csp --count").ok(), "imp\t2\n");
}

#[test]
fn the_system_stands_in_only_where_the_result_is_the_same() {
    let folder = folder();
    let order = ".domain 0, 1, 2, 3\n.relation le(x, y) where x <= y\n\
                 le(x, x).\nle(x, z) :- le(x, y), le(y, z).\n";
    let steps =
        (0..600).map(|at| format!("le(a{at}, b{at}). le(b{at}, c{at}). le(a{at}, c{at}).\n"));
    let steps: String = steps.collect();
    let knot = "le(x, y). le(y, z). le(z, x). le(x, z). le(z, y). le(y, x).\n";
    folder.file("le.dl", order).file("one.csp", &steps).file("five.csp", steps.clone() + knot);
    for (arguments, note) in [
        ("one.csp", "it has only one key"),
        ("five.csp", "so the template chooses"),
        ("five.csp --all --count", "the keys are only counted"),
    ] {
        let unasked = run(&folder, &format!("sparsify --program le.dl {arguments} -v"));
        let exact = run(&folder, &format!("sparsify --program le.dl {arguments} --by template"));
        assert_eq!(unasked.out, exact.ok());
        unasked.fails(0, &[note]);
    }
}
