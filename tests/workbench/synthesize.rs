//! `synthesize`, whose programs are run on instances larger than they are proven for.

use itertools::Itertools;

use crate::{
    json,
    oracle::{Facts, Template, atoms, instance_text},
    support::Scratch,
};

/// Synthesizes up to `up_to` variables, and compares with brute force on two more.
fn synthesizes(template: &Template, up_to: usize, most_rules: usize) {
    let (scratch, size) = (Scratch::new(), up_to.to_string());
    scratch.file("t.dl", template.text());
    scratch.run(&["synthesize", "t.dl", "--up-to", &size, "-o", "p.dl"]).ok();
    let program = scratch.read("p.dl");
    assert!(program.contains(&format!("up to {up_to} variables")), "{program}");
    let rules = program.lines().filter(|it| it.ends_with(").") && !it.starts_with("//")).count();
    assert!(rules <= most_rules, "{program}");
    assert!(program.contains(&format!("\n// {rules}. ")), "{program}");

    let found = json(&scratch.run(&["check", "p.dl", "--up-to", &size, "--json"]));
    assert_eq!((&found["passed"], &found["redundant"]), (&true.into(), &serde_json::json!([])));

    let variables = up_to + 2;
    let mut random = fastrand::Rng::with_seed(7);
    for count in (0..40).map(|round| 2 + round % 12) {
        let constraint = |_| {
            // Few constraints are unary, or most instances would have no solution.
            let two = [(); 2].map(|()| random.choice(&template.relations).unwrap());
            let (name, arity, _) = two.into_iter().max_by_key(|relation| relation.1).unwrap();
            (name.clone(), (0..*arity).map(|_| random.usize(..variables)).collect())
        };
        let instance: Facts = (0..count).map(constraint).collect();
        let text = instance_text(variables, &instance);
        let out = scratch.file("i.csp", &text).run(&["--program", "p.dl", "i.csp"]).ok();
        let mut names = (0..variables).map(|var| format!("v{var}")).collect_vec();
        let derived =
            (!out.contains(".unsat")).then(|| atoms(&out, &mut names).into_iter().collect());
        assert_eq!(derived, template.densify(variables, &instance), "{text}");
    }
}

fn hex() -> Template {
    Template::on(2).with("imp", 2, |it| it[0] <= it[1]).with("nand", 2, |it| it[0] + it[1] <= 1)
}

#[test]
fn hierarchy_and_exclusion() {
    synthesizes(&hex(), 5, 6);
}

#[test]
fn two_sat() {
    synthesizes(&hex().with("or", 2, |it| it[0] + it[1] >= 1), 5, 13);
}

#[test]
fn horn() {
    let units = Template::on(2).with("zero", 1, |it| it == [0]).with("one", 1, |it| it == [1]);
    synthesizes(&units.with("imp", 3, |it| it[0] * it[1] <= it[2]), 6, 10);
}

#[test]
#[cfg_attr(not(optimised), ignore = "slow unless optimised")]
fn order_with_bounds_on_three_values() {
    let template = Template::on(3)
        .with("le", 2, |it| it[0] <= it[1])
        .with("max0", 1, |it| it[0] == 0)
        .with("max1", 1, |it| it[0] <= 1)
        .with("min1", 1, |it| it[0] >= 1)
        .with("min2", 1, |it| it[0] == 2);
    synthesizes(&template, 4, 16);
}

#[test]
fn with_no_size_the_header_says_why_the_program_is_complete() {
    let out = Scratch::new().run(&["synthesize", "hex.dl"]).ok();
    assert!(out.contains("proven for all numbers of variables.\n// Proof: "), "{out}");
    assert!(out.contains("where x <= y") && out.contains("`imp` is transitive."), "{out}");
}

#[test]
fn too_small_a_size_brings_a_warning() {
    let run = Scratch::new().run(&["synthesize", "horn.dl", "--up-to", "3"]);
    assert!(run.out.contains("may well need more"), "{run:#?}");
    run.fails(0, &["still called for new rules"]);
}

#[test]
fn a_template_over_several_lines_is_written_as_tables() {
    let scratch = Scratch::new();
    scratch.file("t.dl", ".domain \"no go\", \"sûr\"\n.relation le(x, y) = {\n(\"no go\", \"no go\"),\n(\"no go\", \"sûr\"), (\"sûr\", \"sûr\") }");
    scratch.run(&["synthesize", "t.dl", "--up-to", "4", "-o", "p.dl"]).ok();
    assert!(scratch.run(&["check", "p.dl", "--up-to", "4"]).ok().contains("Sound: 2 rules"));
}

#[test]
fn templates_with_no_program_are_refused() {
    let colours = Template::on(3).with("differ", 2, |it| it[0] != it[1]);
    let parity = |sum| Template::on(2).with("xor", 3, |it| it[0] ^ it[1] ^ it[2] == sum);
    for (template, reason) in
        [(colours, "bounded width"), (parity(0), "majority"), (parity(1), "majority")]
    {
        let scratch = Scratch::new();
        scratch.file("t.dl", template.text()).file("p.dl", "kept");
        scratch.run(&["synthesize", "t.dl", "-o", "p.dl"]).fails(1, &[reason]);
        assert_eq!(scratch.read("p.dl"), "kept");
    }
}
