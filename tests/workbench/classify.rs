//! `classify`, against a search through all operations.

use itertools::{Itertools, iproduct};
use proptest::prelude::*;
use serde_json::Value;

use crate::{
    json,
    oracle::{Template, tuples},
    seeded,
    support::Scratch,
};

fn classify(template: &Template) -> Value {
    json(&Scratch::new().file("t.dl", template.text()).run(&["classify", "t.dl", "--json"]))
}

fn numbers(list: &Value) -> Vec<usize> {
    list.as_array().unwrap().iter().map(|it| it.as_str().unwrap().parse().unwrap()).collect()
}

fn at(size: usize, table: &[usize], arguments: &[usize]) -> usize {
    table[arguments.iter().fold(0, |cell, argument| cell * size + argument)]
}

/// Whether a table on so many values obeys some identities.
type Law = fn(usize, &[usize]) -> bool;

fn is_semilattice(size: usize, table: &[usize]) -> bool {
    let f = |x, y| at(size, table, &[x, y]);
    iproduct!(0..size, 0..size, 0..size)
        .all(|(x, y, z)| f(x, x) == x && f(x, y) == f(y, x) && f(f(x, y), z) == f(x, f(y, z)))
}

fn is_majority(size: usize, table: &[usize]) -> bool {
    iproduct!(0..size, 0..size)
        .all(|(x, y)| [[x, x, y], [x, y, x], [y, x, x]].iter().all(|it| at(size, table, it) == x))
}

fn is_maltsev(size: usize, table: &[usize]) -> bool {
    iproduct!(0..size, 0..size)
        .all(|(x, y)| [[x, x, y], [y, x, x]].iter().all(|it| at(size, table, it) == y))
}

/// The values `f(y, x, …, x)` of a weak near-unanimity operation, or `None` if it is not one.
fn near_unanimous_values(size: usize, arity: usize, table: &[usize]) -> Option<Vec<usize>> {
    let value = |(x, y): (usize, usize)| {
        let lone = |place| (0..arity).map(|it| if it == place { y } else { x }).collect_vec();
        let value = (0..arity).map(|place| at(size, table, &lone(place))).all_equal_value().ok();
        value.filter(|&value| x != y || value == x)
    };
    iproduct!(0..size, 0..size).map(value).collect()
}

const LAWS: [(&str, usize, Law); 3] =
    [("semilattice", 2, is_semilattice), ("majority", 3, is_majority), ("maltsev", 3, is_maltsev)];

/// Asserts that the core is a smallest retract, and that every witness is what it claims to be.
fn assert_witnesses(template: &Template, found: &Value) {
    let size = template.size;
    for (kind, arity, law) in LAWS.into_iter().filter(|it| found[it.0]["holds"] == true) {
        let table = numbers(&found[kind]["witness"]["table"]);
        assert!(
            law(size, &table) && template.preserved_by(arity, &table),
            "{kind} of {template:?}"
        );
    }
    let (core, retraction) =
        (numbers(&found["core"]["domain"]), numbers(&found["core"]["retraction"]));
    assert!(template.preserved_by(1, &retraction) && core.iter().all(|&it| retraction[it] == it));
    assert!(retraction.iter().all(|it| core.contains(it)));
    let endomorphisms = tuples(size, size).filter(|it| template.preserved_by(1, it));
    assert_eq!(endomorphisms.map(|it| it.iter().unique().count()).min(), Some(core.len()));
    if let Some(witnesses) = found["bounded_width"]["witness"].as_array() {
        let small = template.relations.iter().fold(
            Template::on(core.len()),
            |small, (name, arity, rows)| {
                small.with(name, *arity, |row| {
                    rows.contains(&row.iter().map(|&it| core[it]).collect_vec())
                })
            },
        );
        let values = witnesses.iter().zip([3, 4]).map(|(witness, arity)| {
            let place = |value: &usize| core.binary_search(value).unwrap();
            let table = numbers(&witness["table"]).iter().map(place).collect_vec();
            assert!(small.preserved_by(arity, &table), "{template:?}");
            near_unanimous_values(core.len(), arity, &table).unwrap()
        });
        assert!(values.collect_vec().iter().all_equal());
    }
}

