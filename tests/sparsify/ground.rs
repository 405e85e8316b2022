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
