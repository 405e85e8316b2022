//! `explain --program` on instances too large for every rule: each step is checked against its rule.

use std::collections::HashMap;

use itertools::Itertools;
use serde_json::Value;

use crate::support::Scratch;

/// The atoms in a fact or a rule, each a name followed by its arguments.
fn atoms(text: &str) -> Vec<Vec<&str>> {
    let words = text.split(')').map(|atom| atom.split(|it: char| !it.is_alphanumeric()));
    let atoms = words.map(|words| words.filter(|word| !word.is_empty()).collect_vec());
    atoms.filter(|atom| !atom.is_empty()).collect()
}

/// Whether `facts`, a conclusion and its premises, are an instance of `rule`.
fn is_instance(rule: &str, facts: &[&str]) -> bool {
    let has_head = !rule.starts_with(":-");
    let found = facts[usize::from(!has_head)..].iter().flat_map(|fact| atoms(fact)).collect_vec();
    let (patterns, mut values) = (atoms(rule), HashMap::new());
    has_head == (facts[0] != "no solution")
        && patterns.len() == found.len()
        && patterns.iter().zip(&found).all(|(pattern, fact)| {
            let mut pairs = pattern.iter().zip(fact).skip(1);
            pattern[0] == fact[0]
                && pairs.all(|(var, value)| *values.entry(var).or_insert(value) == value)
        })
}

#[track_caller]
fn assert_proves(program: &str, constraints: &[String], goal: Option<&str>) {
    let written = std::fs::read_to_string(format!("programs/{program}")).unwrap();
    let arguments = ["explain", "--json", "--program", program, "-"];
    let input = constraints.iter().map(|it| format!("{it}.\n")).join("");
    let answer = Scratch::new().pipe(&[&arguments, goal.as_slice()].concat(), &input).ok();
    let answer: Value = serde_json::from_str(&answer).unwrap();
    let steps = answer["steps"].as_array().unwrap();
    let fact = |at: usize| steps[at]["fact"].as_str().unwrap();
    for (at, step) in steps.iter().enumerate() {
        let premises = step["premises"].as_array().unwrap().iter();
        let premises = premises.map(|it| it.as_u64().unwrap() as usize).collect_vec();
        assert!(premises.iter().all(|&premise| premise < at));
        let facts = [at].into_iter().chain(premises).map(fact).collect_vec();
        let is_valid = match step["reason"].as_str().unwrap() {
            "input" => constraints.iter().any(|it| it == facts[0]),
            "with no solution, every constraint follows" => facts[1..] == ["no solution"],
            rule => written.lines().contains(&rule) && is_instance(rule, &facts),
        };
        assert!(is_valid, "{step}");
    }
    assert_eq!(fact(steps.len() - 1), goal.unwrap_or("no solution"));
}

/// `imp` along `v0` to `v{last}`, over each `arity` variables in a row, and then `more`.
fn chain(arity: usize, last: usize, more: &[&str]) -> Vec<String> {
    let scope = |first: usize| (first..first + arity).map(|at| format!("v{at}")).join(", ");
    let links = (0..=last + 1 - arity).map(|first| format!("imp({})", scope(first)));
    links.chain(more.iter().map(|&it| it.to_owned())).collect()
}

#[test]
fn horn_goals_and_conflicts() {
    assert_proves("horn.dl", &chain(3, 200, &[]), Some("imp(v0, v1, v200)"));
    assert_proves("horn.dl", &chain(3, 200, &["one(v0)", "zero(v200)"]), Some("zero(v1)"));
    let conflict = chain(3, 200, &["one(v0)", "one(v1)", "zero(v200)", "imp(a, b, c)"]);
    assert_proves("horn.dl", &conflict, None);
    assert_proves("horn.dl", &conflict, Some("one(c)"));
    let dual = chain(3, 200, &["zero(v0)", "zero(v1)"]);
    assert_proves("dual-horn.dl", &dual, Some("zero(v200)"));
}

#[test]
fn binary_goals_and_conflicts() {
    for program in ["2sat.dl", "hex.dl"] {
        assert_proves(program, &chain(2, 700, &[]), Some("imp(v0, v700)"));
        let fork = chain(2, 700, &["imp(v0, a)", "nand(a, v700)", "imp(b, c)"]);
        assert_proves(program, &fork, Some("nand(v0, c)"));
    }
    // No variable is forced, so propagation alone finds no conflict.
    let cycle = chain(2, 700, &["imp(v700, v0)", "or(v5, v300)", "nand(v70, v500)", "or(a, b)"]);
    assert_proves("2sat.dl", &cycle, None);
    assert_proves("2sat.dl", &cycle, Some("imp(a, b)"));
}

#[test]
fn goals_of_random_instances() {
    let mut random = fastrand::Rng::with_seed(1);
    let binary = [("or", 2), ("imp", 2), ("nand", 2)];
    for (program, relations, variables, count) in
        [("2sat.dl", &binary[..], 600, 560), ("horn.dl", &[("imp", 3)], 25, 90)]
    {
        let constraint = |_| {
            let (name, arity) = relations[random.usize(..relations.len())];
            format!(
                "{name}({})",
                (0..arity).map(|_| format!("v{}", random.usize(..variables))).join(", ")
            )
        };
        let constraints = (0..count).map(constraint).collect_vec();
        let input = constraints.iter().map(|it| format!("{it}.\n")).join("");
        let dense = Scratch::new().pipe(&["--program", program, "-"], &input).ok();
        let implied = dense.lines().skip(1).map(|line| line.trim_end_matches('.')).collect_vec();
        assert!(implied.len() > 10 * count);
        for goal in random.choose_multiple(implied, 10) {
            assert_proves(program, &constraints, Some(goal));
        }
    }
}
