//! The built-in programs against enumeration of all assignments.

use densify::{Densifier, Engine, Instance, Options};
use itertools::Itertools;
use proptest::prelude::*;

use crate::{ENGINES, seeded};

/// A name, an arity and a truth function.
type Relation = (&'static str, usize, fn(&[bool]) -> bool);

const ZERO: Relation = ("zero", 1, |v| !v[0]);
const ONE: Relation = ("one", 1, |v| v[0]);
const IMP: Relation = ("imp", 2, |v| !v[0] || v[1]);
const NAND: Relation = ("nand", 2, |v| !v[0] || !v[1]);
const TEMPLATES: [(&str, &[Relation]); 4] = [
    ("horn.dl", &[ZERO, ONE, ("imp", 3, |v| !v[0] || !v[1] || v[2])]),
    ("dual-horn.dl", &[ZERO, ONE, ("imp", 3, |v| v[0] || v[1] || !v[2])]),
    ("2sat.dl", &[("or", 2, |v| v[0] || v[1]), IMP, NAND]),
    ("hex.dl", &[IMP, NAND]),
];
const NAMES: [&str; 7] = ["a", "b", "c", "d", "e", "f", "g"];

type Constraint = (Relation, Vec<usize>);

fn holds(((_, _, truth), scope): &Constraint, assignment: usize) -> bool {
    truth(&scope.iter().map(|var| assignment >> var & 1 == 1).collect_vec())
}

fn named(((name, ..), scope): &Constraint) -> (&'static str, Vec<&'static str>) {
    (name, scope.iter().map(|&var| NAMES[var]).collect())
}

/// Every implied constraint in output order, or `None` if there is no solution.
fn enumerate(
    template: &[Relation],
    variables: usize,
    given: &[Constraint],
) -> Option<Vec<Constraint>> {
    let solutions =
        (0..1 << variables).filter(|&it| given.iter().all(|c| holds(c, it))).collect_vec();
    let all = template.iter().flat_map(|&relation| {
        let scopes = (0..relation.1).map(|_| 0..variables).multi_cartesian_product();
        scopes.map(move |scope| (relation, scope))
    });
    (!solutions.is_empty())
        .then(|| all.filter(|c| solutions.iter().all(|&it| holds(c, it))).collect())
}

fn instance(densifier: &Densifier, variables: usize, given: &[Constraint]) -> Instance {
    let mut instance = densifier.empty_instance();
    NAMES[..variables].iter().for_each(|name| instance.add_variable(name));
    given.iter().map(named).for_each(|(name, scope)| instance.add(name, &scope).unwrap());
    instance
}

proptest! {
    #![proptest_config(seeded(240))]

    #[test]
    fn the_closure_is_what_all_solutions_satisfy(
        which in 0..4_usize,
        variables in 1..=6_usize,
        picks in prop::collection::vec((0..7_usize, [0..60_usize, 0..60, 0..60]), 0..10),
    ) {
        let (program, template) = TEMPLATES[which];
        let given = picks.iter().map(|&(pick, scope)| {
            // Unary constraints are picked less often, or few instances would have a solution.
            let relation = template[if template[0].1 == 1 { pick.min(2) } else { pick % template.len() }];
            (relation, scope[..relation.1].iter().map(|var| var % variables).collect())
        }).collect_vec();
        // One more variable, which no constraint mentions.
        let expected = enumerate(template, variables + 1, &given);
        let densifier = Densifier::builtin(program).unwrap();
        let instance = instance(&densifier, variables + 1, &given);
        for &engine in ENGINES {
            let dense = densifier.densify(&instance, &Options::default().engine(engine).unchecked()).unwrap();
            prop_assert_eq!(dense.is_satisfiable(), expected.is_some(), "{:?}", engine);
            let wanted = expected.iter().flatten().map(named).collect_vec();
            prop_assert_eq!(dense.constraints().collect_vec(), wanted, "{:?}", engine);
        }
    }
}

/// Rows of several words, and work for several threads, against the template's own method.
#[test]
#[cfg_attr(not(optimised), ignore = "slow unless optimised")]
fn larger_instances_agree_with_reasoning_from_the_template() {
    let mut rng = fastrand::Rng::with_seed(3);
    for (which, variables, count) in
        [(0, 70, 150), (1, 130, 200), (2, 300, 330), (2, 700, 900), (3, 1100, 1500)]
    {
        let (program, template) = TEMPLATES[which];
        let densifier = Densifier::builtin(program).unwrap();
        let mut instance = densifier.empty_instance();
        let hidden: Vec<bool> = (0..variables).map(|_| rng.bool()).collect();
        while instance.constraints().count() < count {
            let (name, arity, truth) = template[rng.usize(..template.len())];
            let near = rng.usize(..variables);
            let scope = (0..arity).map(|_| (near + rng.usize(..12)) % variables).collect_vec();
            if truth(&scope.iter().map(|&var| hidden[var]).collect_vec())
                && (arity > 1 || rng.u8(..20) == 0)
            {
                let names = scope.iter().map(|var| format!("v{var}")).collect_vec();
                instance.add(name, &names.iter().map(String::as_str).collect_vec()).unwrap();
            }
        }
        let text = |dense: densify::Dense| {
            let mut text = Vec::new();
            dense.write(&mut text).unwrap();
            text
        };
        let expected = text(instance.densify().unwrap());
        for (engine, threads) in [(Engine::Auto, 1), (Engine::Auto, 3), (Engine::Sets, 2)] {
            let options = Options::default().engine(engine).threads(threads);
            let dense = densifier.densify(&instance, &options).unwrap();
            assert!(text(dense) == expected, "{program} on {variables} variables");
        }
    }
}

/// Along such a path `or` and `nand` grow dense, with nested rows, and neither is transitive.
#[test]
fn a_shuffled_path_of_disjunctions_and_exclusions_links_all_pairs() {
    let names = (0..1_300).map(|var| format!("v{var}")).collect_vec();
    let densifier = Densifier::builtin("2sat.dl").unwrap();
    let mut links = names.windows(2).zip(["or", "nand"].into_iter().cycle()).collect_vec();
    fastrand::Rng::with_seed(4).shuffle(&mut links);
    let mut instance = densifier.empty_instance();
    for (ends, relation) in links {
        instance.add(relation, &[&ends[0], &ends[1]]).unwrap();
    }
    let dense = densifier.densify(&instance, &Options::default().engine(Engine::Bitset)).unwrap();
    let place = |name: &str| name[1..].parse::<usize>().unwrap();
    let mut count = 0;
    for (relation, scope) in dense.constraints() {
        let (x, y) = (place(scope[0]), place(scope[1]));
        let expected = match (x.min(y) % 2, x.max(y) % 2) {
            (0, 1) => "or",
            (1, 0) => "nand",
            (0, _) if x >= y => "imp",
            (1, _) if x <= y => "imp",
            _ => "nothing",
        };
        assert_eq!(relation, expected, "{scope:?}");
        count += 1;
    }
    let half = names.len() / 2;
    assert_eq!(count, 2 * half * half + half * (half + 1));
}

/// In a comb, each class excludes many leaves, none of which lies below another. Two layers with many
/// links between them have a large transitive reduction too.
#[test]
#[cfg_attr(not(optimised), ignore = "slow unless optimised")]
fn costly_products_with_a_transitive_relation_agree_with_the_template() {
    let mut rng = fastrand::Rng::with_seed(5);
    let comb =
        (2..1_500).flat_map(|x| [("imp", x, (x / 2 - 1) * 2), ("nand", x, x ^ 1)]).collect_vec();
    let layers =
        (0..700).cartesian_product(700..1_400).filter(|_| rng.bool()).map(|(x, y)| ("imp", x, y));
    let mut layers = layers.collect_vec();
    let exclusions = (700..1_400).cartesian_product(1_400..2_100).filter(|_| rng.u8(..3) == 0);
    layers.extend(exclusions.map(|(x, y)| ("nand", x, y)));
    let densifier = Densifier::builtin("hex.dl").unwrap();
    for mut links in [comb, layers] {
        rng.shuffle(&mut links);
        let mut instance = densifier.empty_instance();
        for (relation, x, y) in links {
            instance.add(relation, &[&format!("v{x}"), &format!("v{y}")]).unwrap();
        }
        let dense =
            densifier.densify(&instance, &Options::default().engine(Engine::Bitset)).unwrap();
        assert!(dense.constraints().eq(instance.densify().unwrap().constraints()));
    }
}
