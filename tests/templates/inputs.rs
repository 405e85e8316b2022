//! Choosing the format and the method, and refusing flags that do not apply.

use crate::support::Scratch;

#[test]
fn content_tells_the_format_of_standard_input() {
    let scratch = Scratch::new();
    let count = |flags: &[&str], text| scratch.pipe(&[flags, &["--count", "-"]].concat(), text);
    assert_eq!(count(&[], "c a -> b, (c)\np cnf 2 1\n1 2 0\n").ok(), "1\t0\n2\t1\n");
    for text in ["[Term]\nid: a\nis_a: b\n", "a,b\n"] {
        assert_eq!(count(&[], text).ok(), "imp\t3\nnand\t0\n");
    }
    let instance = "// a, b\nimp(a, b). // a -> b\n";
    assert_eq!(count(&["--template", "hex.dl"], instance).ok(), "imp\t3\nnand\t0\n");
    count(&[], instance).fails(2, &["needs a template"]);
    count(&[], "a, b -> c\n").fails(2, &["list of dependencies"]);
    count(&[], "what\n").fails(2, &["cannot tell the format", "--format"]);
    assert_eq!(count(&["--format", "edges"], "a->x,b\n").ok(), "imp\t3\nnand\t0\n");
}

#[test]
fn no_flag_is_ignored() {
    let scratch = Scratch::new();
    scratch.file("f.cnf", "p cnf 1 0\n").file("f.obo", "[Term]\nid: a\n");
    for (line, part) in [
        ("f.cnf --program 2sat.dl", "`--program` does not apply"),
        ("f.cnf --exclusive-siblings", "`--exclusive-siblings` does not apply"),
        ("f.cnf --to csp", "has no template"),
        ("f.cnf --to csv --width 3", "more than two literals"),
        ("f.cnf --to dot --count", "plain text or JSON"),
        ("f.obo --width 3", "`--width` is for DIMACS"),
        ("f.obo --only a", "`--only` is for DIMACS"),
        ("f.obo --engine bitset", "--program"),
        ("f.obo --template hex.dl --engine bitset", "cannot be used with"),
        ("f.obo --template hex.dl --unchecked", "cannot be used with"),
    ] {
        scratch.run(&line.split(' ').collect::<Vec<_>>()).fails(2, &[part]);
    }
}

#[test]
fn verbose_says_which_method_and_why() {
    let scratch = Scratch::new();
    for (domain, table, parts) in [
        ("0, 1", "where x + y > 0", ["reachability", "`majority`"]),
        ("0, 1", "where x * y <= z", ["bit lanes", "(Horn-definable)"]),
        ("0, 1", "where x <= y + z", ["bit lanes", "dual-Horn"]),
        ("0, 1", "where (x + y + z) % 2 = 1", ["GF(2)", "`minority`"]),
        ("0, 1", "where x + y + z = 1", ["SAT solver", "not all closed"]),
        ("0, 1, 2", "where x != y", ["SAT solver", "no majority"]),
        ("0..4", "where x < y", ["minimal network", "a majority operation"]),
        ("0..2", "where x <= max(y, z)", ["bounds", "a semilattice operation"]),
        ("0..4", "where (x + 2 * y) % 5 = z", ["GF(5)", "affine"]),
    ] {
        scratch.file("t.dl", format!(".domain {domain}\n.relation r(x, y, z) {table}\n"));
        scratch.pipe(&["-v", "--template", "t.dl", "-"], "r(a, b, c).").fails(0, &parts);
    }
}

#[test]
fn a_template_gives_what_its_complete_program_gives() {
    let scratch = Scratch::new();
    let horn = [("imp", 3), ("imp", 3), ("imp", 3)];
    let binary = [("imp", 2), ("imp", 2), ("nand", 2)];
    let mut random = fastrand::Rng::with_seed(3);
    for (program, relations, unit) in [
        ("horn.dl", horn, "one(v0). zero(v1)."),
        ("dual-horn.dl", horn, "one(v0). zero(v1)."),
        ("2sat.dl", binary, "or(v0, v1)."),
        ("hex.dl", binary, ""),
    ] {
        let mut text = unit.to_owned();
        for (name, arity) in relations.iter().cycle().take(30) {
            let scope: Vec<_> = (0..*arity).map(|_| format!("v{}", random.u8(..24))).collect();
            text += &format!("\n{name}({}).", scope.join(", "));
        }
        let dense = |flag| scratch.pipe(&[flag, program, "-"], &text).ok();
        assert_eq!(dense("--template"), dense("--program"), "{program}");
    }
}

#[test]
fn an_unsound_program_runs_only_unchecked() {
    let scratch = Scratch::new();
    scratch.file("f.csp", "one(a).");
    scratch.run(&["--program", "published/horn.dl", "f.csp"]).fails(2, &["--unchecked"]);
    assert!(
        scratch
            .run(&["--program", "published/horn.dl", "--unchecked", "f.csp"])
            .ok()
            .contains("one(a).")
    );
}

#[test]
fn a_dense_instance_is_compared_in_bulk_and_one_more_constraint_is_noticed() {
    let scratch = Scratch::new();
    let chain: String = (0..30).map(|at| format!("le(v{at}, v{}).\n", at + 1)).collect();
    scratch.file("t.dl", ".domain 0..4\n.relation le(x, y) where x <= y\n").file("a.csp", chain);
    let dense = scratch.run(&["--template", "t.dl", "a.csp"]).ok();
    for (more, code) in [("", 0), ("le(v9, v3).", 1), ("le(v3, w).", 1)] {
        scratch.file(
            "b.csp",
            format!("{dense}{more}").lines().filter(|it| !it.starts_with('.')).collect::<String>(),
        );
        assert_eq!(scratch.run(&["equiv", "--template", "t.dl", "a.csp", "b.csp"]).code, code);
    }
}
