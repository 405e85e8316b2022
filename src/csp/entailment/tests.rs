//! Random theories of every class, and the implication tests against brute force on them.

use fastrand::Rng;
use itertools::{Itertools, iproduct};
use proptest::{prelude::*, test_runner::RngSeed};

use super::*;
use crate::{base::Names, csp::tuples};

pub(crate) fn config(cases: u32) -> ProptestConfig {
    let rng_seed = RngSeed::Fixed(5);
    ProptestConfig { cases, rng_seed, failure_persistence: None, ..ProptestConfig::default() }
}

/// A domain size, and an operation that every relation is closed under.
pub(crate) type Kind = (usize, fn(Element, Element, Element) -> Element);

pub(crate) const KINDS: [Kind; 8] = [
    (2, |x, y, z| x & y | x & z | y & z),
    (2, |x, y, _| x & y),
    (2, |x, y, _| x | y),
    (2, |x, y, z| x ^ y ^ z),
    (2, |x, _, _| x),
    (3, |x, _, _| x),
    (3, |x, y, _| x.min(y)),
    (1, |x, _, _| x),
];

fn relation(random: &mut Rng, number: usize, (size, operation): Kind) -> Arc<Relation> {
    let arity = random.usize(1..=if size == 2 { 4 } else { 3 });
    let draws = random.usize(..=2 * size.pow(arity as u32)) / random.usize(1..=3);
    let mut row = |_| (0..arity).map(|_| random.u8(..size as u8)).collect_vec();
    let mut rows = (0..draws.max(number)).map(&mut row).unique().collect_vec();
    loop {
        let images = iproduct!(&rows, &rows, &rows)
            .map(|(x, y, z)| (0..arity).map(|at| operation(x[at], y[at], z[at])).collect_vec());
        let images = images.unique().collect_vec();
        if images.len() == rows.len() {
            let holds = |tuple: &[Element]| rows.iter().any(|row| row == tuple);
            return Arc::new(Relation::new(
                format!("r{number}"),
                vec!["x".into(); arity],
                size,
                holds,
            ));
        }
        rows = images;
    }
}

fn constraint(random: &mut Rng, template: &Template, variables: usize) -> Constraint {
    let relation = random.usize(..template.relations.len());
    let scope = (0..template.relations[relation].arity()).map(|_| random.u32(..variables as Var));
    Constraint { relation, scope: scope.collect() }
}

/// An instance over a random template. Most have a planted solution.
pub(crate) fn instance(random: &mut Rng, kind: Kind) -> Instance {
    let relations = (0..random.usize(1..=4)).map(|it| relation(random, it, kind)).collect();
    let template = Template { domain: (0..kind.0).map(|it| it.to_string()).collect(), relations };
    let variables = random.usize(1..=if kind.0 == 2 { 7 } else { 5 });
    let planted = (0..variables).map(|_| random.u8(..kind.0 as u8)).collect_vec();
    let (free, count) = (random.u8(..4) == 0, random.usize(..=3 * variables));
    let drawn = (0..count).map(|_| constraint(random, &template, variables));
    let constraints = drawn.filter(|it| free || it.holds(&template, &planted)).collect();
    Instance { constraints, ..Instance::new(Arc::new(template), Names::numbered(variables)) }
}

/// Random clauses of at most `width` literals, with repeats and tautologies.
pub(crate) fn formula(random: &mut Rng, variables: usize, width: usize) -> Theory {
    let (count, bias) = (random.usize(..=width * variables * 3 / 2), random.u8(1..4));
    let clause = |_| {
        let length = if random.u8(..16) == 0 { 1 } else { random.usize(2..=width) };
        let literal = |_| (random.u32(..variables as Var), random.u8(..4) < bias);
        Condition::Clause((0..length).map(literal).collect())
    };
    Theory { variables, domain_size: 2, conditions: (0..count).map(clause).collect() }
}

pub(crate) fn holds(condition: &Condition, values: &[Element]) -> bool {
    match condition {
        Condition::Table(relation, scope) => {
            relation.contains(scope.iter().map(|&v| values[v as usize]))
        }
        Condition::Clause(clause) => {
            clause.iter().any(|&(v, sign)| values[v as usize] == u8::from(sign))
        }
    }
}

/// The assignments that satisfy the conditions that `active` accepts.
pub(crate) fn solutions(theory: &Theory, active: impl Fn(usize) -> bool) -> Vec<Vec<Element>> {
    let all = tuples(theory.domain_size, theory.variables);
    let all = all.map(|values| values.into_iter().map(|value| value as Element).collect_vec());
    let conditions = theory.conditions.iter().enumerate();
    all.filter(|values| conditions.clone().all(|(at, it)| !active(at) || holds(it, values)))
        .collect()
}

fn theory(random: &mut Rng) -> Theory {
    match (random.usize(..KINDS.len() + 3), random.usize(1..=8)) {
        (kind, _) if kind < KINDS.len() => Theory::of(&instance(random, KINDS[kind])),
        (kind, variables) => formula(random, variables, kind - KINDS.len() + 2),
    }
}

