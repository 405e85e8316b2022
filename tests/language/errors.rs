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
        (".decl l(x: number<>)", "lattices"),
        ("r(x) :- x = @@f y : 0, n(y).", "user-defined aggregates"),
        ("s(__INCL__).", "`__INCL__`"),
        ("r(1) :- s(x), match(\"(?!a).*\", x).", "look-ahead"),
    ] {
        run(&format!("{START}{text}")).fails(2, &["p.dl:3", name, "not supported"]);
    }
}

#[test]
fn misused_records_components_and_macros_are_refused_with_their_cause() {
    const TYPES: &str =
        ".type P = [x: number, y: A] .type T = L {} | N {p: P} .decl p(p: P) .decl t(t: T) ";
    for (text, cause) in [
        ("p([1]).", "has 1 field, but needs 2"),
        ("p([1, 2]).", "`2` cannot be both a number and a symbol"),
        ("p([1, y]) :- b(y).", "cannot be both `A` and `B`"),
        ("t(nil).", "not a value of the type `T`"),
        ("t(x) :- p(x).", "of the type `P`"),
        ("t($M()).", "unknown branch `M`"),
        ("r(1) :- p(x), p(y), x < y.", "records have no order"),
        ("r(1) :- !p([1, _]).", "`_` has no value here"),
        ("r(x) <= n(x) :- true.", "of one relation"),
        ("r(x) <= r(y) :- x < y, !r(0).", "negation through recursion"),
        ("r($) :- r(_).", "a recursive rule cannot have a counter"),
        ("r(@f(1)).", "unknown functor `@f`"),
        (".decl c(x: number) choice-domain y", "has no column `y`"),
        (".limitsize r", "needs a number"),
        (".init g = Graph", "unknown component `Graph`"),
        (".comp C<X> {} .init c = C", "has 1 parameter"),
        (".comp C { .decl q() } .comp D : C { .override q }", "not `overridable`"),
        (".comp C : C {} .init c = C", "nest more than 100"),
        (".comp C {", "expected `}`"),
        ("\n#if 1", "never ends"),
        ("\n#error no ARCH", "#error no ARCH"),
        ("\n#define f(x) n(x, x)\nf(1).", "in this macro"),
    ] {
        let line = format!("p.dl:{}", 3 + text.matches('\n').count());
        run(&format!("{START}{TYPES}{text}")).fails(2, &[&line, cause]);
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
        (format!("r(ord({}1{})).", "[".repeat(many), "]".repeat(many)), "nest more than 500"),
        (
            numbered(60, ".comp C# { .init a = C@ .init b = C@ }\n") + ".comp C60 {} .init c = C0",
            "more than 100000 instances",
        ),
        (numbered(many, ".comp C# {"), "nest more than 500"),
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
