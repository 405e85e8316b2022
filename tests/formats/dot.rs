//! Graphs in DOT, and edge lists parted by spaces.

use std::collections::BTreeSet;

use densify::{OutputFormat, SparsifyOptions};
use fastrand::Rng;
use itertools::Itertools;

use super::{cases, on, quiet, read, run, written};
use crate::seeded::trials;

#[test]
fn a_graph_comes_back_less_its_redundant_edges() {
    let folder = cases("edges");
    let right = folder.read("deps.dot").replace("  app -> core;\n", "");
    assert_eq!(quiet(run(&folder, "sparsify deps.dot")), right);
    assert_eq!(quiet(run(&folder, "sparsify deps.dot --to dot")), right);
    assert!(
        quiet(run(&folder, "sparsify deps.dot --why")).starts_with("deps.dot:4: imp(app, core)")
    );
    for (before, after) in [
        ("a -> c [color=red]; // stays", "// stays"),
        ("x -> a -> c -> y [w=1];", "x -> a [w=1]; c -> y [w=1];"),
        ("x:n -> y -> a /* why */ -> c", "/* why */ x:n -> y -> a"),
        ("a -> {c \"d e\" f} [w=<<b>;</b>>]", "a -> {\"d e\" f} [w=<<b>;</b>>]"),
        ("{a x} -> c, y", "a -> y; x -> {c y}"),
        ("subgraph cluster { a -> c; a }", "subgraph cluster { c; a }"),
        ("a -> { rank=same; c }", "a -> { rank=same; c }"),
        (
            "node [shape=box]; x -> z; node [shape=oval]; x -> y -> z",
            "node [shape=box]; x; z; node [shape=oval]; x -> y -> z",
        ),
        ("a -> a; \"\" + \"a\" -> <c>", "a -> a;"),
        ("a->{x c}y->c", "a -> x y->c"),
        ("x{a}->{c d}", "x a -> d"),
        ("x\"a\"->\"c\" y", "x y"),
        ("# a -> c", "# a -> c"),
    ] {
        let graph =
            |line: &str| format!("/* top */ DiGraph \"g\" {{\r\na -> b -> c\r\n{line}\r\n}}");
        assert_eq!(quiet(on("g.gv", &graph(before), "sparsify")), graph(after), "{before}");
    }
    let strict = "strict digraph { a -> b; a -> b [color=red] }";
    assert_eq!(quiet(on("g", strict, "sparsify")), strict);
}

#[test]
fn a_bad_graph_is_refused_at_its_place() {
    let deep = format!("digraph {{\n{}", "{".repeat(1000));
    for (text, cause) in [
        ("\ngraph { a -- b }", "undirected"),
        ("digraph {\n a -- b }", "written `->`"),
        ("digraph {\n a -> 1b }", "neither a name nor a number"),
        ("digraph {\n a ->\u{a0}b }", "unusual space"),
        ("digraph {\n a -> node }", "double quotes"),
        ("digraph {\n a -> \"b }", "not closed"),
        ("digraph {\n /* a }", "not closed"),
        ("digraph {\n a -> b [color] }", "expected `=`"),
        ("digraph {\n a -> b", "expected `}`"),
        ("digraph {}\ndigraph {}", "each graph a file"),
        (&deep, "nest more than"),
    ] {
        on("g.dot", text, "sparsify").fails(2, &[cause, "g.dot:2:"]);
    }
}

/// The pairs of different nodes that a path joins.
fn paths(edges: &[[usize; 2]]) -> BTreeSet<[usize; 2]> {
    let mut all = BTreeSet::from_iter(edges.iter().copied());
    for _ in 0..4 {
        let pairs = all.iter().cartesian_product(&all).filter(|(a, b)| a[1] == b[0]);
        all.extend(pairs.map(|(a, b)| [a[0], b[1]]).collect_vec());
    }
    all.into_iter().filter(|it| it[0] != it[1]).collect()
}

#[test]
fn a_sparsified_graph_has_the_same_paths_and_no_edge_to_spare() {
    let (mut random, options) = (Rng::with_seed(18), SparsifyOptions::default());
    let edges = |text: &str| {
        let problem = read(text);
        let result = problem.sparsify(&options).unwrap();
        let ends = |it: &String| {
            it.split(['n', ',', ')']).filter_map(|it| it.parse().ok()).collect_array()
        };
        let all =
            result.kept().iter().chain(&result.dropped()).map(|it| ends(it).unwrap()).collect_vec();
        (all, written(|out| result.write(out, OutputFormat::Text)))
    };
    for _ in 0..trials(300) {
        let mut statement = |_| {
            let (mut at, length) = (random.usize(..9), random.usize(2..5));
            let mut operand = |_| {
                at = if random.u8(..15) == 0 { random.usize(..9) } else { at + random.usize(1..4) };
                if random.bool() { format!("n{at}") } else { format!("{{n{at} n{}}}", at + 1) }
            };
            let chain = (0..length).map(&mut operand).join(" -> ");
            match random.u8(..4) {
                0 => format!("subgraph s {{ {chain} }}"),
                1 => format!("{chain} [label=\"->\"];"),
                _ => chain,
            }
        };
        let text = format!("digraph {{\n{}\n}}", (0..4).map(&mut statement).join("\n"));
        let (before, sparse) = edges(&text);
        let (after, again) = edges(&sparse);
        assert_eq!((paths(&before), &sparse), (paths(&after), &again), "{text}");
        for at in after.iter().positions(|it| it[0] != it[1]) {
            assert_ne!(paths(&[&after[..at], &after[at + 1..]].concat()), paths(&after), "{text}");
        }
    }
}

#[test]
fn spaces_part_an_edge_list_and_its_closure_is_csv_or_obo() {
    for name in ["g.txt", "g.edges", "g"] {
        let text = "# made by hand\n1 0\n  2   1 {'w': 1, 'v': 2}\n2 0 {}\n\"x, y\" 2\n";
        assert_eq!(quiet(on(name, text, "sparsify")), text.replace("2 0 {}\n", ""));
    }
    on("g.edges", "a b\nb c 0.5\n", "").fails(2, &["more than 2 fields", "g.edges:2"]);
    on("g.csv", "hot dog\nice cream\n", "").fails(2, &["no row with a child and a parent"]);
    let typed =
        "child,relation,parent\n\"a,1\",is_a,b\nb,is_a,c\na,part_of,b\nb,part_of,c\na,eats,c\n";
    let closure = on("g.csv", typed, "--to csv").ok();
    let right = format!("{typed}\"a,1\",is_a,c\na,part_of,c\n");
    assert_eq!(BTreeSet::from_iter(closure.lines()), right.lines().collect());
    on("g.csv", typed, "--to obo").fails(2, &["only edges of the type `is_a`"]);
    let plain = "child,parent\nhot dog!,food\nfood,thing\n";
    let ontology = quiet(on("g.csv", plain, "--to obo"));
    assert!(read(&ontology).equiv(&read(plain)).unwrap().holds(), "{ontology}");
}
