//! `--word-size 64`, against Rust's own arithmetic.

use densify::datalog::{OpenOptions, Program, Value, WordSize};
use itertools::Itertools;

use crate::support::Scratch;

/// On both sides of each size at which a number changes its form.
const NUMBERS: [i64; 14] = [
    i64::MIN,
    -1 << 40,
    (-1 << 30) - 1,
    -1 << 30,
    -7,
    -1,
    0,
    1,
    33,
    (1 << 31) - 1,
    1 << 31,
    3 << 30,
    1 << 32,
    i64::MAX,
];

/// The values of `r`, where `a` and `b` are any of the numbers, as `ty`.
fn values(ty: &str, rule: &str) -> Vec<[i64; 3]> {
    let text = format!(
        ".decl n(x: {ty}) .decl r(a: {ty}, b: {ty}, c: {ty}) output r(a, b, c) :- n(a), n(b), {rule}."
    );
    let mut program =
        Program::parse_with(&text, &OpenOptions::default().word_size(WordSize::Bits64)).unwrap();
    for number in NUMBERS {
        let value =
            if ty == "number" { Value::Number64(number) } else { Value::Unsigned64(number as u64) };
        program.insert("n", &[value]).unwrap();
    }
    let bits = |value: &Value| match *value {
        Value::Number64(number) => number,
        Value::Unsigned64(number) => number as i64,
        _ => unreachable!(),
    };
    let output = program.run(&Default::default()).unwrap();
    output
        .tuples("r")
        .unwrap()
        .iter()
        .map(|row| [0, 1, 2].map(|at| bits(&row[at])))
        .sorted()
        .collect()
}

#[test]
fn integers_wrap_at_64_bits() {
    type Meaning = fn(i64, i64) -> Option<i64>;
    let cases: [(&str, &str, Meaning); 14] = [
        ("number", "c = a * b + a - 4294967296", |a, b| {
            Some(a.wrapping_mul(b).wrapping_add(a).wrapping_sub(1 << 32))
        }),
        ("number", "b != 0, c = a / b + a % b", |a, b| {
            (b != 0).then(|| a.wrapping_div(b).wrapping_add(a.wrapping_rem(b)))
        }),
        ("unsigned", "b != 0, c = a / b", |a, b| {
            (a as u64).checked_div(b as u64).map(|it| it as i64)
        }),
        ("number", "c = (a bshl b) bxor (a bshr b)", |a, b| {
            Some(a.wrapping_shl(b as u32) ^ a.wrapping_shr(b as u32))
        }),
        ("number", "c = bnot a bshru 3 bor -b", |a, b| {
            Some((!a as u64 >> 3) as i64 | b.wrapping_neg())
        }),
        ("number", "a < b, c = max(a, b, 5)", |a, b| (a < b).then_some(b.max(5))),
        ("unsigned", "a <= b, c = min(b, 0x100000000)", |a, b| {
            (a as u64 <= b as u64).then_some((b as u64).min(1 << 32) as i64)
        }),
        ("number", "c = count : { n(x), x >= a, x < b }", |a, b| {
            Some(NUMBERS.iter().filter(|it| (a..b).contains(it)).count() as i64)
        }),
        ("unsigned", "c = sum x : { n(x), x > a, x <= b }", |a, b| {
            Some(
                NUMBERS
                    .into_iter()
                    .filter(|&x| x as u64 > a as u64 && x as u64 <= b as u64)
                    .fold(0, i64::wrapping_add),
            )
        }),
        ("number", "c = max x : { n(x), x < a }", |a, _| {
            NUMBERS.into_iter().filter(|&x| x < a).max()
        }),
        ("number", "c = to_number(to_string(a)) + strlen(to_string(b))", |a, b| {
            Some(a.wrapping_add(b.to_string().len() as i64))
        }),
        ("number", "c = as(as(a, unsigned) / 2, number)", |a, _| Some((a as u64 / 2) as i64)),
        ("number", "c = to_number(to_float(a / 4096) * 0.5)", |a, _| {
            Some(((a / 4096) as f64 * 0.5) as i64)
        }),
        ("number", "a / 2 < b / 2, c = range(a, b, 9223372036854775807), c = a", |a, b| {
            (a / 2 < b / 2).then_some(a)
        }),
    ];
    for (ty, rule, meaning) in cases {
        let pairs = NUMBERS.into_iter().cartesian_product(NUMBERS);
        let expected =
            pairs.filter_map(|(a, b)| Some([a, b, meaning(a, b)?])).sorted().collect_vec();
        assert_eq!(values(ty, rule), expected, "{rule}");
    }
}

#[test]
fn files_hold_all_the_digits() {
    let scratch = Scratch::new();
    let facts = "-9223372036854775808\t0\t-1.0000000000000001e+300\n5\t18446744073709551615\t0.10000000000000001\n";
    let program = ".decl r(a: number, b: unsigned, c: float) input output\n#if RAM_DOMAIN_SIZE == 64\n.printsize r\n#endif";
    scratch.file("p.dl", program).file("r.facts", facts);
    assert_eq!(scratch.run(&["run", "p.dl", "--word-size", "64"]).ok(), "r\t2\n");
    assert_eq!(scratch.read("r.csv"), facts);
    let json = scratch.run(&["run", "p.dl", "--word-size", "64", "--json"]).ok();
    assert!(json.contains("[5,18446744073709551615,0.10000000000000001]"), "{json}");
    scratch.run(&["run", "p.dl"]).fails(2, &["r.facts:1:1", "word size"]);
}
