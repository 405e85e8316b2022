//! Inputs large enough for threads, many batches and changes of back end, against direct search.

use std::collections::BTreeSet;

use densify::{
    Engine, Options,
    datalog::{Program, Value},
};
use itertools::Itertools;

use crate::support::Scratch;

type Pairs = BTreeSet<(i32, i32)>;

const DECLARATIONS: &str =
    ".decl e(x: number, y: number)\n.decl p(x: number, y: number)\n.output p\n";

/// Most edges are short, and a few nodes have many.
fn graph(nodes: i32, edges: usize, seed: u64) -> Pairs {
    let mut rng = fastrand::Rng::with_seed(seed);
    let edge = |_| {
        let from = rng.i32(..nodes).rem_euclid(nodes);
        (from, if rng.u8(..40) == 0 { from / 50 * 50 } else { from + rng.i32(-3..9) })
    };
    (0..edges).map(edge).collect()
}

fn successors(edges: &Pairs, node: i32) -> impl Iterator<Item = i32> + Clone {
    edges.range((node, i32::MIN)..=(node, i32::MAX)).map(|edge| edge.1)
}

fn closure(edges: &Pairs) -> Pairs {
    let (mut all, mut open) = (edges.clone(), edges.iter().copied().collect_vec());
    while let Some((from, to)) = open.pop() {
        open.extend(
            successors(edges, to).map(|next| (from, next)).filter(|&pair| all.insert(pair)),
        );
    }
    all
}

#[track_caller]
fn assert_derives(rules: &str, edges: &Pairs, expected: &Pairs) {
    let mut program = Program::parse(&format!("{DECLARATIONS}{rules}")).unwrap();
    edges.iter().for_each(|&(x, y)| program.insert("e", &[x.into(), y.into()]).unwrap());
    let expected =
        expected.iter().map(|&(x, y)| vec![Value::Number(x), Value::Number(y)]).collect_vec();
    assert!(expected.len() > 100);
    for (engine, threads) in [
        (Engine::Datafrog, 1),
        (Engine::Sorted, 1),
        (Engine::Sorted, 2),
        (Engine::Sorted, 5),
        (Engine::Sets, 1),
        (Engine::Sets, 3),
        (Engine::Bitset, 3),
        (Engine::Auto, 2),
    ] {
        let output = program.run(&Options::default().engine(engine).threads(threads)).unwrap();
        assert!(output.tuples("p").unwrap() == expected, "{engine:?} on {threads} threads");
    }
}

#[test]
#[cfg_attr(not(optimised), ignore = "slow unless optimised")]
fn closures_in_every_spelling() {
    let edges = graph(900, 2_400, 1);
    let expected = closure(&edges);
    for step in [
        "p(x, y), e(y, z)",
        "e(x, y), p(y, z)",
        "p(y, z), p(x, y)",
        "p(x, y), p(y, w), e(w, z); e(x, y), e(y, z)",
    ] {
        assert_derives(&format!("p(x, y) :- e(x, y). p(x, z) :- {step}."), &edges, &expected);
    }
}

#[test]
fn triangles() {
    let edges = graph(1_500, 30_000, 2);
    let closes =
        |&&(x, y): &&(i32, i32)| successors(&edges, y).any(|z| z != x && edges.contains(&(z, x)));
    let expected = edges.iter().filter(closes).copied().collect();
    assert_derives("p(x, y) :- e(x, y), e(y, z), e(z, x), z != x.", &edges, &expected);
}

#[test]
#[cfg_attr(not(optimised), ignore = "slow unless optimised")]
fn long_paths_with_dead_variables() {
    let edges = graph(2_000, 20_000, 3);
    let step = |pairs: Pairs| {
        pairs.iter().flat_map(|&(x, y)| successors(&edges, y).map(move |z| (x, z))).collect()
    };
    assert_derives(
        "p(a, f) :- e(c, d), e(a, b), e(d, f), e(b, c).",
        &edges,
        &step(step(step(edges.clone()))),
    );
}

#[test]
fn reachability_over_small_large_and_negative_values() {
    let spread = |node: i32| [node, -node, node + (1 << 30)][node as usize % 3];
    let edges: Pairs = (0..6_000)
        .flat_map(|it| [(it, it + 2), (it, it / 4 * 2)])
        .map(|(x, y)| (spread(x), spread(y)))
        .collect();
    let rules = ".decl r(x: number)\nr(0). r(y) :- r(x), e(x, y). p(x, y) :- e(x, y), !r(x), r(y).";
    let expected = (1..6_000).step_by(2).map(|it| (spread(it), spread(it / 4 * 2))).collect();
    assert_derives(rules, &edges, &expected);
}

#[test]
fn windows_across_zero() {
    let edges: Pairs = (-400..400).map(|node| (node * 3, 0)).collect();
    let nodes = edges.iter().map(|edge| edge.0);
    let expected =
        nodes.clone().cartesian_product(nodes).filter(|(x, y)| x - 7 < *y && *y <= x + 6).collect();
    assert_derives("p(x, y) :- e(x, _), e(y, _), y > x - 7, x + 6 >= y.", &edges, &expected);
}

