//! Every construction against the template's own answer, on instances of 10 to 40 variables.

use std::sync::Arc;

use fastrand::Rng;
use itertools::Itertools;

use super::{
    arc::{ArcConsistency, Goal, Target},
    path::path_consistency,
    plan::{Method, all_clauses, constructions, parse},
    sets::{Family, single},
};
use crate::{
    base::{Names, Source},
    csp::{Constraint, Element, Instance, Relation, Template, rules::Rules},
    datalog::engine::Settings,
    jobs::{
        densify::{by_rules, by_template},
        workbench::{
            classify::Prospects,
            effort::{Effort, SECOND},
            soundness,
        },
    },
};

/// An operation on tuples of values.
type Operation = Box<dyn Fn(&[Element]) -> Element>;

/// A template whose relations are random tuples, closed under an operation of this arity.
fn closed_template(
    size: u8,
    arity: usize,
    operation: &Operation,
    random: &mut Rng,
) -> Arc<Template> {
    let relation = |index: usize| {
        let columns = [1, 2, 2, 3][random.usize(..4)];
        let count = random.usize(1..=2 * columns + 1);
        let mut rows =
            (0..count).map(|_| (0..columns).map(|_| random.u8(..size)).collect_vec()).collect_vec();
        loop {
            let apply = |choice: Vec<&Vec<Element>>| {
                (0..columns)
                    .map(|at| operation(&choice.iter().map(|row| row[at]).collect_vec()))
                    .collect_vec()
            };
            let images = (0..arity)
                .map(|_| &rows)
                .multi_cartesian_product()
                .map(apply)
                .unique()
                .collect_vec();
            if images.iter().all(|row| rows.contains(row)) {
                break;
            }
            rows = images;
        }
        let holds = |row: &[Element]| rows.iter().any(|it| it == row);
        Arc::new(Relation::new(format!("r{index}"), vec!["x".into(); columns], size.into(), holds))
    };
    let relations = (0..3).map(relation).collect();
    Arc::new(Template { domain: (0..size).map(|it| it.to_string()).collect(), relations })
}

/// Three in four have a planted solution.
fn instance(template: &Arc<Template>, variables: usize, random: &mut Rng) -> Instance {
    let planted = (0..variables).map(|_| random.u8(..template.domain.len() as u8)).collect_vec();
    let (is_planted, count) = (random.u8(..4) > 0, random.usize(variables / 2..2 * variables));
    let draw = |_| {
        let relation = random.usize(..template.relations.len());
        let scope =
            (0..template.relations[relation].arity()).map(|_| random.u32(..variables as u32));
        Constraint::new(relation, &scope.collect_vec())
    };
    let drawn = (0..20 * count).map(draw).filter(|it| !is_planted || it.holds(template, &planted));
    let constraints = drawn.take(count).collect();
    Instance { constraints, ..Instance::new(template.clone(), Names::numbered(variables)) }
}

fn assert_exact(rules: &Rules, most_variables: usize, random: &mut Rng) {
    assert!(soundness::violations(rules).unwrap().is_empty(), "{:?}", rules.template);
    for _ in 0..4 {
        let instance = instance(&rules.template, random.usize(10..=most_variables), random);
        let derived = by_rules(rules, &instance, &Settings::default()).unwrap().constraints();
        assert_eq!(derived, by_template(&instance).unwrap().constraints(), "{instance:?}");
    }
}

/// Tests the constructions by one method, on templates that are closed under random operations.
fn assert_method(method: Method, arity: usize, operation: impl Fn(u8, &mut Rng) -> Operation) {
    let mut random = Rng::with_seed(3);
    for size in [2, 3, 3, 3, 4, 4].repeat(2) {
        let template = closed_template(size, arity, &operation(size, &mut random), &mut random);
        let prospects = match method {
            Method::BoundedWidth => Prospects::BoundedWidth { is_core: random.bool() },
            _ => Prospects::of(&template, &mut Effort::new(SECOND, None)),
        };
        let construction =
            constructions(&template, &prospects, None).find(|it| it.method == method);
        let rules = construction.unwrap().rules;
        let is_wide = rules.helpers.iter().any(|helper| helper.arity > 3);
        assert_exact(&rules, if is_wide { 12 } else { 40 }, &mut random);
    }
}

