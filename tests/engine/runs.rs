//! Limits, cancellation and warnings belong to one run, on every back end.

use std::time::Duration;

use densify::{Budget, ErrorKind, Options, datalog::Program};

use crate::ENGINES;

const NUMBERS: &str = ".decl n(x: number)\n.decl p(x: number)\n.output p\n";

/// Rules that would run for hours. They differ in where they spend the time.
const ENDLESS: [&str; 4] = [
    // Many rounds.
    "p(0). p(x + 1) :- p(x).",
    // One join, which derives nothing.
    "n(x) :- x = range(0, 3000). p(a) :- n(a), n(b), n(c), n(d), a * b + c * d = -1.",
    // One aggregate.
    "n(x) :- x = range(0, 3000). p(s) :- s = sum a * b * c * d : { n(a), n(b), n(c), n(d) }.",
    // One test.
    "n(x) :- x = range(-3000, 0). p(x) :- n(x), n(y), x = range(0, 2000000000 + y).",
];

fn program(rules: &str) -> Program {
    Program::parse(&format!("{NUMBERS}{rules}")).unwrap()
}

fn stop_of(budget: &Budget, program: &Program, options: &Options) -> ErrorKind {
    budget.run(|| program.run(options)).unwrap_err().kind()
}

#[test]
fn a_time_limit_ends_any_kind_of_work() {
    let budget = Budget::default().timeout(Duration::from_millis(30)).threads(2);
    for (rules, &engine) in itertools::iproduct!(ENDLESS, ENGINES) {
        let kind = stop_of(&budget, &program(rules), &Options::default().engine(engine));
        assert_eq!(kind, ErrorKind::Limit, "{engine:?}: {rules}");
    }
}

#[test]
fn a_time_limit_ends_a_proof() {
    let budget = Budget::default().timeout(Duration::from_millis(30));
    for endless in ENDLESS.map(program) {
        assert_eq!(budget.run(|| endless.prove("p(-9999)")).unwrap_err().kind(), ErrorKind::Limit);
    }
}

#[test]
#[cfg_attr(not(optimised), ignore = "slow unless optimised")]
fn a_memory_limit_ends_a_growing_relation() {
    let growing = program(
        ".decl q(x: number, y: number)\n.output q\n\
         n(x) :- x = range(0, 100000). q(x, y) :- n(x), n(y), x * y % 1009 < 500.",
    );
    for &engine in ENGINES {
        let budget = Budget::default().max_memory(20 << 20);
        let error = budget.run(|| growing.run(&Options::default().engine(engine))).unwrap_err();
        assert!(error.message().contains("memory limit"), "{engine:?}: {error}");
    }
}

#[test]
fn a_cancelled_run_leaves_another_alone() {
    let (endless, short) = (program(ENDLESS[0]), program("p(0). p(x + 1) :- p(x), x < 999."));
    for &engine in ENGINES {
        let (budget, options) = (Budget::default(), Options::default().engine(engine));
        std::thread::scope(|scope| {
            let cancelled = scope.spawn(|| stop_of(&budget, &endless, &options));
            let count = || Budget::default().run(|| short.run(&options)?.count("p")).unwrap();
            let before = count();
            budget.cancel();
            assert_eq!((before, count()), (1000, 1000));
            assert_eq!(cancelled.join().unwrap(), ErrorKind::Cancelled);
        });
    }
}

#[test]
fn each_run_has_its_own_warnings() {
    let quiet = Program::parse(
        r#".decl s(x: symbol) .decl t(x: symbol) .output t
           s("long enough").
           t(substr(x, 5, 1)) :- s(x), !match(x, "z").
           t(substr("constant", 9, 1)) :- s(_)."#,
    )
    .unwrap();
    let mut noisy = quiet.clone();
    noisy.insert("s", &["ab".into()]).unwrap();
    noisy.insert("s", &["(".into()]).unwrap();
    std::thread::scope(|scope| {
        for (program, expected) in [(&quiet, 1), (&noisy, 4), (&noisy, 4)] {
            scope.spawn(move || {
                for &engine in ENGINES.iter().cycle().take(40) {
                    let output = program.run(&Options::default().engine(engine)).unwrap();
                    assert_eq!(output.warnings().len(), expected, "{:?}", output.warnings());
                }
            });
        }
    });
}

#[test]
fn an_output_keeps_its_symbols_while_the_program_gains_others() {
    let mut program = Program::parse(
        r#".decl s(x: symbol) .decl t(x: symbol) .output t s("a"). t(cat(x, "!")) :- s(x)."#,
    )
    .unwrap();
    let first = program.run(&Options::default()).unwrap();
    program.insert("s", &["b".into()]).unwrap();
    program.insert("t", &["a!".into()]).unwrap();
    let second = program.run(&Options::default()).unwrap();
    assert_eq!(first.tuples("t").unwrap(), [["a!".into()]]);
    assert_eq!(second.tuples("t").unwrap(), [["a!".into()], ["b!".into()]]);
}
