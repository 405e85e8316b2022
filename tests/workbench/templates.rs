//! `synthesize`, `check` and `classify` on templates whose truth is known, and on random ones.

use itertools::Itertools;
use proptest::prelude::*;

use crate::{json, oracle::Template, seeded, support::Scratch};

/// A file of `tests/workbench/templates`.
pub(crate) fn known(file: &str) -> Option<String> {
    let folder = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/workbench/templates");
    std::fs::read_to_string(format!("{folder}/{file}")).ok()
}

fn scratch_with(name: &str) -> Scratch {
    let scratch = Scratch::new();
    scratch.file("t.dl", known(&format!("{name}.dl")).unwrap());
    scratch
}

/// A random instance of 10 to 40 variables, sparse enough to have a solution now and then.
fn instance(template: &str, random: &mut fastrand::Rng) -> String {
    let heads = template.lines().filter_map(|it| it.strip_prefix(".relation ")?.split_once(')'));
    let relations = heads.filter_map(|(head, _)| head.split_once('(')).collect_vec();
    let variables = random.usize(10..=40);
    let mut text = format!(".vars {}\n", (0..variables).map(|it| format!("v{it}")).join(", "));
    for _ in 0..random.usize(variables / 4..=variables) {
        let (name, columns) = random.choice(&relations).unwrap();
        let mut scope = columns.split(',').map(|_| format!("v{}", random.usize(..variables)));
        text += &format!("{name}({}).\n", scope.join(", "));
    }
    text
}

/// Asserts that `p.dl` gives the template's answer on the `extra` instance and on random ones.
fn assert_agrees_with_template(scratch: &Scratch, extra: Option<String>) {
    let (template, mut random) = (scratch.read("p.dl"), fastrand::Rng::with_seed(9));
    for text in (0..6).map(|_| instance(&template, &mut random)).chain(extra) {
        scratch.file("i.csp", &text);
        let derived = scratch.run(&["--program", "p.dl", "--unchecked", "i.csp"]).ok();
        assert_eq!(derived, scratch.run(&["--template", "p.dl", "i.csp"]).ok(), "{template}{text}");
    }
}

/// Synthesizes `t.dl` into `p.dl`, which `check` must then prove without its comments.
fn assert_complete(scratch: &Scratch, extra: Option<String>) -> String {
    let run = scratch.run(&["synthesize", "t.dl"]);
    assert!(run.err.is_empty() && run.out.contains("proven for all"), "{run:#?}");
    let program = run.ok();
    scratch.file("p.dl", program.lines().filter(|line| !line.starts_with("//")).join("\n"));
    assert_eq!(
        json(&scratch.run(&["check", "p.dl", "--json"]))["complete_for_all"],
        true,
        "{program}"
    );
    assert_agrees_with_template(scratch, extra);
    program
}

fn complete_program(name: &str) -> String {
    let scratch = scratch_with(name);
    assert_eq!(json(&scratch.run(&["classify", "t.dl", "--json"]))["polynomial_system"], "yes");
    assert_complete(&scratch, known(&format!("{name}.csp")))
}

#[test]
#[cfg_attr(not(optimised), ignore = "slow unless optimised")]
fn short_programs_need_no_helpers() {
    for name in ["col2", "col2eq", "imponly", "ihsb3", "neimp", "ornand", "c3", "horn4"] {
        assert!(!complete_program(name).contains(".decl"), "{name}");
    }
}

#[test]
#[cfg_attr(not(optimised), ignore = "slow unless optimised")]
fn so_do_orders_whose_gaps_are_long() {
    for name in ["lt4", "lt6", "diff5", "order5", "dpath4"] {
        assert!(!complete_program(name).contains(".decl"), "{name}");
    }
}

#[test]
#[cfg_attr(not(optimised), ignore = "slow unless optimised")]
fn a_semilattice_gives_a_construction() {
    for name in ["andgate", "maxclosed4"] {
        assert!(complete_program(name).contains("semilattice"), "{name}");
    }
}

#[test]
#[cfg_attr(not(optimised), ignore = "slow unless optimised")]
fn so_does_bounded_width_in_a_core_and_in_all_pointed_cores() {
    for name in ["rps", "c6"] {
        assert!(complete_program(name).contains("Kozik"), "{name}");
    }
}

