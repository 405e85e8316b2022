//! Random theories of every class, and the implication tests against brute force on them.

use fastrand::Rng;
use itertools::{Itertools, iproduct};
use proptest::prelude::*;

use super::*;
use crate::{
    base::Names,
    csp::tuples,
    seeded::{seeded, trials},
};

/// A domain size, and an operation that every relation is closed under.
pub(crate) type Kind = (usize, fn(Element, Element, Element) -> Element);

pub(crate) const KINDS: [Kind; 13] = [
    (2, |x, y, z| x & y | x & z | y & z),
    (2, |x, y, _| x & y),
    (2, |x, y, _| x | y),
    (2, |x, y, z| x ^ y ^ z),
    (2, |x, _, _| x),
    (3, |x, _, _| x),
    (3, |x, y, _| x.min(y)),
    (1, |x, _, _| x),
    (3, |x, y, z| (x + 3 - y + z) % 3),
    (3, |x, y, z| if y == z { y } else { x }),
    (4, |x, y, z| x.min(y).max(x.max(y).min(z))),
    // A diamond, and a semilattice whose least element is not the first.
    (4, |x, y, _| x & y),
    (3, |x, y, _| if x == y { x } else { 1 }),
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
    let variables = random.usize(1..=[5, 5, 7, 5, 4][kind.0]);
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
        Condition::Proposition(proposition) => evaluate(proposition, proposition.root(), values),
        Condition::Circuit(_) => unreachable!("circuits are tested through XCSP3"),
    }
}

fn evaluate(whole: &Proposition, node: usize, values: &[Element]) -> bool {
    let operands = whole.operands(node).map(|it| evaluate(whole, it, values)).collect_vec();
    let count = operands.iter().filter(|&&it| it).count();
    match whole.connective(node) {
        Connective::Var(var) => values[var as usize] == 1,
        Connective::Not => count == 0,
        Connective::And => count == operands.len(),
        Connective::Or => count > 0,
        Connective::Iff => count != 1,
        Connective::Between(least, most) => (least..=most).contains(&(count as u32)),
    }
}

fn push_proposition(random: &mut Rng, onto: &mut Proposition, variables: usize, depth: usize) {
    let (connective, operands) = match random.usize(..if depth == 0 { 1 } else { 7 }) {
        0 | 1 => return onto.push_literal(random.u32(..variables as Var), random.bool()),
        2 => (Connective::Not, 1),
        3 => (Connective::And, random.usize(..4)),
        4 => (Connective::Or, random.usize(1..5)),
        5 => (Connective::Iff, 2),
        _ => (Connective::Between(random.u32(..4), random.u32(1..6)), random.usize(1..8)),
    };
    (0..operands).for_each(|_| push_proposition(random, onto, variables, depth - 1));
    onto.apply(connective, operands);
}

/// Random propositions of every connective, most of which hold in one assignment.
fn propositions(random: &mut Rng, variables: usize) -> Theory {
    let (planted, count) =
        ((0..variables).map(|_| random.u8(..2)).collect_vec(), random.usize(..8));
    let draw = |_| {
        let mut proposition = Proposition::default();
        let depth = random.usize(1..6);
        push_proposition(random, &mut proposition, variables, depth);
        Some(Condition::Proposition(Arc::new(proposition)))
            .filter(|it| holds(it, &planted) || random.u8(..8) == 0)
    };
    Theory { variables, domain_size: 2, conditions: (0..count).filter_map(draw).collect() }
}

#[test]
fn propositions_keep_their_meaning_as_clauses_and_go_from_the_last() {
    let random = &mut Rng::with_seed(7);
    for variables in (1..=6).cycle().take(600) {
        let theory = propositions(random, variables);
        let all = solutions(&theory, |_| true);
        let clause = |it: &[Lit]| Condition::Clause(it.iter().map(|&lit| lit.into()).collect());
        let conditions = theory.plain_cnf().unwrap().clauses.iter().map(clause).collect();
        assert_eq!(solutions(&Theory { conditions, ..theory }, |_| true), all);

        let goals = propositions(random, variables).conditions;
        let mut reasoner = Reasoner::for_goals(&theory, &goals).unwrap();
        for goal in &goals {
            assert_eq!(reasoner.implies(goal), all.iter().all(|it| holds(goal, it)));
        }
        let mut kept = vec![true; theory.conditions.len()];
        for at in (0..kept.len()).rev() {
            kept[at] = solutions(&theory, |it| kept[it] && it != at) != all;
        }
        assert!(all.is_empty() || theory.irredundant(&[]).unwrap() == kept);
    }
}

