//! The quick check that `densify --program` makes before it runs.

use proptest::prelude::*;

use crate::{
    check::{HORN_CORE, is_sound, program_text, programs},
    oracle::Rule,
    part_of,
    proofs::short_sighted_order,
    seeded, shipped,
    support::{Run, Scratch},
    templates::known,
};

fn densify(program: &str, flags: &[&str]) -> Run {
    let arguments = [&["--program", "p.dl", "i.csp"], flags].concat();
    Scratch::new().file("p.dl", program).file("i.csp", ".vars a, b\n").run(&arguments)
}

#[test]
fn shipped_programs_run_in_silence() {
    for name in ["horn.dl", "dual-horn.dl", "2sat.dl", "hex.dl"] {
        let run = densify(&shipped(name), &[]);
        assert_eq!((run.code, run.err.as_str()), (0, ""));
    }
}

#[test]
fn an_unsound_rule_is_refused_unless_unchecked() {
    let program = shipped("published/horn.dl");
    densify(&program, &[]).fails(2, &["rule 10 is unsound: x=1", "also unsound", "--unchecked"]);
    assert!(densify(&program, &["--unchecked"]).ok().starts_with(".vars a, b"));
}

#[test]
fn an_incomplete_program_runs_with_a_warning() {
    densify(&shipped("published/2sat.dl"), &[]).fails(0, &["warning: the program is incomplete"]);
    for removed in 1..=6 {
        densify(&part_of("hex.dl", |number| number != removed), &[]).fails(0, &["incomplete"]);
    }
    for removed in HORN_CORE {
        let program = part_of("horn.dl", |it| it != removed && HORN_CORE.contains(&it));
        densify(&program, &[]).fails(0, &["incomplete"]);
    }
}

#[test]
fn so_does_one_whose_gaps_are_as_large_as_its_domain() {
    densify(&short_sighted_order(), &[]).fails(0, &["lt(f, g).` has no solution"]);
    let colours = known("k9.dl").unwrap() + "ne(y, x) :- ne(x, y).\n:- ne(x, x).\n";
    densify(&colours, &[]).fails(0, &["the program is incomplete"]);
}

#[test]
fn a_rule_that_is_too_long_to_sample_brings_no_false_warning() {
    let chain: Vec<_> = (0..200).map(|at| format!("imp(x{at}, x{})", at + 1)).collect();
    let rule = format!("imp(x0, x200) :- {}.", chain.join(", "));
    assert_eq!(densify(&(part_of("hex.dl", |number| number != 2) + &rule), &[]).err, "");
}

proptest! {
    #![proptest_config(seeded(150))]

    #[test]
    fn exactly_the_unsound_programs_are_refused((template, lines) in programs()) {
        let rules: Vec<_> = lines.iter().map(|line| Rule::parse(line)).collect();
        let run = densify(&program_text(&template, &lines), &[]);
        prop_assert_eq!(run.code, if is_sound(&template, &rules) { 0 } else { 2 }, "{:#?}", run);
    }
}
