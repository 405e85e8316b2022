//! Shapes whose answers are far larger than the memory that a run is given, against closed forms.

use densify::{Densifier, Engine, Options, datalog::Program};
use itertools::Itertools;

use crate::{ENGINES, support::Scratch};

const PROGRAMS: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/benches/workloads/programs");

/// The sizes that a program prints, in little memory.
fn sizes(path: &str, size: u64) -> Vec<u64> {
    let scratch = Scratch::new();
    scratch.file("size.facts", size.to_string());
    let printed = scratch.run(&["run", path, "--max-memory", "300M"]).ok();
    printed.lines().map(|line| line.split_once('\t').unwrap().1.parse().unwrap()).collect()
}

#[test]
fn every_back_end_agrees_on_the_benchmark_shapes() {
    for entry in std::fs::read_dir(PROGRAMS).unwrap() {
        let text = std::fs::read_to_string(entry.unwrap().path()).unwrap();
        let mut program = Program::parse(&text).unwrap();
        program.insert("size", &[150.into()]).unwrap();
        let names = text.lines().find_map(|line| line.strip_prefix(".printsize ")).unwrap();
        let results = ENGINES.iter().map(|&engine| {
            let output = program.run(&Options::default().engine(engine)).unwrap();
            names
                .split(", ")
                .map(|name| format!("{:?}", output.tuples(name).unwrap()))
                .collect_vec()
        });
        assert!(results.inspect(|it| assert!(it[0] != "[]", "{text}")).all_equal(), "{text}");
    }
}

#[test]
#[cfg_attr(not(optimised), ignore = "slow unless optimised")]
fn quadratic_answers_take_linear_room() {
    let n = 40_000_u64;
    let pairs = n * (n - 1) / 2;
    // The tree has full levels, and then one of the nodes that are left.
    let cousins = (0..15).map(|level| 4_u64.pow(level)).sum::<u64>() + (n - (1 << 15)).pow(2);
    for (name, expected) in [
        ("shuffled_chain", &[pairs][..]),
        ("ring", &[n * n]),
        ("one_source", &[n - 1]),
        ("ordered_pairs", &[pairs]),
        ("cousins", &[cousins]),
        ("successor", &[n - 1, n - 1]),
        ("buckets", &[4 * n]),
        ("windows", &[2 * n - 3, n - 1]),
        ("ranks", &[n]),
        ("leaders", &[7]),
        ("halves", &[n + 1]),
        ("wheel", &[3 * (n - 2)]),
        ("counter", &[5 * n + 1]),
        ("classes", &[7, (0..n + 7).filter(|it| it % 7 < 3).count() as u64]),
    ] {
        assert_eq!(sizes(&format!("{PROGRAMS}/{name}.dl"), n), expected, "{name}");
    }
}

#[test]
fn aggregates_over_sets_give_each_key_its_own_result() {
    let scratch = Scratch::new();
    scratch.file(
        "p.dl",
        ".decl same(a: number, b: number) eqrel
        .decl fold(a: number, n: number, least: number, total: number, shifted: number) .output fold
        same(i - 500, i % 3 - 500) :- i = range(0, 1000).
        fold(a, n, least, total, shifted) :- same(a, a), n = count : same(_, a), least = min b : same(a, b),
            total = sum b : same(a, b), by = a, shifted = max by + b : same(a, b).
        fold(9999, n, 0, total, 0) :- n = count : same(9999, _), total = sum b : same(9999, b).",
    );
    let row = |a: i32| {
        let class = (-500..500).filter(|b| (a - b) % 3 == 0).collect_vec();
        let (total, shifted) = (class.iter().sum::<i32>(), a + class[class.len() - 1]);
        format!("{a}\t{}\t{}\t{total}\t{shifted}\n", class.len(), class[0])
    };
    for engine in ["auto", "sets"] {
        scratch.run(&["run", "p.dl", "--engine", engine]).ok();
        assert_eq!(scratch.read("fold.csv"), (-500..500).map(row).join("") + "9999\t0\t0\t0\t0\n");
    }
}