#[test]
fn a_smallest_conflict_is_as_small_as_any_subset() {
    let random = &mut Rng::with_seed(8);
    for _ in 0..trials(400) {
        let theory = formula(random, 8, 4);
        let (all, cnf) = (solutions(&theory, |_| true), Encoding::new(&theory).unwrap().cnf);
        let assumed = (0..9).map(|_| Lit::from_index(random.usize(..16))).collect_vec();
        let clashes = |some: &[Lit]| {
            !all.iter().any(|it| {
                some.iter().all(|lit| it[lit.var() as usize] == u8::from(lit.is_positive()))
            })
        };
        if let Some(first) = assumed.iter().copied().powerset().find(|it| clashes(it)) {
            let found = smallest_conflict(&cnf, &assumed);
            assert!(clashes(&found) && found.len() == first.len(), "{found:?} {first:?}");
        }
    }
}

/// Like a Kconfig model: options that need one of a few busy ones, in many redundant ways.
fn options(seed: u64) -> Theory {
    let mut random = Rng::with_seed(seed);
    let mut conditions = Vec::new();
    for own in 6..260 {
        for _ in 0..random.usize(1..6) {
            let busy = (random.u32(..6), random.u8(..4) > 0);
            let more = (0..random.usize(..3)).map(|_| (random.u32(..own), random.u8(..5) > 0));
            conditions
                .push(Condition::Clause([(own, false), busy].into_iter().chain(more).collect()));
        }
    }
    random.shuffle(&mut conditions);
    Theory { variables: 260, domain_size: 2, conditions }
}

#[test]
#[cfg_attr(not(optimised), ignore = "slow unless optimised")]
fn walks_and_single_searches_find_the_implications_that_sat_calls_do() {
    for seed in 0..3 {
        let cnf = Encoding::new(&options(seed)).unwrap().cnf;
        let asked = (0..cnf.variables).map(|var| var % 5 != 4).collect_vec();
        let about = (0..cnf.variables).map(|var| var % 50 == 1).collect_vec();
        let (split, mut sat) = (Split::new(&cnf, &asked).unwrap(), Sat::of(&cnf));
        let [all, some] = [None, Some(&about[..])].map(|it| split.implications(it).unwrap());
        let is_asked = Lit::all(cnf.variables).filter(|lit| asked[lit.var() as usize]);
        let free = is_asked.filter(|&lit| sat.solve([lit]) && sat.solve([!lit])).collect_vec();
        for (&a, &b) in iproduct!(free.iter().step_by(3), &free).filter(|(a, b)| a.var() != b.var())
        {
            let (follows, to) = (!sat.solve([a, !b]), b.index() as u32);
            assert_eq!(all[a.index()].contains(to), follows);
            let is_wanted = about[a.var() as usize] || about[b.var() as usize];
            assert!(!is_wanted || some[a.index()].contains(to) == follows);
        }
    }
}

#[test]
fn a_survey_gives_the_fates_that_single_tests_do() {
    use super::{repair::Repair, selector::Fate, survey::Survey};
    for seed in 0..3 {
        let encoding = Encoding::new(&options(seed)).unwrap();
        let (model, all) =
            (Sat::solution(&encoding.cnf).unwrap(), (0..encoding.conditions()).collect_vec());
        let start = || Repair::new(&encoding.cnf, &model);
        let (mut survey, mut repair) = (Survey::new(&encoding, &all, start), start());
        let mut fates = vec![Fate::Open; all.len()];
        let mut selectors = selector::Selectors::new(&encoding, &fates);
        for &at in all.iter().rev() {
            let violations =
                encoding.clauses(at).map(|it| it.iter().map(|&lit| !lit).collect_vec());
            let is_needed =
                violations.into_iter().any(|cube| selectors.solve(&cube, |it| it != at));
            fates[at] = survey.fate(at, &mut repair, &fates);
            assert_eq!(fates[at], if is_needed { Fate::Kept } else { Fate::Dropped });
            encoding.range(at).for_each(|number| repair.set_enabled(number, is_needed));
            selectors.settle(&fates);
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
    #![proptest_config(seeded(1500))]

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
    #![proptest_config(seeded(200))]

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
            _ => unreachable!("a formula has only clauses"),
        };
        for at in 0..kept.len() {
            let mut sat = Sat::new(theory.variables);
            (0..kept.len()).filter(|&it| kept[it] && it != at).for_each(|it| sat.add(clause(it)));
            assert_eq!(sat.solve(clause(at).map(|lit| !lit)), kept[at], "seed {seed}, clause {at}");
        }
    }
}