#[test]
fn the_least_and_the_greatest_within_limits() {
    let edges =
        graph(300, 900, 4).into_iter().map(|(x, y)| (x - 150, 3 * y - 400)).collect::<Pairs>();
    let later = |x: i32| edges.iter().filter(move |it| it.1 > x && it.0 % 3 != 0).map(|it| it.1);
    let earlier = |x: i32| successors(&edges, x).filter(move |&y| y <= 2 * x);
    let found = edges
        .iter()
        .flat_map(|&(x, _)| [later(x).min(), earlier(x).max()].map(|it| Some((x, it?))));
    let rules = "p(x, m) :- e(x, _), m = min y : { e(w, y), y > x, w % 3 != 0 }.
        p(x, m) :- e(x, _), m = max y : { e(x, y), y <= 2 * x }.";
    assert_derives(rules, &edges, &found.flatten().collect());
}

#[test]
fn joins_on_computed_keys() {
    let edges = graph(400, 300, 5);
    let pairs =
        edges.iter().cartesian_product(&edges).filter(|(a, b)| (a.0 + a.1) / 9 == b.1 % 50 - 3);
    let expected = pairs.map(|(a, b)| (a.0, b.0)).collect();
    assert_derives("p(a, c) :- e(a, b), e(c, d), (a + b) / 9 = d % 50 - 3.", &edges, &expected);
}

#[test]
fn a_recursion_that_is_thin_and_wide_in_turn() {
    let fans = (0..20_000).flat_map(|node| {
        (1..if node % 9_000 == 99 { 300 } else { 2 }).map(move |step| (node, node + step))
    });
    let expected = (0..=20_000)
        .map(|node| (node, node % 2))
        .chain((101..=20_000).map(|node| (node, 1 - node % 2)))
        .collect();
    assert_derives("p(0, 0). p(y, 1 - k) :- p(x, k), e(x, y).", &fans.collect(), &expected);
}

/// The back end that `auto` reports for `p`, and the size of `p`.
fn automatic(rules: &str, edges: impl Iterator<Item = (usize, usize)>) -> String {
    let scratch = Scratch::new();
    scratch.file("p.dl", format!("{DECLARATIONS}.input e\n{rules}"));
    scratch.file("e.facts", edges.map(|(x, y)| format!("{x}\t{y}\n")).join(""));
    scratch.run(&["run", "p.dl", "--count", "--plan", "--max-memory", "400M"]).ok()
}

#[test]
fn auto_follows_the_density_that_it_sees() {
    let closure = "p(x, y) :- e(x, y). p(x, z) :- p(x, y), p(y, z).";
    let sparse = automatic(closure, (0..100_000).map(|pair| (2 * pair, 2 * pair + 1)));
    assert!(sparse.contains("p\t100000\n") && !sparse.contains("bitset"), "{sparse}");

    let dense = automatic(closure, (0..6_000).map(|node| (node, node + 1)));
    assert!(dense.contains("p\t18003000\n") && dense.contains("(p): sets"), "{dense}");

    let computed = automatic(
        "p(x, x + 1) :- x = range(0, 3000). p(x, z) :- p(x, y), p(y, z).",
        std::iter::empty(),
    );
    assert!(computed.contains("p\t4501500\n") && computed.contains("(p): sets"), "{computed}");

    let products = "p(x, y) :- e(x, y). p(x, w) :- p(x, y), e(y, z), p(z, w).";
    let scattered = automatic(products, (0..9_000).map(|it| (it % 4_000, it * it % 3_989)));
    assert!(scattered.contains("then bitset, since it grew dense"), "{scattered}");

    let walk = "p(0, 1). p(y, z) :- p(x, y), e(x, y), e(y, z).";
    let slow = automatic(walk, (0..1_000).map(|node| (node, node + 1)));
    assert!(slow.contains("p\t1000\n") && slow.contains("(p): sorted, since"), "{slow}");
}

#[test]
fn any_arity_and_any_length_of_body() {
    let columns = |from: usize| (from..from + 40).map(|at| format!("x{at}")).join(", ");
    let chain = (0..200).map(|at| format!("e(x{at}, x{})", at + 1)).rev().join(", ");
    let declaration = (0..40).map(|at| format!("c{at}: number")).join(", ");
    let rules = format!(
        ".decl wide({declaration})\nwide({}) :- {chain}.\np(x0, x40) :- wide({}), wide({}).",
        columns(0),
        columns(0),
        columns(1)
    );
    let edges = (0..400).map(|node| (node, node + 1)).collect();
    assert_derives(&rules, &edges, &(0..200).map(|node| (node, node + 40)).collect());
}

#[test]
fn a_long_recursive_body() {
    let chain = (0..60).map(|at| format!("p(x{at}, x{})", at + 1)).join(", ");
    let edges = (0..130).map(|node| (node, node + 1)).collect();
    let pairs =
        (0..=130).cartesian_product([1, 60, 119]).map(|(from, length)| (from, from + length));
    let rules = format!("p(x, y) :- e(x, y). p(x0, x60) :- {chain}.");
    assert_derives(&rules, &edges, &pairs.filter(|pair| pair.1 <= 130).collect());
}
