//! Errors say the same in every order of atoms, and limits are refused.

use itertools::Itertools;

use crate::run;

const START: &str = ".type A <: symbol .type B <: symbol
.decl n, r(x: number) .decl s(x: symbol) .decl a(x: A) .decl b(x: B) .input n, s, a, b\n";

#[test]
fn an_error_does_not_depend_on_the_order_of_atoms() {
    for (body, message) in [
        (&["n(x)", "!n(y)", "z = y + 1", "w < z", "w = x"][..], "the variable `y` is unbound"),
        (&["n(x)", "q < p", "n(q + 1)"], "the variable `p` is unbound"),
        (&["n(x)", "s(x)", "x > 0"], "`x` cannot be both a number and a symbol"),
        (&["n(x)", "s(y)", "x = y"], "`x` is a number, but `y` is a symbol"),
        (&["n(x)", "a(y)", "b(y)"], "`y` cannot be both `A` and `B`"),
        (&["n(x)", "!r(x)", "!n(0)"], "negation through recursion: `r` negates `r`"),
        (&["x = count : n(y)", "y = count : n(x)"], "the variable `x` is unbound"),
    ] {
        for order in body.iter().permutations(body.len()).step_by(body.len().pow(3) / 10 + 1) {
            let failed = run(&format!("{START}r(x) :- {}.", order.iter().join(", ")));
            assert_eq!(failed.err.lines().next(), Some(&*format!("error: {message}")), "{order:?}");
            failed.fails(2, &["p.dl:3"]);
        }
    }
}

#[test]
fn habits_from_other_dialects_get_advice() {
    for (text, advice) in [
        ("r(x) :- n(x), not n(1).", "negation is written `!`"),
        ("r(x) :- n(x) && n(1).", "write `,`"),
        ("% a comment", "starts with `//`"),
        ("s('a').", "straight double quotes"),
        ("s(alice).", "\"alice\""),
        ("output r", "starts with a dot"),
        (".ouput r", "did you mean `.output`?"),
        (".decl p(x)", "has no type"),
        ("r(x) :- n(x), 0 < x < 5.", "x < y, y < z"),
        ("r(sum(x)) :- n(x).", "an aggregate is written"),
        (":- n(1).", "stop rule"),
        (".domain 0, 1", "densify --program"),
        ("s(\"a\\d\").", "write `\\\\` for a backslash"),
        ("/* open", "never ends"),
    ] {
        run(&format!("{START}{text}")).fails(2, &["p.dl:3", advice]);
    }
}

#[test]
fn what_is_left_out_is_refused_by_name() {
    for (text, name) in [
        ("r(x) :- x = nil.", "records"),
        ("r(x) :- x = $Leaf().", "algebraic data types"),
        (".init g = Graph", "components"),
        ("r(@f(1)).", "user-defined functors"),
        ("r($) :- n(_).", "counters"),
        ("r(__LINE__).", "macros"),
        (".limitsize r(n=5)", "`.limitsize`"),
        ("r(ord(x)) :- s(x). s(cat(x, x)) :- a(x).", "`ord` of a symbol"),
        ("r(1) :- s(x), match(\"(?!a).*\", x).", "look-ahead"),
    ] {
        run(&format!("{START}{text}")).fails(2, &["p.dl:3", name, "not supported"]);
    }
}

#[test]
fn limits_are_refused_without_overflowing_the_stack() {
    let many = 100_000;
    let numbered = |count: usize, text: &str| {
        (0..count)
            .map(|it| text.replace('#', &it.to_string()).replace('@', &(it + 1).to_string()))
            .join("")
    };
    for (text, part) in [
        (format!("r({}1{}).", "(".repeat(many), ")".repeat(many)), "nest more than 500"),
        (format!("r(1{}).", " + 1".repeat(many)), "nest more than 500"),
        (format!("r({}1).", "-".repeat(many)), "nest more than 500"),
        (format!("r(1) :- {}n(1).", "!".repeat(many)), "nest more than 500"),
        (format!("r(1) :- {}n(1).", "n(1), ".repeat(many)), "more than 1000 conditions"),
        (format!("r(1) :- {}n(1).", "(n(1); n(2)), ".repeat(50)), "more than 4096 alternatives"),
        (
            format!("r(1) :- {}n(1){}.", "0 < count : { ".repeat(40), " }".repeat(40)),
            "more than 32",
        ),
        (format!(".decl w({}x: number)", numbered(many, "c#: number, ")), "at most 1000 columns"),
        (numbered(many, ".type T# <: T@\n"), "types nest more than 500"),
        (
            numbered(40, ".decl i#(x: number) inline i#(x) :- i@(x), i@(x).\n")
                + ".decl i40(x: number) inline i40(x) :- x > 0.",
            "variables",
        ),
    ] {
        run(&format!("{START}{text}")).fails(2, &[part]);
    }
}
