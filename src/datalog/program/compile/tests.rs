//! The compiler on damaged programs.

use super::{Dialect, compile};
use crate::{base::Source, datalog::syntax::mutation::mutants, seeded::trials};

const PROGRAMS: [&str; 7] = [
    r#".type T <: symbol .type U = T | symbol
    .decl e(a: T, b: number) btree .input e(delimiter=",", columns="1:0")
    .decl p(a: U, n: number) .output p(IO=stdout)
    e("a\tb", -1). p(as(s, U), n) :- e(s, k), n = max x + 1 : { e(_, x), x < k }, !e(s, 0x10).
    .plan 0: (1)"#,
    r#".decl e(a: number, b: number) eqrel .decl r, s(x: number, y: float) .printsize r
    r(w, m), s(c, 1.5) :- _ = min a : e(a, w), m = mean to_float(b) : { e(b, c), c = count : e(b, _) },
        (c = range(1, w, 2); c = bnot w band 3 ^ -w; false)."#,
    r#".decl lt(x: unsigned, y: unsigned) inline .decl n(x: unsigned) .decl t(s: symbol) output
    lt(x, y) :- z = x + 1u, z <= y. lt(1, 0). n(1). n(x / 2) :- n(x), n(y), !lt(x, y), lt(y, 9).
    t(cat(substr(s, 1, strlen(s)), "é") + to_string(x)) :- t(s), n(x), !match("[^]a[:x:]\\d(|)", s)."#,
    r#"@[note = "x"] .decl z() /* c */ z(). .decl q(x: float) // d
    q(sum x : { q(x), z(), !(x > 1, contains("a", "b")) }) :- true. q(min(1, 2.0e3)). .pragma "a""#,
    r#".type L = [h: T, t: L] .type T = A {} | B {x: number, l: L} .functor f(x: symbol): number
    .decl r, s(l: L, n: number) inline .decl t(t: T, k: symbol) .output t(IO=jsonfile, format=object)
    r(nil, 0). r([$B(n, l), l], n + 1) :- r(l, n), l != [$A(), nil], n < @f("a"). s([x, _y], 1) :- x = $A.
    t(x, cat(k, k)) :- t(_, k), r([x, [_, _]], ord(k)), !s([x, nil], as(x, number)), [1, k] = [1, "b"]."#,
    r#".comp A<T> { .decl r(x: T) overridable .type U <: T r(1). .init b = B }
    .comp B { .decl q(x: number) q(x) :- r(x). } .comp C<V> : A<V> { .override r r(as(2, U)) :- b.q(1). }
    .init c = C<number> .output c.b.q c.r(x) :- c.b.q(x), x = count : c . r(_)."#,
    r#".decl d(x: number, y: number) btree_delete choice-domain x, (x, y) .limitsize d(n=5) .output d
    .decl h = debug_delta(d) .decl n(x: symbol, c: number) d(x, _) <= d(x, y) :- y > 1, !n("a", x).
    d(x, recursive_iteration_cnt()) :- d(_, x). n(to_string(x), $) :- x = range(0, 3), x != autoinc().
    d(1, m) :- m = min ord(s) : { n(s, _), ord(cat(s, s)) > 0 }."#,
];

#[test]
fn damaged_programs_compile_or_are_refused_with_a_place() {
    let (mut compiled, mut refused) = (0, 0);
    for text in mutants(&PROGRAMS, trials(20_000) as usize) {
        match compile(&Source::new("p.dl", &*text), Dialect::default()) {
            Ok(_) => compiled += 1,
            Err(error) => {
                assert!(error.to_string().contains("p.dl:"), "{error}\n{text}");
                refused += 1;
            }
        }
    }
    assert!(compiled.min(refused) > trials(200), "{compiled} compiled, {refused} refused");
}
