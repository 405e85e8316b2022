//! Subsumption, choice, counters and `ord` in their corners, and at sizes that threads share.

use itertools::Itertools;

use crate::{rows, support::Scratch};

#[test]
fn rounds_are_as_the_manual_says() {
    const R: &str = ".decl r(x: number, y: number)";
    for (program, expected) in [
        // A new tuple that is dominated dominates no old one, and two that dominate each other both go.
        ("r(0, 1). r(0, 3). r(0, 2) :- r(0, 1). r(0, x) <= r(0, y) :- y = x + 1.", "0 1, 0 3"),
        ("r(1, 1). r(1, 2). r(2, 1). r(k, _) <= r(k, _) :- true.", "2 1"),
        // What was taken out never comes back.
        ("r(0, 0). r(0, (x + 1) % 3) :- r(0, x). r(0, x) <= r(0, (x + 1) % 3) :- true.", "0 2"),
        // The body may read the recursion itself.
        (
            ".decl e(x: number) r(0, 1). r(0, 2). e(x + 1) :- r(0, x), x < 2. r(0, x) <= r(0, y) :- e(x), y < x.",
            "0 1",
        ),
        (
            "choice-domain x r(1, 9). r(1, 2). r(2, y) :- y = range(5, 0). r(2, 0) :- true.",
            "1 9, 2 1",
        ),
        (
            "choice-domain x r(1, 1). r(2, 2). r(1, 3) :- r(2, 2), r(0, 0). r(0, 0) :- r(1, 1). r(1, _) <= r(0, _) :- true.",
            "0 0, 2 2",
        ),
        (".limitsize r(n=3) r(0, 0). r(x + 1, y) :- r(x, _), y = range(0, 2).", "0 0, 1 0, 1 1"),
        (
            "r(5, recursive_iteration_cnt()). r(x + 1, recursive_iteration_cnt()) :- r(x, _), x < 7.",
            "5 0, 6 1, 7 2",
        ),
        (
            ".decl e(x: number, y: number) e(3, 1). e(3, 2). e(1, 1). r(x, $) :- e(x, _). r(9, $) :- e(_, _).",
            "1 0, 3 1, 3 2, 9 3",
        ),
    ] {
        assert_eq!(rows(&format!("{R} {program}")), expected, "{program}");
    }
}

/// Gives what the program prints, which is the same for each number of threads and each back end.
fn everywhere(program: &str) -> String {
    let scratch = Scratch::new();
    scratch.file("p.dl", program);
    let runs = [["1", "auto"], ["2", "auto"], ["7", "sorted"], ["2", "datafrog"]];
    let run = |[jobs, engine]: [&str; 2]| {
        scratch.run(&["run", "p.dl", "-D-", "-j", jobs, "--engine", engine]).ok()
    };
    runs.into_iter().map(run).dedup().exactly_one().unwrap_or_else(|_| panic!("the runs differ"))
}

#[test]
fn arbitrary_results_are_allowed_ones_and_the_same_everywhere() {
    let printed = everywhere(
        ".type P = [s: symbol, n: number]
         .decl made(s: symbol, p: P)  made(s, [s, n % 7]) :- n = range(0, 9000), s = to_string(n * 7919 % 9001).
         .decl ordinal(s: symbol, o: number, q: number) output  ordinal(s, ord(s), ord(p)) :- made(s, p).
         .decl id(p: P, n: number) output  id(p, autoinc()) :- made(_, p).
         .decl pick(n: number, s: symbol) output choice-domain n  pick(n, s) :- made(_, [s, n]).
         .decl least(s: symbol) output  least(s) :- made(s, _), ord(s) = min ord(t) : made(t, _).
         .decl grown(s: symbol, o: number) output  grown(s, 0) :- pick(_, s).
         grown(t, ord(t)) :- grown(s, _), strlen(s) < 7, t = cat(s, to_string(ord(s) % 2)).
         .decl wrong() printsize
         wrong() :- ordinal(s, o, _), ordinal(t, o, _), s != t.  wrong() :- ordinal(s, _, q), ordinal(t, _, q), s != t.
         wrong() :- id(p, n), id(q, n), p != q.  wrong() :- id(_, n), (n < 0; n >= 9000).
         wrong() :- grown(s, o), o != 0, o != ord(s).  wrong() :- 7 != count : pick(_, _).  wrong() :- 1 != count : least(_).",
    );
    assert!(printed.ends_with("wrong\t0\n") && printed.lines().count() > 18_000);
}

