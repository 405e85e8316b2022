//! Scans that comparisons limit, and counts of them, against arithmetic on every pair of numbers.

use std::collections::BTreeSet;

use itertools::{Itertools, iproduct};

use crate::{seeded::trials, support::Scratch};

type Side = (&'static str, fn(i128, i128) -> i128);
type Operator = (&'static str, fn(&i128, &i128) -> bool);

const SIDES: [Side; 8] = [
    ("y", |_, y| y),
    ("y + x", |x, y| y + x),
    ("x + y", |x, y| x + y),
    ("y - x", |x, y| y - x),
    ("x - y", |x, y| x - y),
    ("y + 2", |_, y| y + 2),
    ("3 - y", |_, y| 3 - y),
    ("y - x * 2", |x, y| y - x * 2),
];
const LIMITS: [Side; 4] =
    [("0", |_, _| 0), ("5", |_, _| 5), ("x", |x, _| x), ("x + 7", |x, _| x + 7)];
/// Each with its mirror at the same distance from the other end.
const OPERATORS: [Operator; 5] =
    [("<", i128::lt), ("<=", i128::le), ("=", i128::eq), (">=", i128::ge), (">", i128::gt)];

#[test]
fn sums_limit_scans_exactly_where_they_wrap_around() {
    let mut rng = fastrand::Rng::with_seed(1);
    let types = [("number", 32), ("unsigned", 32), ("number", 64), ("unsigned", 64)];
    for (_, (ty, bits)) in iproduct!(0..trials(60), types) {
        let least = if ty == "number" { -1_i128 << (bits - 1) } else { 0 };
        let wrap = |number: i128| least + (number - least).rem_euclid(1 << bits);
        let centres = [0, 1 << 30, 1 << 31, -1 << 30, -1 << 31, 1 << (bits - 1)];
        let numbers = (0..90).map(|at| wrap(centres[at % 6] + rng.i128(-9..9)));
        let numbers: BTreeSet<_> = numbers.collect();
        let conditions =
            Vec::from_iter((0..rng.usize(1..4)).map(|_| {
                (SIDES[rng.usize(..8)], rng.usize(..5), LIMITS[rng.usize(..4)], rng.bool())
            }));
        let body = conditions.iter().map(|&(side, op, limit, is_mirrored)| match is_mirrored {
            true => format!("{} {} {}", limit.0, OPERATORS[4 - op].0, side.0),
            false => format!("{} {} {}", side.0, OPERATORS[op].0, limit.0),
        });
        let body = format!("n(y), {}", body.format(", "));
        let program = format!(
            ".decl n(x: {ty}) .input n
            .decl pair, least(x: {ty}, y: {ty}) .decl size(x: {ty}, n: number) .output pair, least, size
            pair(x, y) :- n(x), {body}.
            least(x, m) :- n(x), m = min y : {{ {body} }}.
            size(x, k) :- n(x), k = count : {{ {body} }}."
        );
        let scratch = Scratch::new();
        scratch.file("p.dl", &program).file("n.facts", numbers.iter().join("\n"));
        scratch.run(&["run", "p.dl", "--engine", "sorted", "--word-size", &bits.to_string()]).ok();

        let partners = |x: i128| {
            let holds = |y: &i128| {
                conditions.iter().all(|(side, op, limit, _)| {
                    OPERATORS[*op].1(&wrap(side.1(x, *y)), &wrap(limit.1(x, *y)))
                })
            };
            numbers.iter().copied().filter(holds).collect_vec()
        };
        let check = |name: &str, values: fn(Vec<i128>) -> Vec<i128>| {
            let rows =
                |&x: &i128| values(partners(x)).into_iter().map(move |y| format!("{x}\t{y}\n"));
            let expected: String = numbers.iter().flat_map(rows).collect();
            assert_eq!(
                scratch.read(&format!("{name}.csv")),
                expected,
                "{name}, {bits} bits:\n{program}"
            );
        };
        check("pair", |all| all);
        check("least", |all| all.into_iter().take(1).collect());
        check("size", |all| vec![all.len() as i128]);
    }
}

#[test]
fn floats_limit_scans_on_both_sides_of_zero_and_not_at_nan() {
    let finite = (-40..40).map(|it| it as f32 / 8.0).chain([f32::MAX, f32::MIN, 1e-40, -1e-40]);
    let numbers = finite.chain([f32::INFINITY, f32::NEG_INFINITY, f32::NAN]).collect_vec();
    let scratch = Scratch::new();
    scratch.file(
        "n.facts",
        numbers.iter().zip(0..).map(|(it, id)| format!("{id}\t{it:e}\n").to_lowercase()).join(""),
    );
    type Case = (&'static str, fn(f32, f32) -> bool);
    let cases: [Case; 5] = [
        ("y < x", |x, y| y < x),
        ("x <= y", |x, y| x <= y),
        ("x < y, y <= x + 0.5", |x, y| x < y && y <= x + 0.5),
        ("y >= -x, y < x - x", |x, y| y >= -x && y < x + -x),
        ("y - x < 0.25, y > x * 0.5", |x, y| y - x < 0.25 && y > x * 0.5),
    ];
    for (body, holds) in cases {
        let program = format!(
            ".decl n(id: number, x: float) .input n .decl pair, size(a: number, b: number) .output size .printsize pair
            pair(a, b) :- n(a, x), n(b, y), {body}.
            size(a, k) :- n(a, x), k = count : {{ n(_, y), {body} }}."
        );
        let printed =
            scratch.file("p.dl", program).run(&["run", "p.dl", "--engine", "sorted"]).ok();
        let sizes = numbers.iter().map(|&x| numbers.iter().filter(|&&y| holds(x, y)).count());
        assert_eq!(printed, format!("pair\t{}\n", sizes.clone().sum::<usize>()), "{body}");
        let expected = sizes.enumerate().map(|(id, size)| format!("{id}\t{size}\n")).join("");
        assert_eq!(scratch.read("size.csv"), expected, "{body}");
    }
}
