//! The compiler on damaged programs.

use super::{Dialect, compile};
use crate::{base::Source, datalog::syntax::mutation::mutants};

const PROGRAMS: [&str; 4] = [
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
];

#[test]
fn damaged_programs_compile_or_are_refused_with_a_place() {
    let (mut compiled, mut refused) = (0, 0);
    for text in mutants(&PROGRAMS, 20_000) {
        match compile(&Source::new("p.dl", &*text), Dialect::default()) {
            Ok(_) => compiled += 1,
            Err(error) => {
                assert!(error.to_string().contains("p.dl:"), "{error}\n{text}");
                refused += 1;
            }
        }
    }
    assert!(compiled > 200 && refused > 200, "{compiled} compiled, {refused} refused");
}