#[test]
fn distances_by_subsumption_are_those_of_dijkstra() {
    const NODES: usize = 2500;
    // A long chain, so that most rounds are thin, with shortcuts that arrive late.
    let edges = |x: usize| [(x + 1, 1), (x * 7 % NODES, x % 900), (x + 3, 5)];
    let (mut distances, mut open) = (vec![None; NODES], std::collections::BTreeSet::from([(0, 1)]));
    while let Some((distance, node)) = open.pop_first() {
        if node < NODES && *distances[node].get_or_insert(distance) == distance {
            open.extend(
                edges(node)
                    .into_iter()
                    .filter(|it| distances.get(it.0) == Some(&None))
                    .map(|it| (distance + it.1, it.0)),
            );
        }
    }
    let expected = distances
        .iter()
        .enumerate()
        .filter_map(|(node, it)| Some(format!("{node} {}", (*it)?)))
        .join(", ");
    let found = rows(&format!(
        ".decl e(x: number, y: number, w: number)  .decl r(x: number, d: number)
         e(x, x + 1, 1), e(x, x * 7 % {NODES}, x % 900), e(x, x + 3, 5) :- x = range(0, {NODES}).
         r(1, 0).  r(y, d + w) :- r(x, d), e(x, y, w), y < {NODES}.  r(x, d) <= r(x, e) :- e < d."
    ));
    assert_eq!(found, expected);
}

#[test]
#[cfg_attr(not(optimised), ignore = "slow unless optimised")]
fn a_tuple_that_is_turned_away_again_and_again_never_gets_in() {
    // The second rule is the first in a form that takes joins.
    for condition in ["e < d", "e + 1 <= d"] {
        let printed = everywhere(&format!(
            ".decl road(x: number, y: number, w: number)  .decl far(x: number, y: number, d: number) output
             road(x, x / 30 * 30 + (x * k + k * k) % 30, 1 + x * k % 7) :- x = range(0, 600), k = range(1, 6).
             far(x, y, d) :- road(x, y, d).  far(x, z, d + w) :- far(x, y, d), road(y, z, w).
             far(x, y, d) <= far(x, y, e) :- {condition}.
             .decl twice() printsize  twice() :- far(x, y, d), far(x, y, e), d != e."
        ));
        assert!(printed.ends_with("twice\t0\n") && printed.lines().count() > 10_000);
    }
}

#[test]
fn a_proof_may_rest_on_a_tuple_that_was_dominated_later() {
    let scratch = Scratch::new();
    scratch.file(
        "p.dl",
        ".type P = [n: number]  .decl r(p: P, x: number)  .decl id(x: number, n: number)
         r([0], 1). r([n + 1], x * 2) :- r([n], x), n < 2.  r([_], x) <= r([_], y) :- x < y.
         id(x, $) :- r(_, x).",
    );
    let proof = scratch.run(&["run", "p.dl", "--explain", "id(4, 0)"]).ok();
    assert!(
        ["r([2], 4)", "r([1], 2)", "r([0], 1)"].iter().all(|it| proof.contains(it))
            && !proof.contains("counted"),
        "{proof}"
    );
    assert_eq!(scratch.run(&["run", "p.dl", "--explain", "r([0], 1)"]).code, 1);
}

#[test]
fn a_large_relation_that_shrinks_keeps_what_it_gains_afterwards() {
    for high in [5_000, 500_000_000] {
        let program = format!(
            ".decl s, r(x: number) s(range(0, 2000)). s({high}) :- s(1999).
             s(x + 1) :- s(x), x >= {high}, x < {high} + 3. s(x) <= s(y) :- x < 2000, y >= {high}.
             r(x) :- x = range(-1, 6), !s(x + {high})."
        );
        assert_eq!(rows(&program), "-1, 4, 5");
    }
}