#[test]
fn rows_that_would_not_fit_are_refused() {
    let scratch = Scratch::new();
    let text =
        ".decl same(a: number, b: number) eqrel\n.output same\nsame(a, 0) :- a = range(0, 100000).";
    scratch.file("p.dl", text);
    scratch
        .run(&["run", "p.dl", "--max-memory", "1G"])
        .fails(3, &["the 10000000000 tuples of `same` would take"]);
}

#[test]
fn a_filter_goes_into_the_recursion_that_passes_its_argument_along() {
    let scratch = Scratch::new();
    scratch.file(
        "p.dl",
        ".decl next, past, near(a: number, b: number)\n.decl shown(a: number)\n.printsize near\n\
         next(a, a + 1) :- a = range(0, 3000).\nshown(a) :- a = range(0, 3001, 100).\n\
         past(a, b) :- next(a, b).\npast(a, c) :- next(a, b), !shown(b), past(b, c).\n\
         near(a, b) :- shown(a), past(a, b), shown(b).\n",
    );
    let profile = scratch.run(&["run", "p.dl", "--profile", "--engine", "sorted"]).ok();
    assert!(
        profile.contains("near\t30\n") && profile.contains(" 3000  stratum 3 (past)"),
        "{profile}"
    );
}

/// What `--program` and `--template` print for `--count`.
fn counts(program: &str, constraints: impl Iterator<Item = String>) -> [String; 2] {
    let scratch = Scratch::new();
    scratch.file("i.csp", constraints.map(|it| it + ".\n").join(""));
    ["--program", "--template"]
        .map(|by| scratch.run(&[by, program, "i.csp", "--count", "--max-memory", "400M"]).ok())
}

#[test]
#[cfg_attr(not(optimised), ignore = "slow unless optimised")]
fn long_chains_and_conflicts_agree_with_the_template() {
    let n = 20_000;
    let name = |node: usize| format!("v{}", node * 3571 % n);
    let pair = |relation: &str, a, b| format!("{relation}({}, {})", name(a), name(b));
    let chain = || (1..n).map(|node| pair("imp", node - 1, node));
    for more in [
        vec![],
        vec![pair("imp", n - 1, 0)],
        vec![pair("or", n / 2, n / 2)],
        vec![pair("or", n / 3, n / 2), pair("nand", n - 9, n / 4)],
        vec![pair("or", 5, 5), pair("nand", 17, 17)],
        vec![pair("or", 0, 0), pair("nand", n - 1, n - 1)],
    ] {
        let [by_rules, by_template] = counts("2sat.dl", chain().chain(more.clone()));
        assert_eq!(by_rules, by_template, "{more:?}");
    }

    let steps = (2..n).map(|it| format!("imp(v{}, v{}, v{it})", it - 2, it - 1));
    let ends = ["one(v0)".into(), "one(v1)".into(), format!("zero(v{})", n - 1)];
    let [by_rules, by_template] = counts("horn.dl", steps.chain(ends));
    assert_eq!(by_rules, by_template);
    let [by_rules, by_template] =
        counts("horn.dl", (1..170).map(|it| format!("imp(v{0}, v{0}, v{it})", it - 1)));
    assert_eq!(by_rules, by_template);
}

/// Without its stop rules, a program does not learn of the conflict from its template.
#[test]
fn a_stop_comes_from_the_rules() {
    let text =
        std::fs::read_to_string(concat!(env!("CARGO_MANIFEST_DIR"), "/programs/2sat.dl")).unwrap();
    let lame = text.lines().filter(|line| !line.starts_with(":-")).join("\n");
    for (text, is_satisfiable) in [(&text, false), (&lame, true)] {
        let densifier = Densifier::parse(text).unwrap();
        let mut instance = densifier.empty_instance();
        (0..3_000).for_each(|it| {
            instance.add("imp", &[&format!("v{it}"), &format!("v{}", it / 2)]).unwrap()
        });
        instance.add("or", &["v9", "v9"]).unwrap();
        instance.add("nand", &["v1", "v1"]).unwrap();
        for engine in [Engine::Auto, Engine::Sets] {
            let dense = densifier
                .densify(&instance, &Options::default().engine(engine).unchecked())
                .unwrap();
            assert_eq!(dense.is_satisfiable(), is_satisfiable);
        }
    }
}
