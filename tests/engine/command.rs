//! `densify --program`, as a user runs it.

use itertools::Itertools;

use crate::support::Scratch;

const ANIMALS: &str = "imp(dog, \"an animal\").\nnand(dog, cat).\nimp(pug, dog).\n";

fn hex(flags: &[&str], input: &str) -> String {
    Scratch::new().pipe(&[&["--program", "hex.dl", "-"], flags].concat(), input).ok()
}

#[test]
fn output_is_ordered_and_reads_back() {
    let dense = hex(&[], "nand(b, a). imp(a, a).\n.vars c");
    assert_eq!(
        dense,
        ".vars b, a, c\nimp(b, b).\nimp(a, a).\nimp(c, c).\nnand(b, a).\nnand(a, b).\n"
    );
    assert_eq!(hex(&[], &dense), dense);
    assert_eq!(hex(&[], ""), ".vars\n");
}

#[test]
fn counts_and_json() {
    assert_eq!(hex(&["--count"], ANIMALS), "imp\t7\nnand\t4\n");
    let json =
        |flags: &[&str]| serde_json::from_str::<serde_json::Value>(&hex(flags, ANIMALS)).unwrap();
    assert_eq!(
        json(&["--json", "--count"]),
        serde_json::json!({"satisfiable": true, "counts": {"imp": 7, "nand": 4}})
    );
    let whole = json(&["--json"]);
    assert_eq!(whole["variables"][1], "an animal");
    assert_eq!(whole["constraints"]["imp"][1], serde_json::json!(["dog", "an animal"]));
    assert_eq!(whole["constraints"]["nand"].as_array().unwrap().len(), 4);
}

#[test]
fn no_solution_is_a_result() {
    let run = |flags: &[&str], input| {
        Scratch::new().pipe(&[&["--program", "horn.dl", "-"], flags].concat(), input).ok()
    };
    let unsat = run(&[], "one(a). imp(a, a, b). zero(b).");
    assert_eq!(unsat, ".vars a, b\n.unsat\n");
    assert_eq!(run(&[], &unsat), unsat);
    assert_eq!(run(&["--count"], &unsat), "zero\t2\none\t2\nimp\t8\n");
    assert!(run(&["--json"], &unsat).contains("\"satisfiable\": false, \"constraints\": null}"));
}

#[test]
fn the_prime_view_keeps_the_strongest() {
    let prime = |flag, program, input| {
        let scratch = Scratch::new();
        scratch.file(
            "and.dl",
            ".domain 0, 1\n.relation one(x) = { (1) }\n.relation both(x, y) = { (1, 1) }",
        );
        scratch.pipe(&[flag, program, "-", "--prime"], input).ok().lines().skip(1).join(" ")
    };
    assert_eq!(
        prime("--program", "2sat.dl", "or(a, b). imp(b, a). nand(d, c)."),
        "or(a, a). nand(d, c)."
    );
    assert_eq!(
        prime("--program", "horn.dl", "one(a). imp(a, b, c). imp(c, d, e)."),
        "one(a). imp(b, b, c). imp(b, d, e). imp(c, d, e)."
    );
    assert_eq!(prime("--template", "and.dl", "one(a). one(b)."), "both(a, b).");
}

#[test]
fn names_and_order_of_rules_do_not_matter() {
    let scratch = Scratch::new();
    let template =
        ".domain 0, 1\n.relation kind(x, y) where x <= y\n.relation apart(x, y) where x + y <= 1\n";
    let rules = "kind(p, q) :- apart(p, p).\napart(p, q) :- kind(q, r), apart(p, r).\napart(p, q) :- apart(p, p).\n\
                 kind(p, q) :- kind(r, q), kind(p, r).\napart(p, q) :- apart(q, p).\nkind(p, p).\n";
    scratch.file("mine.dl", format!("{template}{rules}"));
    let rename = |text: &str| text.replace("imp(", "kind(").replace("nand(", "apart(");
    assert_eq!(
        scratch.pipe(&["--program", "mine.dl", "-"], &rename(ANIMALS)).ok(),
        rename(&hex(&[], ANIMALS))
    );
}

#[test]
fn the_planner_drops_implied_rules() {
    let scratch = Scratch::new();
    scratch.file(
        "p.dl",
        ".decl e(x: number, y: number)\n.decl p(x: number, y: number)\n.output p\ne(1, 2).\n\
        p(x, y) :- e(x, y).\np(x, z) :- p(x, y), e(y, z).\np(x, w) :- e(x, y), e(y, z), e(z, w).\n",
    );
    let plan = scratch.run(&["run", "p.dl", "--count", "--plan"]).ok();
    assert_eq!(
        plan.lines()
            .filter(|line| line.starts_with("implied by other rules"))
            .map(|line| &line[24..30])
            .collect_vec(),
        ["p.dl:7"]
    );
}

#[test]
fn an_inequality_implies_a_rule_only_where_it_is_sure_to_hold() {
    let scratch = Scratch::new();
    scratch.file(
        "p.dl",
        ".decl e(x: number, y: number)\n.decl p(x: number)\n.output p\ne(1, 1). e(2, 3). e(4, 4).\n\
         p(x) :- e(x, y), x != y.\n\
         p(x) :- e(x, y), e(y, z), y != x.\n\
         p(5) :- e(5, 6), e(6, z).\n\
         p(x) :- e(x, y), e(y, 1).\n\
         p(x) :- e(x, 4), e(4, z).\n",
    );
    let plan = scratch.run(&["run", "p.dl", "--count", "--plan", "-w"]).ok();
    let dropped = plan.lines().filter_map(|line| line.strip_prefix("implied by other rules: "));
    assert_eq!(dropped.map(|line| &line[..6]).collect_vec(), ["p.dl:6", "p.dl:7"]);
    assert!(plan.starts_with("p\t3\n"), "{plan}");
}

#[test]
fn bad_input_names_its_place_and_spares_the_output() {
    let cases: [(&str, &[&str]); 8] = [
        ("imp(a, b).\nnnad(a, b).", &["in.csp:2:1", "no relation `nnad`", "did you mean `nand`?"]),
        ("imp(a, b, c).", &["in.csp:1:1", "takes 2 variables, not 3", "imp(x, y)"]),
        ("imp(a, b)\nimp(b, c).", &["in.csp:1:10", "full stop"]),
        ("imp(GO:1, b).", &["in.csp:1:7", "double quotes"]),
        ("imp(\"a, b).", &["never closed"]),
        ("imp(a, b) :- imp(b, a).", &["only constraints"]),
        (".vars a.b", &["in.csp:1:9", "double quotes"]),
        ("/* imp(a, b).", &["comment is never closed"]),
    ];
    let scratch = Scratch::new();
    scratch.file("out.csp", "earlier");
    for (input, parts) in cases {
        scratch
            .file("in.csp", input)
            .run(&["--program", "hex.dl", "in.csp", "-o", "out.csp"])
            .fails(2, parts);
    }
    scratch
        .run(&["--program", "hex.dl", "none.csp", "-o", "out.csp"])
        .fails(2, &["cannot read none.csp"]);
    scratch
        .run(&["--program", "hexx.dl", "in.csp", "-o", "out.csp"])
        .fails(2, &["did you mean `hex.dl`?"]);
    scratch
        .file("in.csp", "")
        .run(&["--program", "published/horn.dl", "in.csp", "-o", "out.csp"])
        .fails(2, &["unsound", "--unchecked"]);
    assert_eq!(scratch.read("out.csp"), "earlier");
    assert_eq!(std::fs::read_dir(scratch.path()).unwrap().count(), 2);
}