#[test]
fn every_boolean_relation_of_arity_up_to_three() {
    let near_unanimous = |arity: usize| {
        let all = tuples(2, 1 << arity);
        all.filter_map(|it| Some((near_unanimous_values(2, arity, &it)?, it))).collect_vec()
    };
    let (ternary, quaternary) = (near_unanimous(3), near_unanimous(4));
    for (arity, bits) in (1..=3).flat_map(|arity| (0..1 << (1 << arity)).map(move |it| (arity, it)))
    {
        let template = Template::on(2).with_bits("r", arity, bits);
        let found = classify(&template);
        assert_witnesses(&template, &found);
        let constants = (0..2).filter(|&it| template.preserved_by(1, &[it, it])).collect_vec();
        assert_eq!(numbers(&found["constants"]), constants);
        for (kind, arity, law) in LAWS {
            let exists =
                tuples(2, 1 << arity).any(|it| law(2, &it) && template.preserved_by(arity, &it));
            assert_eq!(found[kind]["holds"], exists, "{kind} of {template:?}");
        }
        let [and, or, majority, minority] = [
            ("and", 2, &[0, 0, 0, 1][..]),
            ("or", 2, &[0, 1, 1, 1]),
            ("majority", 3, &[0, 0, 0, 1, 0, 1, 1, 1]),
            ("minority", 3, &[0, 1, 1, 0, 1, 0, 0, 1]),
        ]
        .map(|(name, arity, table)| {
            assert_eq!(found["boolean"][name], template.preserved_by(arity, table), "{template:?}");
            found["boolean"][name] == true
        });
        let has_pair = iproduct!(&ternary, &quaternary).any(|(v, w)| {
            v.0 == w.0 && template.preserved_by(3, &v.1) && template.preserved_by(4, &w.1)
        });
        assert_eq!(found["bounded_width"]["holds"], has_pair || !constants.is_empty());
        assert_eq!(found["polynomial_system"], if and || or || majority { "yes" } else { "no" });
        let easy = and || or || majority || minority;
        assert_eq!(found["densification"], if easy { "polynomial" } else { "NP-hard" });
    }
}

#[test]
fn well_known_templates_on_more_values() {
    let colours = |size| Template::on(size).with("differ", 2, |it| it[0] != it[1]);
    let sum = Template::on(3).with("sum", 3, |it| (it[0] + it[1]) % 3 == it[2]);
    // A fourth value solves everything, until a variable is held at a colour.
    let wild =
        Template::on(4).with("differ", 2, |it| it[0] != it[1] && !it.contains(&3) || it == [3, 3]);
    let square = Template::on(4).with("edge", 2, |it| it[0] % 2 != it[1] % 2);
    // Rock, paper, scissors: bounded width, by an operation that is not associative.
    let game =
        Template::on(3)
            .with("beats", 2, |it| it[0] == (it[1] + 1) % 3)
            .with("guard", 3, |it| it[0] == 1 || it[0] == 0 && it[1] == it[2]);
    for (template, width, complexity, system) in [
        (colours(3), false, "NP-hard", "no"),
        (colours(4), false, "NP-hard", "no"),
        (sum.with("one", 1, |it| it == [1]), false, "polynomial", "no"),
        (Template::on(5).with("less", 2, |it| it[0] < it[1]), true, "polynomial", "yes"),
        (square, true, "polynomial", "yes"),
        (game, true, "polynomial", "yes"),
        (wild, true, "NP-hard", "no"),
    ] {
        let found = classify(&template);
        assert_witnesses(&template, &found);
        assert_eq!(found["bounded_width"]["holds"], width, "{template:?}");
        assert_eq!([&found["densification"], &found["polynomial_system"]], [complexity, system]);
    }
}

#[test]
fn a_search_that_is_too_large_is_undecided() {
    let scratch = Scratch::new();
    scratch
        .file("t.dl", ".domain 0..99\n.relation near(x, y) where (x * x + y * y + x * y) % 7 < 3");
    let run = scratch.run(&["classify", "t.dl", "--timeout", "1"]);
    assert!(run.code == 3 && run.out.contains("undecided"), "{run:#?}");
}

proptest! {
    #![proptest_config(seeded(60))]

    #[test]
    fn relations_on_three_values(first in 0..512u32, second in 0..512u32) {
        let template = Template::on(3).with_bits("r", 2, first).with_bits("s", 2, second);
        let found = classify(&template);
        assert_witnesses(&template, &found);
        let semilattice = tuples(3, 9).any(|it| is_semilattice(3, &it) && template.preserved_by(2, &it));
        prop_assert_eq!(&found["semilattice"]["holds"], semilattice);
        // A majority operation is free only on the six triples of different values.
        let majority = tuples(3, 6).any(|mut free| {
            let value = |it: Vec<usize>| it.iter().duplicates().next().copied().or_else(|| free.pop());
            template.preserved_by(3, &tuples(3, 3).filter_map(value).collect_vec())
        });
        prop_assert_eq!(&found["majority"]["holds"], majority);
    }
}
