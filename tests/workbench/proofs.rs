//! `check` on all sizes: what it proves, what it must never prove, and the large gaps that it finds.

use itertools::Itertools;
use proptest::prelude::*;
use serde_json::Value;

use crate::{
    check::{HORN_CORE, program_text, programs},
    column, json, part_of, seeded, shipped,
    support::{Run, Scratch},
    templates::known,
};

const PROVEN: &str = "Complete: proven for all numbers of variables.";

/// Rules for `<` on six values that are right on every instance of up to six variables.
pub(crate) fn short_sighted_order() -> String {
    known("lt6.dl").unwrap() + "lt(x, z) :- lt(x, y), lt(y, z).\n:- lt(x, x).\n"
}

fn check(program: &str, flags: &[&str]) -> Run {
    Scratch::new().file("p.dl", program).run(&[&["check", "p.dl"], flags].concat())
}

fn findings(program: &str) -> Value {
    json(&check(program, &["--json"]))
}

/// So small a size finds few gaps, and leaves it to the proofs to fail.
fn is_proven(program: &str) -> bool {
    json(&check(program, &["--json", "--up-to", "1"]))["complete_for_all"] == true
}

fn last_line(run: &Run) -> &str {
    run.out.lines().last().unwrap()
}

#[test]
fn the_shipped_programs_are_proven_and_the_published_ones_are_not() {
    for (name, argument) in [
        ("horn.dl", "first value"),
        ("dual-horn.dl", "first value"),
        ("2sat.dl", "extension"),
        ("hex.dl", "extension"),
    ] {
        let run = check(&shipped(name), &[]);
        assert_eq!((run.code, last_line(&run)), (0, PROVEN));
        assert_eq!(findings(&shipped(name))["argument"], argument);
    }
    for name in ["published/horn.dl", "published/2sat.dl"] {
        let run = check(&shipped(name), &[]);
        assert!(run.code == 1 && last_line(&run).starts_with("Incomplete"), "{run:#?}");
        assert_eq!(findings(&shipped(name))["complete_for_all"], false);
    }
}

#[test]
fn no_shipped_program_is_proven_without_a_rule_that_it_needs() {
    let two_sat = (1..=13).filter(|&number| number != 8).collect_vec();
    for (name, needed) in [
        ("horn.dl", HORN_CORE.to_vec()),
        ("dual-horn.dl", HORN_CORE.to_vec()),
        ("2sat.dl", two_sat),
        ("hex.dl", (1..=6).collect()),
    ] {
        assert!(is_proven(&part_of(name, |it| needed.contains(&it))), "{name}");
        for removed in &needed {
            let program = part_of(name, |it| it != *removed && needed.contains(&it));
            assert!(!is_proven(&program), "{name} without {removed}");
            assert_eq!(findings(&program)["passed"], false, "{name} without {removed}");
        }
    }
}

#[test]
#[cfg_attr(not(optimised), ignore = "slow unless optimised")]
fn nor_is_a_synthesized_one() {
    for name in ["col2", "ornand", "c3", "lt6", "diff5", "dpath4"] {
        let template = known(&format!("{name}.dl")).unwrap();
        let program = Scratch::new().file("t.dl", template).run(&["synthesize", "t.dl"]).ok();
        assert!(is_proven(&program), "{program}");
        for rule in program.lines().filter(|it| it.ends_with(").") && !it.starts_with("//")) {
            let rest = program.lines().filter(|&line| line != rule).join("\n");
            assert!(!is_proven(&rest), "{name} without {rule}");
        }
    }
}

#[test]
fn an_unsound_program_is_never_proven() {
    let program = shipped("hex.dl") + "imp(y, x) :- imp(x, y).";
    let run = check(&program, &[]);
    assert!(run.code == 1 && last_line(&run).starts_with("Wrong"), "{run:#?}");
    assert_eq!(findings(&program)["complete_for_all"], false);
}