#[test]
fn a_construction_is_proven_by_its_rules_and_not_by_its_looks() {
    let scratch = scratch_with("andgate");
    let program = scratch.run(&["synthesize", "t.dl"]).ok();
    let is_proven = |text: &str| {
        let run = scratch.file("p.dl", text).run(&["check", "p.dl", "--json", "--up-to", "1"]);
        json(&run)["complete_for_all"] == true
    };
    let is_rule = |line: &&str| line.ends_with(").");
    let (rules, rest): (Vec<_>, Vec<_>) = program.lines().partition(is_rule);
    let reordered = rest.iter().chain(rules.iter().rev()).join("\n");
    assert!(is_proven(&reordered.replace("in1", "one").replace("in2", "two")));
    for removed in &rules {
        assert!(!is_proven(&program.replace(removed, "")), "without {removed}");
    }
}

#[test]
#[cfg_attr(not(optimised), ignore = "slow unless optimised")]
fn awkward_names_and_values_are_written_rightly() {
    let named = ".domain red, \"dark|blue\", no, c\n.relation in1(a, c) where a < c\n\
                 .relation in(p, s, c) where min(p, s) = c\n.relation clash1(x) = {}\n";
    let signed = ".domain -2, -1, 0, 1, 2\n.relation no(a, b) where (a + 3) % 5 = b + 2\n\
                  .relation cut(x, y) where x = 0 or y = 0\n.relation m(x, y) where (2 * x) % 5 = y + 2\n";
    for template in [named, signed] {
        assert!(assert_complete(Scratch::new().file("t.dl", template), None).contains(".decl"));
    }
}

#[test]
fn templates_with_no_program_are_refused_with_the_reason() {
    for (name, reason, complexity) in [
        ("k4", "not of bounded width", "NP-hard"),
        ("k9", "not of bounded width", "NP-hard"),
        ("lin3", "not of bounded width", "polynomial"),
        ("nae", "majority", "NP-hard"),
        ("oneinthree", "majority", "NP-hard"),
        ("k3pad", "rule out the values (0, 0)", "NP-hard"),
        ("lin3hom", "rule out the values (0, 0, 1)", "polynomial"),
        ("between3", "on {0, 1}", "NP-hard"),
        ("median3", "on {0, 1}", "NP-hard"),
    ] {
        let scratch = scratch_with(name);
        scratch.run(&["synthesize", "t.dl"]).fails(1, &[reason]);
        let run = scratch.run(&["classify", "t.dl", "--json"]);
        assert_eq!(
            [&json(&run)["densification"], &json(&run)["polynomial_system"]],
            [complexity, "no"]
        );
        run.ok();
    }
    let colours = ".domain 1..200\n.relation differ(x, y) where x != y\n";
    Scratch::new().file("t.dl", colours).run(&["synthesize", "t.dl"]).fails(1, &["bounded width"]);
}

#[test]
#[cfg_attr(not(optimised), ignore = "slow unless optimised")]
fn a_best_effort_is_marked_and_exits_with_3() {
    let scratch = Scratch::new();
    let run = scratch
        .file(
            "t.dl",
            ".domain 1..130\n.relation low(x) where x < 3\n.relation step(x, y) where x + 1 = y\n",
        )
        .run(&["synthesize", "t.dl"]);
    assert!(run.out.contains("BEST EFFORT") && !run.out.contains("proven for all"), "{run:#?}");
    run.fails(3, &["best effort"]);
}

#[test]
fn ground_takes_a_template_on_more_values() {
    let run = scratch_with("lt4").run(&["ground", "--template", "t.dl", "--vars", "2"]);
    assert!(run.ok().contains("lt("));
    scratch_with("k4")
        .run(&["ground", "--template", "t.dl", "--vars", "2"])
        .fails(2, &["bounded width"]);
}

proptest! {
    #![proptest_config(seeded(16))]

    #[test]
    #[cfg_attr(not(optimised), ignore = "slow unless optimised")]
    fn what_is_called_complete_gives_the_templates_answer(size in 2..=4usize, bits: [u32; 3]) {
        let [unary, first, second] = bits;
        let template = Template::on(size).with_bits("u", 1, unary).with_bits("r", 2, first & second);
        let scratch = Scratch::new();
        scratch.file("t.dl", template.text());
        if json(&scratch.run(&["classify", "t.dl", "--json"]))["polynomial_system"] == "yes" {
            assert_complete(&scratch, None);
        } else {
            scratch.run(&["synthesize", "t.dl"]).fails(1, &["No program can be complete"]);
        }
    }
}
