//! What can fail never fails, or is never called, on values that a condition rules out.

use densify::{
    Engine, Error, ErrorKind, Options,
    datalog::{Program, Value},
};
use itertools::{Itertools, iproduct};

const ENGINES: [Engine; 3] = [Engine::Auto, Engine::Sorted, Engine::Datafrog];

const DECLARATIONS: &str = ".decl n, m(x: number) .decl ok, pair, r(x: number, y: number) .output r
    .functor valid(i: number): number .functor lookup(i: number): number
    n(0). n(1). n(2). n(7). m(5). m(10). m(20). ok(1, 10). ok(2, 5). pair(10, 1). pair(5, 2). pair(9, 3).\n";

/// The size of `r` under each order of the literals and on each back end, which must all agree.
fn outcome(head: &str, literals: &[&str]) -> Result<u64, String> {
    let orders = literals.iter().permutations(literals.len());
    let outcomes = iproduct!(orders, ENGINES).map(|(body, engine)| {
        let rule = format!("{head} :- {}.", body.into_iter().join(", "));
        let mut program = Program::parse(&format!("{DECLARATIONS}{rule}")).unwrap();
        let number = |arguments: &[Value]| match arguments {
            [Value::Number(number)] => *number,
            _ => unreachable!("both functors take one number"),
        };
        program
            .define_functor("valid", move |it| Ok(i32::from((1..3).contains(&number(it)))))
            .unwrap();
        let lookup = move |arguments: &[Value]| match number(arguments) {
            index @ 1..3 => Ok(10 / index),
            _ => Err(Error::new(ErrorKind::Input, "`lookup` was called unguarded")),
        };
        program.define_functor("lookup", lookup).unwrap();
        let count = program.run(&Options::default().engine(engine)).and_then(|it| it.count("r"));
        (count.map_err(|error| error.message().to_owned()), rule, engine)
    });
    let outcomes = outcomes.collect_vec();
    let first = &outcomes[0];
    assert_eq!(outcomes.iter().find(|other| other.0.as_ref().ok() != first.0.as_ref().ok()), None);
    first.0.clone()
}

#[test]
fn a_functor_waits_for_its_guards() {
    for literals in [
        &["n(i)", "v = @lookup(i)", "@valid(i) = 1"][..],
        &["n(i)", "v = @lookup(i)", "m(v)", "@valid(i) = 1"],
        &["n(i)", "v = @lookup(i)", "flag = @valid(i)", "flag != 0"],
        &["n(i)", "v = @lookup(i)", "v > 2", "@valid(i) > 0"],
        &["n(i)", "v = @lookup(i)", "ok(i, j)", "m(j)"],
        &["n(i)", "v = @lookup(i)", "m(v)", "ok(i, _)"],
        &["n(i)", "w = @lookup(i)", "v = w + 0", "m(v)", "0 < count : ok(i, _)"],
    ] {
        assert_eq!(outcome("r(i, v)", literals), Ok(2), "{literals:?}");
    }
    assert!(outcome("r(i, v)", &["n(i)", "v = @lookup(i)", "m(v)"]).is_err());
}

#[test]
fn any_condition_guards_a_division() {
    for literals in [
        &["n(i)", "v = 10 / i", "m(v)", "i != 0"][..],
        &["n(i)", "v = 10 / i", "m(v)", "ok(i, j)", "m(j)"],
        // The only guard is the atom that the result looks up.
        &["n(i)", "v = 10 / i", "pair(v, i)"],
        &["n(i)", "v = 10 / i", "m(v)", "w = 1 % i", "ok(i, _)"],
    ] {
        assert_eq!(outcome("r(i, v)", literals), Ok(2), "{literals:?}");
    }
}

#[test]
fn a_division_that_nothing_guards_is_an_error() {
    for literals in [
        &["n(i)", "v = 10 / i", "m(v)"][..],
        &["n(i)", "v = 10 / i", "v > 1"],
        &["n(i)", "v = 10 / i", "m(v)", "m(20 / i)"],
        &["n(i)", "v = 10 / i", "m(v)", "ok(j, _)", "i < j"],
    ] {
        assert!(
            outcome("r(i, v)", literals).unwrap_err().contains("division by zero"),
            "{literals:?}"
        );
    }
}

/// A long thin recursion runs from a queue, which has its own way through the joins.
#[test]
fn a_thin_recursion_confirms_its_failures_too() {
    let run = |guard: &str| {
        let rules = format!(
            ".decl r(x: number) .output r .decl step(x: number, y: number) .decl small(x: number)
            small(x) :- x = range(-2, 2). step(x, 1) :- x = range(0, 500), x != 300. step(300, 2).
            r(0). r(x + d) :- r(x), step(x, d), small(1 / (x - 300)){guard}."
        );
        Program::parse(&rules).unwrap().run(&Options::default()).and_then(|it| it.count("r"))
    };
    assert_eq!(run(", step(d, e), d + e < 3").unwrap(), 301);
    assert!(run("").unwrap_err().message().contains("division by zero"));
}
