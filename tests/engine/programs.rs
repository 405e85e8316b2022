//! Random programs on every back end, against a naive evaluator.

use std::collections::BTreeSet;

use densify::{
    Options,
    datalog::{Program, Value},
};
use fastrand::Rng;
use itertools::Itertools;
use proptest::prelude::*;

use crate::{ENGINES, seeded};

const VARIABLES: usize = 5;
/// Negative too, since they order differently from their bits.
const VALUES: [i32; 5] = [-2, -1, 0, 1, 2];

#[derive(Clone, Copy, PartialEq)]
enum Term {
    Var(usize),
    Const(i32),
    Any,
}

struct Atom(usize, Vec<Term>);

enum Condition {
    Absent(Atom),
    Compare(Term, &'static str, Term),
    /// `a = (b + 1) % 3`.
    Successor(Term, Term),
    /// `a = b - 1`.
    Predecessor(Term, Term),
    /// `a = count : atom`, or `<` and so on.
    Count(Term, &'static str, Atom),
}

struct Rule {
    head: Atom,
    atoms: Vec<Atom>,
    conditions: Vec<Condition>,
}

type Facts = Vec<BTreeSet<Vec<i32>>>;

/// Relations come in layers of two. A rule reads its own layer and those below, and negates or
/// counts only those below.
struct Sample {
    arities: Vec<usize>,
    facts: Facts,
    rules: Vec<Rule>,
}

impl Sample {
    fn new(rng: &mut Rng) -> Self {
        let arities =
            (0..6).map(|_| [0, 1, 1, 2, 2, 2, 2, 2, 3, 3, 4, 5][rng.usize(..12)]).collect_vec();
        let facts = arities.iter().map(|&arity| {
            let count = rng.usize(..[2, 4, 10, 30, 60, 60][arity]);
            (0..count).map(|_| (0..arity).map(|_| VALUES[rng.usize(..5)]).collect()).collect()
        });
        let mut sample = Self { facts: facts.collect(), arities, rules: Vec::new() };
        sample.rules = (0..rng.usize(1..9)).map(|_| sample.rule(rng)).collect();
        sample
    }

    fn atom(&self, relation: usize, rng: &mut Rng, variables: &[usize], wildcards: bool) -> Atom {
        Atom(
            relation,
            (0..self.arities[relation]).map(|_| term(rng, variables, wildcards)).collect(),
        )
    }

    fn rule(&self, rng: &mut Rng) -> Rule {
        let head = rng.usize(..6);
        let (below, visible) = (head / 2 * 2, head / 2 * 2 + 2);
        if let Some(rule) = self.shaped_rule(rng, head, visible) {
            return rule;
        }
        let pool = (0..rng.usize(1..=VARIABLES)).collect_vec();
        let atoms = (0..rng.usize(1..5))
            .map(|_| self.atom(rng.usize(..visible), rng, &pool, true))
            .collect_vec();
        let bound = pool
            .into_iter()
            .filter(|&var| atoms.iter().any(|it| it.1.contains(&Term::Var(var))))
            .collect_vec();
        let conditions = (0..rng.usize(..4).saturating_sub(1)).map(|_| {
            let (a, b) = (term(rng, &bound, false), term(rng, &bound, false));
            let op = ["=", "!=", "<", "<=", ">", ">="][rng.usize(..6)];
            match rng.usize(..9) {
                0..=2 if below > 0 => {
                    Condition::Absent(self.atom(rng.usize(..below), rng, &bound, true))
                }
                3 if below > 0 => {
                    Condition::Count(a, op, self.atom(rng.usize(..below), rng, &bound, true))
                }
                4 => Condition::Successor(a, b),
                5 => Condition::Predecessor(a, b),
                _ => Condition::Compare(a, op, b),
            }
        });
        Rule { conditions: conditions.collect(), head: self.atom(head, rng, &bound, false), atoms }
    }

    /// Sometimes, a rule of or near a shape that the planner treats specially.
    fn shaped_rule(&self, rng: &mut Rng, head: usize, visible: usize) -> Option<Rule> {
        let edge = if rng.bool() { head } else { rng.usize(..visible) };
        if self.arities[head] != 2 || self.arities[edge] != 2 || rng.bool() {
            return None;
        }
        let mut pair = |relation, a, b| {
            let terms = if rng.u8(..4) == 0 { [b, a] } else { [a, b] };
            Atom(relation, terms.map(Term::Var).to_vec())
        };
        let (mut atoms, swap, head) =
            (vec![pair(head, 0, 1), pair(edge, 1, 2)], pair(edge, 2, 0), pair(head, 0, 2));
        match rng.usize(..6) {
            0 => atoms = vec![swap],
            1 => atoms.push(swap),
            _ => rng.shuffle(&mut atoms),
        }
        Some(Rule { head, atoms, conditions: Vec::new() })
    }

    fn text(&self) -> String {
        let term = |term: &Term| match term {
            Term::Var(var) => format!("x{var}"),
            Term::Const(value) => value.to_string(),
            Term::Any => "_".to_owned(),
        };
        let atom = |Atom(relation, terms): &Atom| {
            format!("r{relation}({})", terms.iter().map(term).join(", "))
        };
        let condition = |condition: &Condition| match condition {
            Condition::Absent(it) => format!("!{}", atom(it)),
            Condition::Compare(a, op, b) => format!("{} {op} {}", term(a), term(b)),
            Condition::Successor(a, b) => format!("{} = ({} + 1) % 3", term(a), term(b)),
            Condition::Predecessor(a, b) => format!("{} = {} - 1", term(a), term(b)),
            Condition::Count(a, op, it) => format!("{} {op} count : {{ {} }}", term(a), atom(it)),
        };
        let declarations = self.arities.iter().enumerate().map(|(relation, &arity)| {
            let columns = (0..arity).map(|column| format!("c{column}: number")).join(", ");
            format!(".decl r{relation}({columns})\n.output r{relation}")
        });
        let rules = self.rules.iter().map(|rule| {
            let mut body = rule.conditions.iter().map(condition).chain(rule.atoms.iter().map(atom));
            format!("{} :- {}.", atom(&rule.head), body.join(", "))
        });
        declarations.chain(rules).join("\n")
    }

    /// Applies each layer's rules to all facts until nothing changes.
    fn evaluate(&self) -> Facts {
        let mut facts = self.facts.clone();
        for layer in 0..3 {
            let mut grew = true;
            while std::mem::take(&mut grew) {
                for rule in self.rules.iter().filter(|rule| rule.head.0 / 2 == layer) {
                    for tuple in consequences(rule, &facts) {
                        grew |= facts[rule.head.0].insert(tuple);
                    }
                }
            }
        }
        facts
    }
}

fn term(rng: &mut Rng, variables: &[usize], wildcards: bool) -> Term {
    match rng.usize(..12) {
        0 | 1 if wildcards => Term::Any,
        2.. if !variables.is_empty() => Term::Var(variables[rng.usize(..variables.len())]),
        _ => Term::Const(VALUES[rng.usize(..5)]),
    }
}

type Assignment = [Option<i32>; VARIABLES];

fn extend(mut assignment: Assignment, terms: &[Term], tuple: &[i32]) -> Option<Assignment> {
    let fits = terms.iter().zip(tuple).all(|(&term, &value)| match term {
        Term::Var(var) => *assignment[var].get_or_insert(value) == value,
        Term::Const(constant) => constant == value,
        Term::Any => true,
    });
    fits.then_some(assignment)
}

fn consequences(rule: &Rule, facts: &Facts) -> Vec<Vec<i32>> {
    let matches = |assignment: Assignment, Atom(relation, terms): &Atom| {
        facts[*relation].iter().filter_map(|tuple| extend(assignment, terms, tuple)).collect_vec()
    };
    let assignments =
        rule.atoms.iter().fold(BTreeSet::from([[None; VARIABLES]]), |so_far, atom| {
            so_far.into_iter().flat_map(|assignment| matches(assignment, atom)).collect()
        });
    let value = |term: &Term, assignment: &Assignment| match *term {
        Term::Var(var) => assignment[var].unwrap(),
        Term::Const(value) => value,
        Term::Any => unreachable!(),
    };
    let compare = |a: i32, op: &str, b: i32| match op {
        "!=" => a != b,
        _ => op.contains(['<', '=', '>'][(a.cmp(&b) as i32 + 1) as usize]),
    };
    let passes = |it: &Assignment| {
        rule.conditions.iter().all(|condition| match condition {
            Condition::Absent(atom) => matches(*it, atom).is_empty(),
            Condition::Compare(a, op, b) => compare(value(a, it), op, value(b, it)),
            Condition::Successor(a, b) => value(a, it) == (value(b, it) + 1) % 3,
            Condition::Predecessor(a, b) => value(a, it) == value(b, it) - 1,
            Condition::Count(a, op, atom) => {
                // As in Soufflé, wildcards tell nothing apart in an atom that repeats a variable.
                let repeats =
                    |var| atom.1.iter().filter(|&&term| term == Term::Var(var)).count() > 1;
                let most = if (0..VARIABLES).any(repeats) { 1 } else { usize::MAX };
                compare(value(a, it), op, matches(*it, atom).len().min(most) as i32)
            }
        })
    };
    let head = |assignment| rule.head.1.iter().map(|term| value(term, &assignment)).collect();
    assignments.into_iter().filter(passes).map(head).collect()
}

proptest! {
    #![proptest_config(seeded(2_000))]

    #[test]
    fn every_back_end_equals_naive_evaluation(seed: u64) {
        let sample = Sample::new(&mut Rng::with_seed(seed));
        let text = sample.text();
        let mut program = Program::parse(&text).unwrap();
        let values = |tuple: &Vec<i32>| tuple.iter().map(|&it| Value::Number(it)).collect_vec();
        for (relation, tuples) in sample.facts.iter().enumerate() {
            tuples.iter().for_each(|tuple| program.insert(&format!("r{relation}"), &values(tuple)).unwrap());
        }
        let expected = sample.evaluate();
        for &engine in ENGINES {
            let output = program.run(&Options::default().engine(engine)).unwrap();
            for (relation, tuples) in expected.iter().enumerate() {
                let found = output.tuples(&format!("r{relation}")).unwrap();
                prop_assert_eq!(found, tuples.iter().map(values).collect_vec(), "r{} on {:?} in\n{}", relation, engine, text);
            }
        }
    }
}
