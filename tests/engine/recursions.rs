//! Random recursions that pass an argument along, on graphs large enough for every form of set.
//!
//! The reference is the `datafrog` back end with every relation wanted, which also keeps the planner
//! from pushing filters.

use densify::{Engine, Options, datalog::Program};
use fastrand::Rng;
use itertools::Itertools;
use proptest::prelude::*;

use crate::seeded;

const DECLARATIONS: &str = ".decl e, f, seed, kill, p, q, r(a: number, b: number)\n\
    .decl shown(a: number)\n.decl wide(a: number, b: number, c: number)\n\
    .decl same(a: number, b: number) eqrel\n";

const STARTS: &[&str] = &[
    "p(v, x) :- seed(v, x).",
    "p(x, y) :- e(x, y).",
    "p(x, y) :- f(y, x).",
    "p(x, x) :- shown(x).",
    "p(v, x) :- shown(v), seed(_, x).",
    "p(3, x + 1) :- shown(x).",
];

const STEPS: &[&str] = &[
    "p(v, y) :- p(v, x), e(x, y).",
    "p(v, y) :- p(v, x), f(y, x).",
    "p(y, v) :- e(y, x), p(x, v).",
    "p(v, y) :- p(v, x), e(x, y), !kill(v, y).",
    "p(v, y) :- p(v, x), e(x, y), !kill(_, y), v != y.",
    "p(v, y) :- p(v, x), e(x, y), v <= y.",
    "p(v, y) :- p(v, x), f(x, y), (v + y) % 3 != 0, v > -9.",
    "p(v, y) :- p(v, x), e(x, z), f(z, y), shown(v).",
    "p(v, 7) :- p(v, 5), !shown(v).",
    "q(y, v) :- p(v, x), e(x, y). p(v, y) :- q(y, v), !kill(v, y).",
    "p(v, z) :- p(v, x), p(v, y), e(x, z), f(y, z).",
    "p(x, z) :- p(x, y), p(y, z).",
    "p(y, x) :- p(x, y).",
    "p(v, y) :- p(v, x), q(x, y). q(x, z) :- q(x, y), q(y, z). q(x, y) :- f(x, y); p(x, y), kill(y, x).",
    "wide(v, x, x) :- p(v, x), shown(x). wide(v, s, y) :- wide(v, s, x), e(x, y), !kill(v, y). p(v, y) :- wide(v, y, 9).",
    "same(x, y) :- f(x, y), shown(x). same(x, y) :- p(x, y), kill(y, _), shown(y). p(v, y) :- p(v, x), same(x, y).",
];

const USES: &[&str] = &[
    "r(v, x) :- p(v, x).",
    "r(v, x) :- p(v, x), shown(v).",
    "r(v, x) :- p(v, x), shown(x), !kill(x, _).",
    "r(v, x) :- p(v, x), v < 12, kill(v, _).",
    "r(4, x) :- p(4, x).",
    "r(v, x) :- kill(v, x), !p(v, x).",
    "r(v, n) :- shown(v), n = count : { p(v, _) }.",
    "r(v, n) :- shown(v), n = min x : { p(v, x), x > v }.",
    "r(v, x + 1) :- p(v, x), p(x, v), x > 3.",
    "r(v, z) :- p(v, x), p(x, z), shown(z).",
    "r(v, x) :- shown(v), shown(x), !p(_, x), p(v, _).",
    "r(v, y) :- r(v, x), p(x, y). r(v, v) :- shown(v).",
];

/// Edges between near nodes, under labels that are in order, shuffled or far apart.
fn add_facts(program: &mut Program, rng: &mut Rng) {
    let nodes = [12, 50, 160][rng.usize(..3)];
    let mut labels = (-5..nodes - 5).collect_vec();
    match rng.usize(..3) {
        0 => rng.shuffle(&mut labels),
        1 => labels.iter_mut().skip(20).for_each(|label| *label *= 9_999_991),
        _ => {}
    }
    let count = nodes as usize;
    for (relation, rows, reach) in [
        ("e", count * 3 / 2, -1..5),
        ("f", count / 2, -9..9),
        ("seed", count, 0..nodes),
        ("kill", count, 0..nodes),
    ] {
        for _ in 0..rng.usize(rows / 2..=rows) {
            let from = rng.i32(0..nodes);
            let row = [from, (from + rng.i32(reach.clone())).rem_euclid(nodes)];
            program.insert(relation, &row.map(|node| labels[node as usize].into())).unwrap();
        }
    }
    labels
        .iter()
        .filter(|_| rng.u8(..5) == 0)
        .for_each(|&it| program.insert("shown", &[it.into()]).unwrap());
}

proptest! {
    #![proptest_config(seeded(150))]

    #[test]
    fn sets_and_pushed_filters_equal_the_reference(seed: u64) {
        let mut rng = Rng::with_seed(seed);
        let mut some = |rules: &[&str], most| (0..rng.usize(1..=most)).map(|_| rules[rng.usize(..rules.len())]).join("\n");
        let rules = [some(STARTS, 2), some(STEPS, 2), some(USES, 2)].join("\n");
        let run = |outputs: &str, engine, threads| {
            let mut program = Program::parse(&format!("{DECLARATIONS}.output {outputs}\n{rules}")).unwrap();
            add_facts(&mut program, &mut rng.clone());
            let output = program.run(&Options::default().engine(engine).threads(threads)).unwrap();
            outputs.split(", ").map(|name| format!("{:?}", output.tuples(name).unwrap())).collect_vec()
        };
        let expected = run("r, p, same", Engine::Datafrog, 1);
        prop_assert!(run("r, p, same", Engine::Sets, 2) == expected, "on sets:\n{}", rules);
        for engine in [Engine::Auto, Engine::Sorted, Engine::Sets] {
            prop_assert!(run("r", engine, 1)[0] == expected[0], "{:?}, with `r` alone:\n{}", engine, rules);
        }
    }
}
