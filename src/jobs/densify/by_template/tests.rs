//! Densifying against brute force on small inputs, and against plain methods on larger ones.

use fastrand::Rng;
use itertools::{Itertools, iproduct};
use proptest::prelude::*;

use super::{wide::Clause, *};
use crate::{
    base::Names,
    csp::{
        Constraint, Relation, Template, Var,
        entailment::{
            Cnf, Condition, Lit, Sat,
            tests::{KINDS, formula, hard_formula, holds, instance, solutions},
        },
        tuples,
    },
    seeded::seeded,
};

fn cnf(theory: &Theory) -> Arc<Cnf> {
    Encoding::new(theory).unwrap().cnf
}

/// Checks every way of reading the dense instance against `implied`.
fn check(instance: &Instance, mut implied: impl FnMut(&Constraint) -> bool) {
    let dense = by_method(instance, &Method::of(instance)).unwrap();
    let mut expected = Vec::new();
    for (relation, table) in instance.template.relations.iter().enumerate() {
        let before = expected.len();
        for scope in tuples(instance.variables.len(), table.arity()) {
            let constraint = Constraint::new(relation, &scope);
            let implied = implied(&constraint);
            assert_eq!(dense.implied.as_ref().unwrap().contains(relation, &scope), implied);
            expected.extend(implied.then_some(constraint));
        }
        assert_eq!(dense.count(relation), (expected.len() - before) as u128);
    }
    assert_eq!(dense.constraints().unwrap(), expected);
}

proptest! {
    #![proptest_config(seeded(1200))]

    #[test]
    fn every_class_and_domain_matches_brute_force(seed: u64, kind in 0..KINDS.len()) {
        let instance = instance(&mut Rng::with_seed(seed), KINDS[kind]);
        let method = Method::of(&instance);
        prop_assert!([4, 5, 7].contains(&kind) || method.is_polynomial());
        let all = solutions(&Theory::of(&instance), |_| true);
        if all.is_empty() {
            prop_assert!(by_method(&instance, &method).unwrap().implied.is_none());
        } else {
            check(&instance, |it| all.iter().all(|values| it.holds(&instance.template, values)));
        }
    }

    #[test]
    fn prime_implicates_match_brute_force(seed: u64, width in 0..=6_usize, longest in 2..=5_usize) {
        let random = &mut Rng::with_seed(seed);
        let (variables, some) = (random.usize(1..=6), random.u8(..4) == 0);
        let theory = formula(random, variables, longest);
        let only = (0..variables).map(|_| !some || random.bool()).collect_vec();
        let all = solutions(&theory, |_| true);
        let condition = |it: &[Lit]| Condition::Clause(it.iter().map(|&lit| lit.into()).collect());
        let implied = |clause: &[Lit]| all.iter().all(|values| holds(&condition(clause), values));
        let prime = |clause: &Vec<Lit>| {
            let without = |at| [&clause[..at], &clause[at + 1..]].concat();
            clause.iter().map(|lit| lit.var()).all_unique()
                && implied(clause)
                && !(0..clause.len()).any(|at| implied(&without(at)))
        };
        let literals = Lit::all(variables).filter(|lit| only[lit.var() as usize]);
        let expected = (0..=width).flat_map(|length| literals.clone().combinations(length));
        let expected = expected.filter(prime).map(Clause::from).collect_vec();

        let cnf = cnf(&theory);
        let found = implicates(&cnf, width, some.then_some(&only)).unwrap();
        prop_assert_eq!(&found.iter().collect_vec(), &expected);
        for length in 0..=width {
            prop_assert_eq!(found.count(length), expected.iter().filter(|it| it.len() == length).count());
        }
        if !some {
            let subsumed = |it: &[Lit]| expected.iter().any(|prime| prime.iter().all(|l| it.contains(l)));
            prop_assert!(!found.remainder(&cnf).into_iter().any(subsumed));
            let conditions = found.dense_clauses(&cnf).map(|clause| condition(&clause)).collect();
            prop_assert_eq!(solutions(&Theory { conditions, ..theory }, |_| true), all);
        }
    }
}

/// Compares the implicates of up to two literals with one SAT call for each.
fn check_pairs(theory: &Theory) {
    let cnf = cnf(theory);
    let mut sat = Sat::of(&cnf);
    assert!(sat.solve([]));
    let units = Lit::all(cnf.variables).filter(|&lit| !sat.solve([!lit])).collect_vec();
    let free = Lit::all(cnf.variables).filter(|&it| !units.contains(&it) && !units.contains(&!it));
    let pairs = free.combinations(2).filter(|it| it[0] != !it[1] && !sat.solve([!it[0], !it[1]]));
    let expected = units.iter().map(|&lit| vec![lit]).chain(pairs).map(Clause::from).collect_vec();
    assert_eq!(implicates(&cnf, 2, None).unwrap().iter().collect_vec(), expected);
}

#[test]
fn hard_formulas_match_plain_sat_calls() {
    let satisfiable = |theory: &Theory| Sat::of(&cnf(theory)).solve([]);
    let formulas = (0..).map(|seed| hard_formula(seed, 75, 305)).filter(satisfiable);
    formulas.take(3).for_each(|theory| check_pairs(&theory));
}

