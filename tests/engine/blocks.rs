//! Joins that are large enough to run in blocks, with each kind of step and of directory, against `datafrog`.

use densify::{Engine, Options, datalog::Program};
use fastrand::Rng;

use crate::seeded::trials;

const PROGRAM: &str = r#"
.type Pair = [x: number, y: number]
.decl e(x: number, y: number)
.decl t(x: number, y: number, z: number)
.decl id(x: number, y: number)
.decl some(x: number)
.decl chain(x: number, w: number)
chain(x, w) :- e(x, y), e(y, z), id(z, w), !some(z), x != w.
.decl pairs(x: number, z: number, k: number)
pairs(x, z, 7) :- e(x, y), t(x, y, z), !e(z, x).
pairs(x, z, w) :- t(x, y, _), t(y, z, w), some(w), !t(w, z, _).
.decl wide(a: number, b: number, c: number, d: number, f: number, g: number)
wide(a, b, c, d, f, a) :- t(a, b, c), id(c, d), e(d, f), a < f.
.decl again(a: number, h: number)
again(a, h) :- wide(a, b, c, d, f, _), wide(a, b, c, d, f, g), id(g, h).
.decl computed(x: number, s: number, w: number)
computed(x, s, w) :- e(x, y), s = x bxor y, e(y, z), n = count : { e(z, u), e(u, _) }, id(z, w), n % 2 = 0.
.decl totals(x: number, n: number)
totals(x, n) :- some(x), n = sum z % 100 : { t(_, y, z), id(y, w), e(w, x) }, x % 16 = 0.
.decl exists(x: number)
exists(x) :- e(x, y), e(y, z), t(z, w, w).
.decl cycle(x: number, y: number, z: number)
cycle(x, y, z) :- e(x, y), e(y, z), e(z, x).
.decl packed(p: Pair)
packed([x, z]) :- e(x, y), id(y, z).
.decl unpacked(x: number, w: number)
unpacked(x, w) :- packed([x, y]), packed([y, w]).
.decl reached(x: number)
reached(x) :- some(x), x % 8 = 0.
reached(z) :- reached(x), e(x, y), id(y, z).
.decl grown(x: number, y: number)
grown(x, y) :- id(x, y), some(x).
grown(x, w) :- grown(x, y), some(y), grown(y, z), e(z, w), !some(w), x < w.
.decl holds()
holds() :- e(x, y), t(y, x, z), some(z).
.output chain, pairs, wide, again, computed, totals, exists, cycle, unpacked, reached, grown, holds
"#;

#[test]
fn blocks_give_what_the_reference_does() {
    let mut rng = Rng::with_seed(1);
    for round in 0..trials(40) {
        // Dense ids, ids with gaps, ids scattered over all bits, and few ids with many rows.
        let (count, scale) =
            [(2_000, 1), (300, 5), (2_500, 1_640_531_527), (40, 1)][round as usize % 4];
        let mut program = Program::parse(PROGRAM).unwrap();
        let mut insert = |name, ids: &[i32]| {
            let values: Vec<_> = ids.iter().map(|id| id.wrapping_mul(scale).into()).collect();
            program.insert(name, &values).unwrap();
        };
        let gaps = rng.i32(0..12);
        for id in 0..count {
            if rng.i32(0..count) >= gaps {
                insert("id", &[id, rng.i32(0..count)]);
            }
            if rng.bool() {
                insert("some", &[id]);
            }
        }
        for _ in 0..rng.i32(count.max(100)..2 * count.max(200)) {
            let [x, y, z, w] = [0; 4].map(|_| rng.i32(0..count));
            insert("e", &[x, y]);
            insert("t", &[x, if rng.bool() { y } else { z }, if rng.bool() { z } else { w }]);
        }
        let run = |engine, threads| {
            program.run(&Options::default().engine(engine).threads(threads)).unwrap()
        };
        let (reference, output) =
            (run(Engine::Datafrog, 1), run(Engine::Sorted, 1 + round as usize % 3));
        for name in PROGRAM.trim().rsplit_once(".output ").unwrap().1.split(", ") {
            assert!(
                output.tuples(name).unwrap() == reference.tuples(name).unwrap(),
                "{name} in round {round}"
            );
        }
    }
}
