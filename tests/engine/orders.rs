//! Join orders: they correct themselves, follow a `.plan`, and do not depend on how a rule is written.
//!
//! The tests count the rows that joins read, which does not depend on the machine's speed.

use std::collections::BTreeSet;

use itertools::{Itertools, iproduct};
use serde_json::Value;

use crate::{seeded::trials, support::Scratch};

/// Runs a program, and gives the size of `r` and the run's report.
fn profiled(program: &str, flags: &[&str]) -> (u64, Value) {
    let scratch = Scratch::new();
    scratch.file("p.dl", program);
    let arguments = [&["run", "p.dl", "--count", "--json", "--profile", "--plan"], flags].concat();
    let mut printed: Value = serde_json::from_str(&scratch.run(&arguments).ok()).unwrap();
    (printed["r"]["count"].as_u64().unwrap(), printed["@report"].take())
}

fn rules(report: &Value) -> impl Iterator<Item = &Value> {
    report["profile"]["rules"].as_array().unwrap().iter()
}

fn rows_read(report: &Value) -> u64 {
    rules(report).map(|rule| rule["rows_read"].as_u64().unwrap()).sum()
}

/// The joins that ran for the rule on the last line of `program`.
fn last_joins<'a>(program: &str, report: &'a Value) -> &'a [Value] {
    let rule = rules(report).find(|rule| rule["line"] == program.lines().count()).unwrap();
    rule["joins"].as_array().unwrap()
}

fn steps(join: &Value) -> Vec<&str> {
    join["steps"].as_array().unwrap().iter().map(|it| it["step"].as_str().unwrap()).collect()
}

/// Each program has a linear answer, and an order that reads over four million rows to find it.
#[test]
fn no_shape_is_quadratic() {
    const DECLARATIONS: &str = ".decl a(x: number) .decl e(x: number, y: number) .decl s(x: symbol)
        .decl r(x: number, y: number) .output r\n";
    let cases = [
        (
            "a(i), s(to_string(i)) :- i = range(0, 3000). r(w, w) :- s(t), v = to_number(t), w = v + 1, a(w).",
            2999,
        ),
        ("e(4, i) :- i = range(0, 3000). r(x, s) :- e(s, x), e(s, x / s), e(s, x % s).", 3000),
        ("a(7 * i) :- i = range(0, 3000). r(x, y) :- a(x), a(y), d = y - x, d > 0, d < 30.", 11990),
        (
            "a(7 * i) :- i = range(0, 3000). r(x, d) :- a(x), a(y), z = y, d = z - x, 0 < d, d < 8.",
            2999,
        ),
        (
            "a(i) :- i = range(0, 3000). r(x, n) :- a(x), n = count : { a(y), y / 20 = x / 20 }.",
            3000,
        ),
        (
            "a(i) :- i = range(0, 3000). r(x, n) :- a(x), k = x / 2000, n = sum y : { a(y), j = y / 2000, j = k }.",
            3000,
        ),
        ("a(i) :- i = range(0, 3000). r(x, y) :- a(x), a(y), j = x / 2, k = y / 2, j = k.", 6000),
        (
            "a(i) :- i = range(0, 3000). r(x, y) :- a(x), a(y), u = x + 1, v = u + 2, 5 - v = 5 - y.",
            2997,
        ),
        (
            "e(7 * i, 7 * i + 10) :- i = range(0, 3000). r(l, m) :- e(l, h), e(m, k), l <= k, m <= h.",
            8998,
        ),
    ];
    for ((rules, size), bits) in iproduct!(cases, ["32", "64"]) {
        let (count, report) = profiled(&format!("{DECLARATIONS}{rules}"), &["--word-size", bits]);
        assert_eq!(count, size, "{rules}");
        assert!(rows_read(&report) < 150_000, "{} rows for {rules}", rows_read(&report));
    }
    let large =
        "a(1700000000000 + 7 * i) :- i = range(0, 3000). r(x, y) :- a(x), a(y), y > x, y < x + 30.";
    let (count, report) = profiled(&format!("{DECLARATIONS}{large}"), &["--word-size", "64"]);
    assert!(count == 11990 && rows_read(&report) < 150_000, "{report}");
}

