//! Checks ground systems against the engine, against brute force and against naive grounding.

use std::{collections::BTreeSet, sync::Arc};

use indexmap::IndexSet;
use itertools::Itertools;
use proptest::prelude::*;

use super::{
    Grounding, basis,
    binding::{Atom, instantiate, is_distinct},
};
use crate::{
    base::Source,
    csp::{Instance, Template, rules::Rules, tuples},
    datalog::engine::Settings,
    implications::System,
    jobs::{
        densify::by_rules,
        sparsify::tests::{dense, instances, program, template},
    },
    seeded::seeded,
};

/// Helpers, one of them nullary; rules that overlap; a variable that occurs only in `!=`.
const ODD: &str = "
    .domain 0, 1
    .relation imp(x, y) where x <= y
    .relation one(x) = { (1) }
    .decl link(x: symbol, y: symbol)
    .decl some()
    link(x, y) :- imp(x, y), x != y.
    link(x, z) :- link(x, y), link(y, z).
    link(a, c) :- link(b, c), link(a, b).
    imp(x, y) :- link(x, y), x != w.
    some() :- one(x), one(y).
    one(y) :- some(), link(x, y), one(x).
    :- one(x), link(x, x), imp(y, y).
    :- one(x), link(x, x).
";

fn programs() -> Vec<Rules> {
    let builtin = ["2sat.dl", "hex.dl", "horn.dl", "published/2sat.dl"].map(program);
    builtin.into_iter().chain([Rules::parse(&Source::new("odd.dl", ODD)).unwrap()]).collect()
}

/// One pair for each atom of a right side.
fn pairs(grounding: &Grounding) -> Vec<(Vec<Atom>, Atom)> {
    let mut pairs = Vec::new();
    let mut visit = |premise: &[Atom], implied: &mut dyn Iterator<Item = Atom>| {
        pairs.extend(implied.map(|atom| (premise.to_vec(), atom)));
        Ok(())
    };
    grounding.each_implication(&mut visit).unwrap();
    pairs
}

/// The constraints in the closure of `instance`. Panics if an atom is used but not listed.
fn closure(grounding: &Grounding, instance: &Instance) -> Vec<Atom> {
    let atoms: IndexSet<_> = grounding.atoms().collect();
    let numbers =
        |set: &[Atom]| set.iter().map(|it| atoms.get_index_of(it).unwrap() as u32).collect_vec();
    let mut system = System::new(atoms.len()).unwrap();
    for (premise, head) in pairs(grounding) {
        system.add(&numbers(&premise), &numbers(&[head])).unwrap();
    }
    let closure = system.closure(&numbers(&instance.constraints)).unwrap();
    let closure = closure.into_iter().map(|number| atoms[number as usize].clone());
    closure.filter(|atom| atom.relation < instance.template.relations.len()).collect()
}

fn programs_with_instances() -> impl Strategy<Value = (Rules, Instance)> {
    prop::sample::select(programs())
        .prop_flat_map(|rules| (Just(rules.clone()), instances(Just(rules.template), 3, 5)))
}

/// Templates whose relations are closed under one of ∧, ∨ and majority.
fn tractable_templates() -> impl Strategy<Value = Arc<Template>> {
    let seeds = prop::collection::vec((1..=4usize, prop::collection::vec(0..16usize, 0..7)), 1..3);
    (0..3usize, seeds).prop_map(|(class, seeds)| {
        let apply = |a: usize, b: usize, c: usize| [a & b, a | b, a & b | a & c | b & c][class];
        let close = |(arity, seed): (usize, Vec<usize>)| {
            let mut rows: BTreeSet<_> = seed.iter().map(|row| row % (1 << arity)).collect();
            for _ in 0..4 {
                let triples = itertools::iproduct!(&rows, &rows, &rows);
                rows = triples.map(|(&a, &b, &c)| apply(a, b, c)).collect();
            }
            (arity, (0..1 << arity).map(|row| rows.contains(&row)).collect())
        };
        template(2, seeds.into_iter().map(close))
    })
}

#[test]
fn each_implication_of_naive_grounding_comes_once() {
    for (rules, variables) in programs().iter().cartesian_product(0..=3) {
        let found = pairs(&Grounding::whole(rules, variables));
        assert!(
            found.iter().all_unique()
                && found.iter().all(|(premise, head)| !premise.contains(head))
        );
        let (mut expected, mut stops) = (BTreeSet::new(), BTreeSet::new());
        for clause in &rules.clauses {
            for binding in
                tuples(variables, clause.variables.len()).filter(|it| is_distinct(clause, it))
            {
                let premise = clause
                    .body
                    .iter()
                    .map(|it| instantiate(it, &binding))
                    .sorted_unstable()
                    .dedup()
                    .collect_vec();
                match clause.head.as_ref().map(|it| instantiate(it, &binding)) {
                    Some(head) => _ = premise.contains(&head) || expected.insert((premise, head)),
                    None => _ = stops.insert(premise),
                }
            }
        }
        let found: BTreeSet<_> = found.into_iter().collect();
        assert!(found.is_superset(&expected));
        assert!(found.difference(&expected).all(|(premise, _)| stops.contains(premise)));
    }
}

#[test]
fn other_templates_are_refused_with_the_reason() {
    let parity = template(2, [(3, (0..8u32).map(|row| row.count_ones() % 2 == 0).collect())]);
    assert!(basis(&parity).unwrap_err().message().contains("`r0` is not closed under ∧"));
    let colours = template(3, [(2, (0..9).map(|row| row / 3 != row % 3).collect())]);
    assert!(basis(&colours).unwrap_err().message().contains("not of bounded width"));
}

proptest! {
    #![proptest_config(seeded(150))]

    #[test]
    fn closure_equals_the_engines_result((rules, instance) in programs_with_instances()) {
        let whole = Grounding::whole(&rules, 3);
        let everything = || whole.atoms().filter(|it| rules.helper(it.relation).is_none()).collect();
        let expected = by_rules(&rules, &instance, &Settings::default())?.constraints().unwrap_or_else(everything);
        prop_assert_eq!(&closure(&whole, &instance), &expected);
        prop_assert_eq!(&closure(&Grounding::within(&rules, &instance)?, &instance), &expected);
    }

    #[test]
    fn an_instance_gives_the_part_inside_its_closure((rules, instance) in programs_with_instances()) {
        let part = Grounding::within(&rules, &instance)?;
        let atoms: BTreeSet<_> = part.atoms().collect();
        let mut expected = pairs(&Grounding::whole(&rules, 3));
        expected.retain(|(premise, _)| premise.iter().all(|atom| atoms.contains(atom)));
        prop_assert!(2.0 * part.estimate() >= expected.len() as f64);
        prop_assert_eq!(pairs(&part).into_iter().sorted_unstable().collect_vec(), expected.into_iter().sorted().collect_vec());
    }

    #[test]
    fn a_templates_system_gives_the_dense_instance(instance in instances(tractable_templates(), 3, 4)) {
        let (rules, _) = basis(&instance.template)?;
        prop_assert_eq!(closure(&Grounding::whole(&rules, 3), &instance), dense(&instance));
    }

    #[test]
    fn a_templates_system_is_complete_on_more_variables(instance in instances(tractable_templates(), 6, 5)) {
        let (rules, _) = basis(&instance.template)?;
        let derived = by_rules(&rules, &instance, &Settings::default())?.constraints();
        let everything = || Grounding::whole(&rules, 6).atoms().filter(|it| rules.helper(it.relation).is_none()).collect();
        prop_assert_eq!(derived.unwrap_or_else(everything), dense(&instance));
    }
}
