//! The whole language on random facts: every back end against `datafrog`.

use densify::{Engine, Options, datalog::Program};
use proptest::prelude::*;

use crate::{ENGINES, seeded, support::Scratch};

/// What the naive evaluator of `programs` does not cover.
const PROGRAM: &str = r#"
.decl e(x: number, y: number)
.decl same(x: number, y: number) eqrel
same(x, y) :- e(x, y), (x + y) % 3 = 0.
.decl triangle(x: number, y: number, z: number)
triangle(x, y, z) :- e(x, y), e(y, z), e(z, x).
.decl dense(x: number, y: number)
dense(x, y) :- e(x, y).
dense(x, w) :- dense(x, y), dense(y, z), dense(z, x), e(z, w).
.decl folds(x: number, least: number, most: number, total: number)
folds(x, a, b, c) :- e(x, _), a = min y : e(x, y), b = max y : { e(x, y), !same(x, y) },
    c = sum y * z : { e(x, y), e(y, z) }.
.decl nested(x: number, n: number)
nested(x, n) :- e(_, x), n = count : { e(x, y), 2 < count : { e(y, _) } }.
.decl nearest(x: number, y: number)
nearest(x, y) :- e(x, _), d = min z * z : { e(x, z), e(z, y) }, d >= 0.
.decl average(m: float)
average(m) :- m = mean to_float(y) : { e(_, y) }.
.decl walk(x: number, n: number)
walk(0, 0).
walk(y, n) :- walk(x, _), e(x, y), n = count : { e(y, z), z != x }.
.decl between(x: number, k: number)
between(x, k) :- e(x, y), k = range(x, y, 2), y != 0, k / y < 1.
.decl within(x: number)
within(x) :- e(x, y), e(y, z), x = range(y, z).
.decl word(x: number, w: symbol)
word(0, "").
word(y, cat(w, to_string(y))) :- word(x, w), e(x, y), strlen(w) < 3, !match(".*-.*", w).
.output same, triangle, dense, folds, nested, nearest, average, walk, between, within, word
"#;

proptest! {
    #![proptest_config(seeded(40))]

    #[test]
    fn every_back_end_equals_the_reference(edges in prop::collection::vec((-4..9, -4..9), 0..120)) {
        let mut program = Program::parse(PROGRAM).unwrap();
        for (x, y) in edges {
            program.insert("e", &[i32::into(x), i32::into(y)]).unwrap();
        }
        let run = |engine| program.run(&Options::default().engine(engine)).unwrap();
        let (_, outputs) = PROGRAM.trim().rsplit_once(".output ").unwrap();
        let reference = run(Engine::Datafrog);
        for &engine in ENGINES.iter().filter(|&&engine| engine != Engine::Datafrog) {
            let output = run(engine);
            for name in outputs.split(", ") {
                let (found, expected) = (output.tuples(name), reference.tuples(name));
                prop_assert_eq!(found.unwrap(), expected.unwrap(), "{} on {:?}", name, engine);
            }
        }
    }
}

#[test]
fn the_reference_reports_its_plan_and_each_rules_new_tuples() {
    let scratch = Scratch::new();
    scratch.file(
        "p.dl",
        ".decl e(x: number, y: number)\n.decl p(x: number, y: number)\n.output p\n\
         e(1, 2). e(2, 3). e(3, 1).\np(x, y) :- e(x, y).\np(x, z) :- p(x, y), e(y, z).\n",
    );
    let flags = ["run", "p.dl", "--count", "--plan", "--profile", "--engine", "datafrog"];
    let report = scratch.run(&flags).ok();
    assert!(report.contains("stratum 1 (p): datafrog") && report.contains("for z in e[#1 = y]"));
    for part in ["p\t9\n", " 3  p.dl:5 ", " 6  p.dl:6 "] {
        assert!(report.contains(part), "{report}");
    }
}