#[test]
fn naming_a_value_does_not_change_the_plan() {
    let plan = |body: &str| {
        let program = format!(
            ".decl a(x: number) .decl r(x: number, y: number) .output r a(i * i) :- i = range(0, 99).
            r(x, y) :- {body}."
        );
        steps(&last_joins(&program, &profiled(&program, &[]).1)[0]).join("\n")
    };
    let plain = plan("a(x), a(y), y - x > 0, y - x < 30");
    assert_eq!(plan("a(x), a(y), d = y - x, d > 0, d < 30"), plain);
    assert_eq!(
        plan("a(x), a(z), z = y, w = x, d = z - w, e = d, most = 30, e > 0, d < most"),
        plain
    );
}

#[test]
fn a_misjudged_order_is_replaced_by_a_measured_one() {
    // One comparison lets everything through and the other nearly nothing, which no estimate knows.
    let program =
        ".decl a(x: number) .decl wide(x: number, y: number) .decl tag(x: number, t: number)
        .decl r(x: number, y: number) .output r
        a(x) :- x = range(0, 3000).
        tag(x % 10, x) :- x = range(0, 8000).
        wide(x % 10, x) :- x = range(0, 3000).
        r(y, t) :- a(x), k = x % 10, wide(k, y), y + x != -1, tag(k, t), t * x = 7999 * 2999.";
    for threads in ["1", "2"] {
        let (count, report) = profiled(program, &["--engine", "sorted", "-j", threads]);
        let joins = last_joins(program, &report);
        assert_eq!(count, 300);
        assert!(joins.last().unwrap()["ordered_by"] == "samples", "{joins:#?}");
        assert!(rows_read(&report) < 20_000_000, "{joins:#?}");
    }
}

/// Joins large enough to be reviewed, on skewed data, against a direct computation.
#[test]
fn reviews_do_not_change_results() {
    let mut rng = fastrand::Rng::with_seed(1);
    for _ in 0..trials(20) {
        let mut skewed = |most: f64| (rng.f64().powi(4) * most) as u32;
        let edges: BTreeSet<_> = (0..900).map(|_| (skewed(600.0), skewed(600.0))).collect();
        let after = |x: u32| edges.range((x, 0)..=(x, u32::MAX)).map(|&(_, y)| y);
        let mut expected = BTreeSet::from([(0, 0)]);
        let mut open = vec![(0, 0)];
        while let Some((x, y)) = open.pop() {
            let pairs =
                iproduct!(after(x), after(y)).filter(|&(u, v)| u <= v && !edges.contains(&(v, u)));
            open.extend(pairs.filter(|&(u, v)| after(v).any(|w| w > u) && expected.insert((u, v))));
        }
        let mut body = ["r(x, y)", "e(x, u)", "e(y, v)", "u <= v", "!e(v, u)", "e(v, w)", "w > u"];
        rng.shuffle(&mut body);
        let facts = edges.iter().map(|(x, y)| format!("e({x}, {y}).")).join(" ");
        let program = format!(
            ".decl e, r(x: number, y: number) .output r {facts} r(0, 0). r(u, v) :- {}.",
            body.join(", ")
        );
        assert_eq!(profiled(&program, &["--engine", "sorted"]).0, expected.len() as u64);
    }
}

#[test]
fn a_plan_is_followed() {
    let declarations = ".decl e, f, r(x: number, y: number) .output r
        e(i, i + 1), f(i, i) :- i = range(0, 50). r(0, 0).\n";
    for order in (1..=3).permutations(3) {
        let atoms = ["e", "r", "f"];
        let program = format!(
            "{declarations}r(x, w) :- e(y, z), r(x, y), f(z, w). .plan 0: ({})",
            order.iter().join(", ")
        );
        for engine in ["auto", "sorted", "datafrog"] {
            let (count, report) = profiled(&program, &["--engine", engine]);
            assert_eq!(count, 50);
            for join in last_joins(&program, &report) {
                let name =
                    |step: &str| step.split('[').next()?.split(' ').next_back().map(str::to_owned);
                let read =
                    steps(join).into_iter().filter(|it| it.contains(" in ")).filter_map(name);
                assert_eq!(read.collect_vec(), order.iter().map(|at| atoms[at - 1]).collect_vec());
            }
        }
    }
}

