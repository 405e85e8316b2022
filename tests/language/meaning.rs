//! What programs mean where Soufflé gives no reference: at the edges, and beyond its language.

use itertools::Itertools;

use crate::{rows, run};

#[test]
fn integers_wrap_and_ranges_stop_at_the_ends_of_their_type() {
    let edge = ".decl n, r(x: number) n(-2147483648).";
    assert_eq!(
        rows(&format!("{edge} r(x - 1), r(x / -1), r(x % -1) :- n(x).")),
        "-2147483648, 0, 2147483647"
    );
    assert_eq!(
        rows(".decl r(x: number) r(range(2147483640, 2147483647, 5))."),
        "2147483640, 2147483645"
    );
    assert_eq!(rows(".decl r(x: float) r(range(16777215, 20000000))."), "16777215, 16777216");
}

#[test]
fn floats_have_one_zero_and_sum_exactly() {
    assert_eq!(rows(".decl f, r(x: float) f(0). r(x), r(-x), r(x * -1) :- f(x)."), "0");
    let sum = ".decl f, r(x: float) f(1.0e30). f(1). f(-1.0e30). r(s) :- s = sum x : f(x).";
    assert_eq!(rows(sum), "1");
}

#[test]
fn a_guard_protects_a_division_wherever_it_stands() {
    for order in ["n(x)", "y = 12 / x", "x != 0"].into_iter().permutations(3) {
        let rule = format!("r(y) :- {}.", order.join(", "));
        assert_eq!(rows(&format!(".decl n, r(x: number) n(0). n(4). {rule}")), "3");
    }
}

#[test]
fn aggregates_take_more_than_in_souffle() {
    let facts = ".decl p(name: symbol, age: number) p(\"b\", 1). p(\"a\", 2). p(\"c\", 2).";
    assert_eq!(rows(&format!("{facts} .decl r(x: symbol) r(x) :- x = min n : p(n, _).")), "a");
    assert_eq!(
        rows(&format!("{facts} .decl r(x: float) r(x) :- x = mean a : p(_, a).")),
        "1.66666663"
    );
    let scaled = ".decl r(x: number) r(x) :- p(_, k), x = sum k * a : p(_, a).";
    assert_eq!(rows(&format!("{facts} {scaled}")), "5, 10");
    let witness =
        ".decl r(w: symbol, n: number) r(w, n) :- _ = max a : p(w, a), n = count : p(w, _).";
    assert_eq!(rows(&format!("{facts} {witness}")), "a 1, c 1");
    assert_eq!(rows(".decl r(x: number) r(x) :- x = count : { false }."), "0");
}

#[test]
fn the_words_of_the_language_can_name_relations_and_columns() {
    let program = ".decl input, max, or(count: number) .decl r(sum: number)
        input(1).max(2).or(3).
        r(min) :- input(a), max(b), or(c), min = min(a, b) + max(b, c) + sum x : max(x).";
    assert_eq!(rows(program), "6");
}

#[test]
fn ord_follows_first_appearance() {
    let program = ".decl s(x: symbol) s(\"z\"). s(\"a\").
        .decl r(x: symbol, y: symbol) r(x, y) :- s(x), s(y), ord(x) < ord(y).";
    assert_eq!(rows(program), "z a");
}

#[test]
fn substr_keeps_characters_whole_and_warns() {
    let program = ".decl r(i: number, x: symbol) r(i, substr(\"né!\", i, 1)) :- i = range(0, 6).";
    assert_eq!(rows(program), "0 n, 1 é, 2 , 3 !, 4 , 5");
    run(&format!("{program} .output r")).fails(0, &["would cut a character", "starts outside"]);
}

#[test]
fn a_negated_inline_relation_keeps_its_guards() {
    let program = ".decl n, r(x: number) n(range(0, 5)).
        .decl divides(x: number, y: number) inline
        divides(x, y) :- x != 0, rest = y % x, rest = 0.
        r(x) :- n(x), !divides(x, 6).";
    assert_eq!(rows(program), "0, 4");
}