#[test]
fn a_gap_beyond_every_small_size_is_found_and_shrunk() {
    let program = short_sighted_order();
    let found = findings(&program);
    assert_eq!((&found["passed"], &found["complete_for_all"]), (&false.into(), &false.into()));
    let sizes =
        column(&found["gaps"], "instance").into_iter().map(|it| it.as_array().unwrap().len());
    assert_eq!(sizes.max(), Some(6), "{found:#}");
    let rules = column(&found["gaps"], "rule").iter().map(|it| it.as_str().unwrap()).join("\n");
    assert_eq!(last_line(&check(&(program + &rules), &[])), PROVEN);
}

#[test]
fn helpers_of_ones_own_can_be_proven() {
    let rules = ".decl same(x, y)\nsame(x, x).\nsame(x, z) :- ne(x, y), ne(y, z).\n\
                 ne(y, x) :- ne(x, y).\nne(x, z) :- same(x, y), ne(y, z).\n:- ne(x, x).\n";
    assert_eq!(findings(&(known("col2.dl").unwrap() + rules))["argument"], "majority");
}

#[test]
#[cfg_attr(not(optimised), ignore = "slow unless optimised")]
fn an_inequality_is_not_taken_to_hold_where_variables_may_meet() {
    // This closes every odd cycle but the triangle, in which x and u are the same.
    let rules =
        "ne(y, x) :- ne(x, y).\n:- ne(x, x).\nne(x, u) :- ne(x, y), ne(y, z), ne(z, u), x != u.";
    let program = known("col2.dl").unwrap() + rules;
    assert!(!is_proven(&program));
    assert_eq!(findings(&program)["gaps"][0]["missed"], Value::Null);
    // Where the other case is there too, the inequality does no harm.
    let split = "imp(x, z) :- imp(x, y), imp(y, z), x != z.";
    assert!(is_proven(&(part_of("hex.dl", |number| number != 2) + split)));
}

#[test]
#[cfg_attr(not(optimised), ignore = "slow unless optimised")]
fn with_no_proof_and_no_gap_the_last_line_says_how_far() {
    // The inequalities are needless, but hide the rules from the proof by path consistency.
    let rules = "ne(y, x) :- ne(x, y).\n:- ne(x, x).\n:- ne(x, y), ne(y, z), ne(z, x).\n\
                 ne(x, u) :- ne(x, y), ne(y, z), ne(z, u), x != u.";
    let run = check(&(known("col2.dl").unwrap() + rules), &[]);
    assert!(run.out.contains("No gap shows on"), "{run:#?}");
    assert!(
        run.code == 0 && last_line(&run).starts_with("Completeness is proven up to"),
        "{run:#?}"
    );
}

#[test]
#[cfg_attr(not(optimised), ignore = "slow unless optimised")]
fn a_template_with_no_program_leaves_every_one_incomplete() {
    let program = known("k9.dl").unwrap() + "ne(y, x) :- ne(x, y).\n:- ne(x, x).\n";
    let run = check(&program, &[]);
    assert!(run.code == 1 && last_line(&run).starts_with("Incomplete"), "{run:#?}");
}

proptest! {
    #![proptest_config(seeded(60))]

    /// Random rules with helpers and inequalities, completed up to two variables only.
    #[test]
    fn what_is_proven_has_no_gap_on_more_variables((template, lines) in programs()) {
        let found = json(&check(&program_text(&template, &lines), &["--json", "--up-to", "2"]));
        let is_sound = |number: &u64| column(&found["unsound"], "number").iter().all(|it| **it != *number);
        let sound = lines.into_iter().zip(1..).filter(|it| is_sound(&it.1)).map(|it| it.0);
        let added = column(&found["gaps"], "rule").into_iter().map(|it| it.as_str().unwrap().into());
        let program = program_text(&template, &sound.chain(added).collect_vec());
        let has_gap = check(&program, &["--up-to", "6"]).code == 1;
        prop_assert!(!(has_gap && is_proven(&program)), "{}", program);
    }
}