proptest! {
    #![proptest_config(config(1500))]

    #[test]
    fn an_irredundant_subset_is_equivalent_and_minimal(seed: u64) {
        let random = &mut Rng::with_seed(seed);
        let (theory, sparing) = (theory(random), random.bool());
        let spared = theory.conditions.iter().map(|_| sparing && random.u8(..4) == 0).collect_vec();
        let kept = theory.irredundant(&spared).unwrap();
        let all = solutions(&theory, |_| true);
        prop_assert_eq!(&solutions(&theory, |at| kept[at]), &all);
        for (at, &spared) in spared.iter().enumerate() {
            let needed = || solutions(&theory, |other| kept[other] && other != at) != all;
            prop_assert!(if spared { kept[at] } else { !kept[at] || needed() }, "{}", at);
        }
    }

    #[test]
    fn verdicts_are_right_and_their_evidence_holds(seed: u64) {
        let random = &mut Rng::with_seed(seed);
        let theory = theory(random);
        let mut reasoner = Reasoner::new(&theory).unwrap();
        let mut active = vec![true; theory.conditions.len()];
        for goal in theory.conditions.iter().chain([&Condition::Clause(vec![])]) {
            for (at, active) in active.iter_mut().enumerate().filter(|_| random.u8(..4) == 0) {
                *active ^= true;
                reasoner.set_active(at, *active);
            }
            let all = solutions(&theory, |at| active[at]);
            prop_assert_eq!(reasoner.implies(goal), all.iter().all(|it| holds(goal, it)));
            match reasoner.test(goal) {
                Verdict::Violated(values) => prop_assert!(all.contains(&values) && !holds(goal, &values)),
                Verdict::Implied(core) => {
                    prop_assert!(core.is_sorted() && core.iter().all(|&at| active[at]));
                    let wider = solutions(&theory, |at| core.contains(&at));
                    prop_assert!(wider.iter().all(|it| holds(goal, it)));
                }
            }
        }
    }
}

proptest! {
    #![proptest_config(config(200))]

    #[test]
    fn no_equivalent_two_cnf_is_smaller(seed: u64) {
        let random = &mut Rng::with_seed(seed);
        let variables = random.usize(2..=4);
        let theory = formula(random, variables, 2);
        let all = solutions(&theory, |_| true);
        let smallest = theory.smallest_two_cnf();
        prop_assert_eq!(smallest.is_none(), all.is_empty());
        let Some(smallest) = smallest else { return Ok(()) };
        let equivalent = |conditions| solutions(&Theory { conditions, ..theory.clone() }, |_| true) == all;
        prop_assert!(equivalent(smallest.iter().cloned().map(Condition::Clause).collect()));
        let literals = iproduct!(0..variables as Var, [false, true]);
        let clauses = literals.combinations_with_replacement(2).map(Condition::Clause);
        let implied = clauses.filter(|clause| all.iter().all(|it| holds(clause, it)));
        if let Some(fewer) = smallest.len().checked_sub(1) {
            prop_assert!(!implied.combinations(fewer).any(equivalent));
        }
    }
}

#[test]
fn of_two_equivalent_conditions_the_first_stays() {
    let clauses = [[(0, true), (1, false)], [(1, true), (2, true)], [(1, false), (0, true)]];
    let conditions = clauses.iter().map(|clause| Condition::Clause(clause.to_vec())).collect();
    let theory = Theory { variables: 3, domain_size: 2, conditions };
    assert_eq!(theory.irredundant(&[]).unwrap(), [true, true, false]);
}

/// A formula too hard for local repair: a random 3-CNF near the threshold of satisfiability.
pub(crate) fn hard_formula(seed: u64, variables: usize, clauses: usize) -> Theory {
    let mut random = Rng::with_seed(seed);
    let mut literal = |_| (random.u32(..variables as Var), random.bool());
    let conditions = (0..clauses).map(|_| Condition::Clause((0..3).map(&mut literal).collect()));
    Theory { variables, domain_size: 2, conditions: conditions.collect() }
}

/// Implications with long chains, cycles and, through a few other clauses, fixed variables.
fn long_two_cnf(seed: u64) -> Theory {
    let mut random = Rng::with_seed(seed);
    let clause = |number: u32| {
        let (from, other) = (random.u32(3..100), number.is_multiple_of(100));
        let to = if other { random.u32(..110) } else { from + random.u32(..10) - 2 };
        Condition::Clause(vec![(from, other && from > 60), (to, !other || from > 60)])
    };
    Theory { variables: 110, domain_size: 2, conditions: (0..250).map(clause).collect() }
}

#[test]
fn larger_formulas_are_sparsified_as_plain_sat_calls_confirm() {
    let hard = (0..3).map(|seed| hard_formula(seed, 75, 315));
    for (seed, theory) in hard.chain((0..12).map(long_two_cnf)).enumerate() {
        let kept = theory.irredundant(&[]).unwrap();
        let clause = |at: usize| match &theory.conditions[at] {
            Condition::Clause(clause) => clause.iter().map(|&it| Lit::from(it)),
            Condition::Table(..) => unreachable!("a formula has only clauses"),
        };
        for at in 0..kept.len() {
            let mut sat = Sat::new(theory.variables);
            (0..kept.len()).filter(|&it| kept[it] && it != at).for_each(|it| sat.add(clause(it)));
            assert_eq!(sat.solve(clause(at).map(|lit| !lit)), kept[at], "seed {seed}, clause {at}");
        }
    }
}