#[test]
fn many_facts_and_long_chains_of_relations_run() {
    let facts = (0..100_000).map(|it| format!("e({it}, \"s{}\").", it % 1000)).join("\n");
    let count = ".decl r(n: number) r(n) :- n = count : e(_, \"s7\").";
    assert_eq!(rows(&format!(".decl e(x: number, y: symbol)\n{facts}\n{count}")), "100");
    let chain =
        (0..3000).map(|it| format!(".decl c{}(x: number) c{0}(x + 1) :- c{it}(x).", it + 1));
    let chain = format!(".decl c0, r(x: number) c0(0). r(x) :- c3000(x). {}", chain.format("\n"));
    assert_eq!(rows(&chain), "3000");
}

/// A random stratified program of six relations, with `QUALIFIER` after the middle four.
fn random_program(random: &mut fastrand::Rng, prefix: &str) -> String {
    let mut text = format!(".decl {prefix}0, {prefix}5(a: number, b: number)\n");
    text += &format!(
        ".decl {}(a: number, b: number) QUALIFIER\n",
        (1..5).map(|it| format!("{prefix}{it}")).join(", ")
    );
    text.extend((0..12).map(|_| format!("{prefix}0({}, {}). ", random.u8(..6), random.u8(..6))));
    for head in [1, 1, 2, 2, 3, 3, 4, 4, 5] {
        let term = |random: &mut fastrand::Rng| ["x", "y", "z", "z", "1", "_"][random.usize(..6)];
        let mut used = || format!("{prefix}{}", random.usize(..=head.min(4)));
        let (first, second) = (used(), used());
        let mut body =
            vec![format!("{first}(x, {})", term(random)), format!("{second}({}, y)", term(random))];
        let lower = format!("{prefix}{}", random.usize(..head));
        body.extend(match random.u8(..12) {
            0 => Some(format!("!{lower}(y, x)")),
            1 => Some(format!("x >= count : {lower}(y, _)")),
            2 => Some(format!("{lower}((x + 1) % 6, _)")),
            3 | 4 => Some(format!("x = {}", ["y", "2"][random.usize(..2)])),
            _ => None,
        });
        random.shuffle(&mut body);
        text += &format!("\n{prefix}{head}(x, y) :- {}.", body.join(", "));
    }
    text + &format!("\n.output {prefix}5\n")
}

#[test]
#[cfg_attr(not(optimised), ignore = "slow unless optimised")]
fn hints_change_no_result() {
    let mut random = fastrand::Rng::with_seed(4);
    let program = (0..150).map(|it| random_program(&mut random, &format!("p{it}_"))).join("");
    let plain = run(&program.replace("QUALIFIER", "")).ok();
    assert!(plain.lines().filter(|line| line.starts_with(char::is_numeric)).count() > 300);
    for qualifier in ["magic", "inline", "inline magic"] {
        assert_eq!(run(&program.replace("QUALIFIER", qualifier)).ok(), plain, "{qualifier}");
    }
}

#[test]
fn a_negated_inline_comparison_holds_for_nan() {
    for qualifier in ["", "inline"] {
        let start = format!(
            ".decl f(name: symbol, x: float) .decl low, other(x: float) {qualifier} .decl r(name: symbol)
             f(\"a\", 0.5). f(\"b\", 2). f(\"c\", x / x) :- x = 0.0.
             low(x) :- f(_, x), x < 1. other(x) :- f(_, x), !low(x)."
        );
        assert_eq!(rows(&format!("{start} r(name) :- f(name, x), !low(x).")), "b, c");
        assert_eq!(rows(&format!("{start} r(name) :- f(name, x), !other(x).")), "a");
    }
}

#[test]
fn hints_spare_relations_that_would_not_fit_in_memory() {
    let start = ".decl n, r(x: number) n(range(0, 300000)).";
    let pairs = ".decl pair(x: number, y: number) inline pair(x, y) :- n(x), n(y).";
    assert_eq!(rows(&format!("{start} {pairs} r(x) :- pair(x, x), x < 2.")), "0, 1");
    let paths = ".pragma \"magic-transform\" \"*\" .decl next, path(x: number, y: number)
        next(x, x + 1) :- n(x). path(x, y) :- next(x, y). path(x, z) :- path(x, y), next(y, z).";
    assert_eq!(rows(&format!("{start} {paths} r(y) :- path(299998, y).")), "299999, 300000");
}