/// The common ancestor in a random tree.
fn semilattice(size: u8, random: &mut Rng) -> Operation {
    let parents = (0..size).map(|node| random.u8(..node.max(1))).collect_vec();
    Box::new(move |pair| {
        let [mut a, mut b] = [pair[0], pair[1]];
        while a != b {
            (a, b) = (parents[usize::from(a.max(b))], a.min(b));
        }
        a
    })
}

fn majority(size: u8, random: &mut Rng) -> Operation {
    let table = (0..size.pow(3)).map(|_| random.u8(..size)).collect_vec();
    Box::new(move |it| {
        let free = table[usize::from((it[0] * size + it[1]) * size + it[2])];
        it.iter().duplicates().next().copied().unwrap_or(free)
    })
}

/// The winner in a tournament that starts as rock, paper, scissors. It gives bounded width, with
/// all constants too.
fn tournament(size: u8, random: &mut Rng) -> Operation {
    let upsets = (0..size).map(|_| random.bool()).collect_vec();
    Box::new(move |pair| match (pair[0].min(pair[1]), pair[0].max(pair[1])) {
        (0, 2) => 0,
        (low, 3) if upsets[usize::from(low)] => low,
        (_, high) => high,
    })
}

#[test]
#[cfg_attr(not(optimised), ignore = "slow unless optimised")]
fn arc_consistency_is_exact_under_a_semilattice() {
    assert_method(Method::Semilattice, 2, semilattice);
}

#[test]
fn path_consistency_is_exact_under_a_majority() {
    assert_method(Method::Majority, 3, majority);
}

#[test]
#[cfg_attr(not(optimised), ignore = "slow unless optimised")]
fn path_consistency_is_exact_with_either_way_to_compose() {
    let mut random = Rng::with_seed(4);
    let step = ".domain 0..6\n.relation step(x, y) where (x + 1) % 7 = y\n";
    let more = ".relation twice(x, y) where 2 * x % 7 = y\n.relation fan(x, y) where x * y = 0\n";
    let order =
        ".domain 0..4\n.relation near(x, y) where abs(x - y) < 2\n.relation lt(x, y) where x < y\n";
    let mut helpers = Vec::new();
    for text in [step, &format!("{step}{more}"), order] {
        let template = Rules::parse(&Source::new("t.dl", text)).unwrap().template;
        let text = path_consistency(&template);
        helpers.extend(
            ["cut", "leaves"].into_iter().filter(|it| text.contains(&format!(".decl {it}"))),
        );
        assert_exact(&parse(&template, &text).unwrap(), 20, &mut random);
    }
    assert_eq!(helpers.iter().unique().count(), 2);
}

#[test]
#[cfg_attr(not(optimised), ignore = "slow unless optimised")]
fn the_chosen_goals_are_exact_under_bounded_width() {
    assert_method(Method::BoundedWidth, 2, tournament);
    assert_method(Method::BoundedWidth, 3, majority);
}

#[test]
#[cfg_attr(not(optimised), ignore = "slow unless optimised")]
fn singleton_arc_consistency_alone_is_exact() {
    let mut random = Rng::with_seed(5);
    for _ in 0..4 {
        let template = closed_template(3, 2, &tournament(3, &mut random), &mut random);
        let refute = |tuple: Vec<Element>| Goal {
            supposed: tuple.into_iter().map(single).enumerate().collect(),
            target: Target::Refutation,
        };
        let goals =
            template.relations.iter().map(|it| it.forbidden().map(refute).collect()).collect();
        let family = Family::Exclusions(3);
        let clauses = all_clauses(&template, &family, &mut Effort::unlimited(None)).unwrap();
        let stop = Some(Target::Refutation);
        let text = ArcConsistency { template: &template, family, clauses, goals, stop }.write();
        assert_exact(&parse(&template, &text).unwrap(), 10, &mut random);
    }
}
