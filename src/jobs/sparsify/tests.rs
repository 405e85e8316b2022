//! Checks keys against brute force over all subsets and all assignments.

use std::{ops::ControlFlow, sync::Arc};

use itertools::Itertools;
use proptest::prelude::*;

use super::{count_minimal, each_minimal, pool::smallest_two_clause_instance, smallest::smallest};
use crate::{
    base::Names,
    csp::{
        Constraint, Element, Instance, Relation, Template,
        entailment::Theory,
        rules::{Rules, builtin},
        tuples,
    },
    seeded::seeded,
};

pub(crate) fn program(name: &str) -> Rules {
    Rules::parse(&builtin(name).unwrap()).unwrap()
}

pub(crate) fn builtin_templates(names: &[&str]) -> impl Strategy<Value = Arc<Template>> + use<> {
    prop::sample::select(names.iter().map(|name| program(name).template).collect_vec())
}

/// A template of one relation for each table, which is read by the number of a tuple.
pub(crate) fn template(
    domain: usize,
    tables: impl IntoIterator<Item = (usize, Vec<bool>)>,
) -> Arc<Template> {
    let relations = tables.into_iter().enumerate().map(|(index, (arity, table))| {
        let holds = |tuple: &[Element]| {
            table[tuple.iter().fold(0, |at, &it| at * domain + usize::from(it))]
        };
        Arc::new(Relation::new(format!("r{index}"), vec!["x".into(); arity], domain, holds))
    });
    Arc::new(Template {
        domain: (0..domain).map(|it| it.to_string()).collect(),
        relations: relations.collect(),
    })
}

/// The built-in templates, and random ones on two and three values.
pub(crate) fn templates() -> impl Strategy<Value = Arc<Template>> {
    let table = (1..=3usize, prop::collection::vec(prop::bool::weighted(0.75), 27));
    let random = (2..=3usize, prop::collection::vec(table, 1..3));
    prop_oneof![
        builtin_templates(&["2sat.dl", "hex.dl", "horn.dl"]),
        random.prop_map(|(domain, tables)| template(domain, tables)),
    ]
}

pub(crate) fn instances(
    templates: impl Strategy<Value = Arc<Template>>,
    variables: u32,
    most: usize,
) -> impl Strategy<Value = Instance> {
    let constraint = (any::<prop::sample::Index>(), prop::collection::vec(0..variables, 4));
    (templates, prop::collection::vec(constraint, 0..=most)).prop_map(move |(template, picks)| {
        let constraints = picks.iter().map(|(relation, scope)| {
            let relation = relation.index(template.relations.len());
            Constraint::new(relation, &scope[..template.relations[relation].arity()])
        });
        let constraints = constraints.unique().collect();
        Instance { constraints, ..Instance::new(template, Names::numbered(variables as usize)) }
    })
}

/// The assignments that satisfy `constraints`.
pub(crate) fn solutions<'a>(
    instance: &Instance,
    constraints: impl Iterator<Item = &'a Constraint> + Clone,
) -> Vec<Vec<Element>> {
    let all = tuples(instance.template.domain.len(), instance.variables.len());
    let all = all.map(|values| values.iter().map(|&it| it as Element).collect_vec());
    all.filter(|values| constraints.clone().all(|it| it.holds(&instance.template, values)))
        .collect()
}

/// Every constraint that all solutions satisfy, in output order.
pub(crate) fn dense(instance: &Instance) -> Vec<Constraint> {
    let solutions = solutions(instance, instance.constraints.iter());
    let all = instance.template.relations.iter().enumerate().flat_map(|(index, relation)| {
        tuples(instance.variables.len(), relation.arity())
            .map(move |scope| Constraint::new(index, &scope))
    });
    all.filter(|it| solutions.iter().all(|values| it.holds(&instance.template, values))).collect()
}

fn mask(marks: &[bool]) -> u32 {
    marks.iter().positions(|&it| it).map(|at| 1 << at).sum()
}

/// The keys that hold `spared`, as ascending bit masks.
fn brute_force(instance: &Instance, spared: u32) -> Vec<u32> {
    let violated = |values: &Vec<Element>| {
        mask(
            &instance
                .constraints
                .iter()
                .map(|it| !it.holds(&instance.template, values))
                .collect_vec(),
        )
    };
    let violations =
        solutions(instance, [].iter()).iter().map(violated).filter(|&it| it != 0).collect_vec();
    let equivalent = |set: u32| violations.iter().all(|violation| violation & set != 0);
    let size = instance.constraints.len();
    let minimal =
        |set: u32| (0..size).all(|at| (set & !spared) >> at & 1 == 0 || !equivalent(set ^ 1 << at));
    (0..1 << size)
        .filter(|&set| set & spared == spared && equivalent(set) && minimal(set))
        .collect()
}

fn check(instance: &Instance, spared: &[bool]) -> Result<(), TestCaseError> {
    let (theory, expected) = (Theory::of(instance), brute_force(instance, mask(spared)));
    let mut listed = Vec::new();
    each_minimal(&theory, spared, &mut |kept| {
        listed.push(mask(kept));
        Ok(ControlFlow::Continue(()))
    })?;
    listed.sort_unstable();
    prop_assert_eq!(&listed, &expected);
    prop_assert_eq!(count_minimal(&theory, spared)?.to_string(), expected.len().to_string());
    let best = smallest(&theory, spared, None)?;
    prop_assert!(expected.contains(&mask(&best.kept)));
    let fewest = expected.iter().map(|key| key.count_ones()).min().unwrap();
    prop_assert_eq!((mask(&best.kept).count_ones(), best.at_least as u32), (fewest, fewest));
    Ok(())
}

proptest! {
    #![proptest_config(seeded(400))]

    #[test]
    fn keys_among_the_input(instance in instances(templates(), 4, 13)) {
        check(&instance, &[])?;
    }

    #[test]
    fn keys_with_spared_constraints(instance in instances(templates(), 3, 10), spared in prop::collection::vec(prop::bool::weighted(0.2), 10)) {
        check(&instance, &spared[..instance.constraints.len()])?;
    }

    #[test]
    fn keys_of_digraphs(instance in instances(Just(template(2, [(2, vec![true, true, false, true])])), 5, 18)) {
        check(&instance, &[])?;
    }

    #[test]
    fn keys_among_all_implied(instance in instances(templates(), 3, 3)) {
        let constraints = dense(&instance);
        if constraints.len() <= 16 {
            check(&Instance { constraints, ..instance }, &[])?;
        }
    }

    #[test]
    fn the_polynomial_method_matches_the_search(instance in instances(builtin_templates(&["2sat.dl", "hex.dl"]), 5, 9)) {
        let truth = solutions(&instance, instance.constraints.iter());
        let quick = smallest_two_clause_instance(&instance);
        prop_assert_eq!(quick.is_none(), truth.is_empty());
        if let Some(quick) = quick {
            prop_assert_eq!(solutions(&instance, quick.constraints.iter()), truth);
            let theory = Theory::of(&Instance { constraints: dense(&instance), ..instance });
            prop_assert_eq!(quick.constraints.len(), smallest(&theory, &[], None)?.at_least);
        }
    }
}