#[test]
fn a_stratum_leaves_sets_that_do_not_pay() {
    let program = ".decl piece, before, r(x: number, y: number) .decl joined(p: number) .output r
        piece(i, i - i % 10), before(i, i + 1) :- i = range(0, 8000).
        joined(p) :- p = range(10, 8000, 40).
        r(i, p) :- piece(i, p), !joined(p).
        r(i, o) :- joined(p), piece(i, p), before(prev, p), r(prev, o).";
    let (count, report) = profiled(program, &[]);
    let strata = report["profile"]["strata"].as_array().unwrap();
    let back_end = strata.last().unwrap()["back_end"].as_str().unwrap();
    assert!(count == 8000 && back_end.starts_with("sets, then sorted, since"), "{back_end}");
}

/// Many tuples differ only in `user`, but that is not the column that the rule passes along.
#[test]
fn a_wide_relation_needs_long_sets_in_the_column_that_it_would_hold_as_sets() {
    let program = ".decl r(user: number, x: number, y: number, z: number) .output r
        r(0, i, 7 * i, 13 * i) :- i = range(1, 401).
        r(user, x, y, z) :- r(0, user, _, _), r(0, x, y, z).";
    let (count, report) = profiled(program, &[]);
    let back_end = report["profile"]["strata"][0]["back_end"].as_str().unwrap();
    assert!(count == 400 * 401 && !back_end.contains("sets"), "{back_end}");
}

#[test]
fn an_equivalence_of_middle_size_stays_small() {
    let program = ".decl q(x: number, y: number) eqrel .decl r(x: number, y: number) .output r
        q(0, x) :- x = range(0, 4000).
        r(x, n) :- x = range(0, 4000), n = min y : q(x, y).";
    assert_eq!(profiled(program, &["--max-memory", "100M"]).0, 4000);
}

#[test]
fn intervals_are_found_by_both_ends() {
    let mut rng = fastrand::Rng::with_seed(1);
    for (_, (bits, base)) in
        iproduct!(0..trials(20), [("32", -500), ("64", (1_i64 << 31) - 500), ("64", -(1 << 40))])
    {
        let spans: BTreeSet<_> = (0..300)
            .map(|_| {
                let start = base + rng.i64(0..1000);
                (rng.i64(0..2), start, start + (rng.f64().powi(8) * 400.0) as i64)
            })
            .collect();
        let facts =
            spans.iter().map(|(key, from, to)| format!("e({key}, {from}, {to}).")).join(" ");
        let program = format!(
            ".decl e(k: number, l: number, h: number) .decl r(l: number, h: number, n: number, m: number)
            .output r {facts}
            r(l, h, n, m) :- e(k, l, h), n = count : {{ e(k, a, b), a <= h, l < b }}, m = max a : {{ e(_, a, b), a <= l, h <= b }}."
        );
        let row = |&(key, from, to): &(i64, i64, i64)| {
            let overlapping = spans.iter().filter(|&&(k, a, b)| k == key && a <= to && from < b);
            let around = spans.iter().filter(|&&(_, a, b)| a <= from && to <= b);
            (from, to, overlapping.count(), around.map(|&(_, a, _)| a).max().unwrap())
        };
        let expected: BTreeSet<_> = spans.iter().map(row).collect();
        let scratch = Scratch::new();
        scratch.file("p.dl", program).run(&["run", "p.dl", "--word-size", bits]).ok();
        let expected = expected.iter().map(|(l, h, n, m)| format!("{l}\t{h}\t{n}\t{m}\n")).join("");
        assert_eq!(scratch.read("r.csv"), expected);
    }
}