/// Sizes beyond one machine word, so that rows, lanes and spans have several.
#[test]
#[cfg_attr(not(optimised), ignore = "slow unless optimised")]
fn larger_instances_of_each_class_match_plain_sat_calls() {
    type Holds = fn(&[u8]) -> bool;
    type Case<'a> = (usize, usize, &'a [(usize, Holds)]);
    let cases: [Case; 4] = [
        (150, 170, &[(2, |t| t[0] <= t[1]), (2, |t| t[0] + t[1] < 2), (2, |t| t[0] != t[1])]),
        (
            66,
            150,
            &[(3, |t| t[0] * t[1] <= t[2]), (2, |t| t[0] <= t[1]), (2, |t| t[0] * t[1] == 0)],
        ),
        (66, 150, &[(3, |t| t[0] <= t[1] + t[2]), (2, |t| t[0] <= t[1])]),
        (20, 17, &[(3, |t| t[0] ^ t[1] ^ t[2] == 1), (2, |t| t[0] == t[1])]),
    ];
    for (variables, count, relations) in cases {
        let relation =
            |&(arity, holds)| Arc::new(Relation::new("r", vec!["x".into(); arity], 2, holds));
        let domain = vec!["0".into(), "1".into()];
        let template =
            Arc::new(Template { domain, relations: relations.iter().map(relation).collect() });
        let mut instance = Instance::new(template.clone(), Names::numbered(variables));
        let mut random = Rng::with_seed(1);
        let planted = (0..variables).map(|_| random.u8(..2)).collect_vec();
        while instance.constraints.len() < count {
            let relation = random.usize(..relations.len());
            let scope =
                (0..relations[relation].0).map(|_| random.u32(..variables as Var)).collect();
            let constraint = Constraint { relation, scope };
            instance
                .constraints
                .extend(constraint.holds(&template, &planted).then_some(constraint));
        }
        let (mut sat, mut seen) = (Sat::of(&cnf(&Theory::of(&instance))), vec![planted]);
        check(&instance, |constraint| {
            let cube = |tuple: Vec<u8>| {
                constraint.scope.iter().zip(tuple).map(|(&v, e)| Lit::new(v, e == 1))
            };
            if !seen.iter().all(|values| constraint.holds(&template, values)) {
                return false;
            }
            let violated =
                template.relations[constraint.relation].forbidden().any(|it| sat.solve(cube(it)));
            if violated {
                seen.push(sat.model(variables).into_iter().map(u8::from).collect());
            }
            !violated
        });
    }
}

/// A tree of features with groups and cross-tree constraints, large enough for several threads.
#[test]
fn a_feature_model_gives_the_same_on_any_number_of_threads() {
    let (mut random, mut cnf) = (Rng::with_seed(2), Cnf::new(1301));
    cnf.add([Lit::new(0, true)]);
    for first in (1..1301).step_by(4) {
        let (parent, group) = (random.u32(..first), first..first + 4);
        group.clone().for_each(|it| cnf.add([Lit::new(it, false), Lit::new(parent, true)]));
        cnf.add(group.clone().map(|it| Lit::new(it, true)).chain([Lit::new(parent, false)]));
        for (a, b) in iproduct!(group.clone(), group).filter(|(a, b)| a < b && first % 3 == 0) {
            cnf.add([Lit::new(a, false), Lit::new(b, false)]);
        }
        if first > 900 {
            cnf.add([Lit::new(first, false), Lit::new(random.u32(..1301), random.bool())]);
        }
    }
    let on = |threads| {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        pool.install(|| implicates(&cnf, 2, None).unwrap().iter().collect_vec())
    };
    let found = on(1);
    assert!(found.len() > 5000);
    assert_eq!(on(3), found);
    let mut sat = Sat::of(&cnf);
    assert!(found.iter().step_by(97).all(|clause| !sat.solve(clause.iter().map(|&lit| !lit))));
}

#[test]
#[cfg_attr(not(optimised), ignore = "slow unless optimised")]
fn each_polynomial_method_agrees_with_search_on_larger_instances() {
    let mut satisfiable = 0;
    for (seed, kind) in iproduct!(0..24, [6, 8, 9, 10, 11, 12]) {
        let random = &mut Rng::with_seed(seed);
        let template = instance(random, KINDS[kind]).template;
        let mut large = Instance::new(template.clone(), Names::numbered(14));
        let planted = (0..14).map(|_| random.u8(..KINDS[kind].0 as u8)).collect_vec();
        while large.constraints.len() < 22 && random.u16(..600) > 0 {
            let relation = random.usize(..template.relations.len());
            let scope =
                (0..template.relations[relation].arity()).map(|_| random.u32(..14)).collect_vec();
            let drawn = Some(Constraint::new(relation, &scope));
            large
                .constraints
                .extend(drawn.filter(|it| it.holds(&template, &planted) || random.u8(..100) == 0));
        }
        let expected = by_template(&large).unwrap().constraints();
        satisfiable += usize::from(expected.is_some());
        let meets = iproduct!(0..KINDS[kind].0 as u8, 0..KINDS[kind].0 as u8)
            .map(|(x, y)| KINDS[kind].1(x, y, y));
        let mut methods = [Method::of(&large), Method::of(&large)];
        match kind {
            6 | 11 | 12 => methods[1].class = Class::Semilattice(meets.collect()),
            9 | 10 => methods[1].class = Class::Majority,
            _ => {}
        }
        for method in methods {
            assert!(
                by_method(&large, &method).unwrap().constraints() == expected,
                "{seed} {kind} {method}"
            );
        }
    }
    assert!(satisfiable > 50, "{satisfiable}");
}
