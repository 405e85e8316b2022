//! Each job on each format that it takes.

use densify::{
    Densifier, DensifyOptions, OutputFormat, Problem, ReadOptions, SparsifyOptions,
    datalog::{OpenOptions, Program},
};

use crate::support::Scratch;

fn hex() -> ReadOptions {
    ReadOptions::default().program(Densifier::builtin("hex.dl").unwrap())
}

/// In each format: a needs b, b needs c, and a needs c, which is the last item.
fn chains() -> [(&'static str, ReadOptions, &'static str); 5] {
    let plain = ReadOptions::default;
    [
        ("imp(a, b). imp(b, c). imp(a, c).", hex(), "imp(a, c)"),
        ("c 1 a\nc 2 b\nc 3 c\np cnf 3 3\n-1 2 0\n-2 3 0\n-1 3 0\n", plain(), "-1 3 0 c -a c"),
        (
            "[Term]\nid: a\nis_a: b\nis_a: c\n[Term]\nid: b\nis_a: c\n[Term]\nid: c\n",
            plain(),
            "imp(a, c)",
        ),
        ("child,parent\na,b\nb,c\na,c\n", plain(), "imp(a, c)"),
        ("a -> b\nb -> c\na -> c\n", plain(), "a -> c"),
    ]
}

#[test]
fn every_format_sparsifies_explains_and_compares() {
    let reference = Problem::parse("imp(a, b). imp(b, c).", &hex()).unwrap();
    let weaker = Problem::parse("imp(a, b). imp(a, c).", &hex()).unwrap();
    for (text, options, redundant) in chains() {
        let problem = Problem::parse(text, &options).unwrap();
        let sparse = problem.sparsify(&SparsifyOptions::default().why(true)).unwrap();
        assert_eq!(sparse.dropped(), [redundant]);
        assert_eq!(sparse.reasons().collect::<Vec<_>>(), [[0, 1]]);

        let mut written = Vec::new();
        sparse.write(&mut written, OutputFormat::Text).unwrap();
        let again = Problem::parse(&String::from_utf8(written).unwrap(), &options).unwrap();
        assert!(again.equiv(&reference).unwrap().holds());
        assert!(again.explain(Some(redundant)).unwrap().proof().is_some());
        assert_eq!(problem.explain(None).unwrap().solution().unwrap().iter().count(), 3);

        let answer = weaker.implies(&problem).unwrap();
        let solution: Vec<_> = answer.counterexample().unwrap().solution.iter().collect();
        assert_eq!(solution, [("a", "0"), ("b", "1"), ("c", "0")]);
    }
}

#[test]
fn densifying_gives_the_same_edges_in_every_format() {
    for (text, options, _) in &chains()[..4] {
        let problem = Problem::parse(text, options).unwrap();
        let dense = problem.densify(&DensifyOptions::default().prime(true)).unwrap();
        let mut edges = Vec::new();
        dense.for_each(|_, scope| edges.push(scope.concat())).unwrap();
        assert_eq!(edges, ["ab", "ac", "bc"]);
        assert_eq!(dense.counts().unwrap().iter().map(|it| it.1).sum::<u128>(), 3);
    }
}

#[test]
fn a_ground_system_is_visited_by_name() {
    let problem = Problem::parse("imp(a, b). imp(b, c).", &hex()).unwrap();
    let system = problem.ground(&Default::default()).unwrap();
    let mut lines = Vec::new();
    system
        .for_each(|premise, conclusion| {
            lines.push(format!("{} -> {}", premise.join(" "), conclusion.join(" ")));
            Ok(())
        })
        .unwrap();
    assert!(lines.contains(&"imp(a, b) imp(b, c) -> imp(a, c)".to_owned()), "{lines:?}");
    assert_eq!((system.attributes().count(), system.helpers().count(), lines.len()), (6, 0, 4));
}

#[test]
fn datalog_has_include_paths_and_proofs() {
    let scratch = Scratch::new();
    scratch.file("lib/edges.dl", ".decl edge(x: number, y: number)\nedge(1, 2). edge(2, 3).");
    let text = ".include \"edges.dl\"\n.decl two(x: number, y: number)\n.output two\n\
                two(x, z) :- edge(x, y), edge(y, z).";
    assert!(Program::parse(text).is_err());
    let options = OpenOptions::default().include_dirs([scratch.path().join("lib")]);
    let program = Program::parse_with(text, &options).unwrap();
    let proof = program.prove("two(1, 3)").unwrap().unwrap();
    let facts: Vec<_> = proof.steps.iter().map(|step| &step.fact).collect();
    assert_eq!(facts, ["edge(1, 2)", "edge(2, 3)", "two(1, 3)"]);
    assert!(program.prove("two(1, 2)").unwrap().is_none());
}

#[test]
fn errors_name_settings_and_no_flags() {
    let error = Problem::parse("imp(a, b).", &ReadOptions::default()).unwrap_err();
    assert!(error.to_string().contains("add `template T` or `program P`"), "{error}");
    assert!(error.render(false, &|it| it.to_uppercase()).contains("`TEMPLATE T`"));
}
