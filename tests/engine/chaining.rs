//! Rules that close sets under implications, with their columns and atoms in any order, against a naive closure.

use std::collections::BTreeSet;

use densify::{
    Engine, Options,
    datalog::{Program, Value},
};
use itertools::{Itertools, iproduct};

use crate::seeded::trials;

type Triples = BTreeSet<[i32; 3]>;

/// Closes `p` under `p(k, l, u) :- p(k, l, z), p(k, l, t), q(z, t, u)`, where `q` is `table` or else `p` itself.
fn closure(mut p: Triples, table: Option<&Triples>) -> Triples {
    loop {
        let keys = p.iter().map(|&[k, l, _]| (k, l)).dedup().collect_vec();
        let new: Triples = iproduct!(keys, table.unwrap_or(&p))
            .filter(|&((k, l), &[z, t, _])| p.contains(&[k, l, z]) && p.contains(&[k, l, t]))
            .map(|((k, l), &[.., u])| [k, l, u])
            .collect();
        if new.is_subset(&p) {
            return p;
        }
        p.extend(new);
    }
}

#[test]
fn every_spelling_gives_the_closure() {
    for seed in 0..trials(60) {
        let mut rng = fastrand::Rng::with_seed(seed as u64);
        let values = rng.i32(5..14);
        let mut triples = |count: i32| -> Triples {
            (0..count).map(|_| [(); 3].map(|()| rng.i32(0..values))).collect()
        };
        let (facts, table) = (triples(values * values), triples(4 * values));
        let mut columns = || {
            let mut columns = [0, 1, 2];
            rng.shuffle(&mut columns);
            columns
        };
        let (p_columns, q_columns) = (columns(), columns());
        let p = |terms: [&str; 3]| format!("p({})", p_columns.map(|it| terms[it]).join(", "));
        let is_own_table = rng.bool();
        let implication = ["z", "t", "u"];
        let q = format!("q({})", q_columns.map(|it| implication[it]).join(", "));
        let mut body =
            [p(["k", "l", "z"]), p(["k", "l", "t"]), if is_own_table { p(implication) } else { q }];
        rng.shuffle(&mut body);
        let rule = format!("{} :- {}.", p(["k", "l", "u"]), body.join(", "));

        let declarations = ".decl p, q(x: number, y: number, z: number) .output p";
        let mut program = Program::parse(&format!("{declarations}\n{rule}")).unwrap();
        for (name, tuples, columns) in [("p", &facts, p_columns), ("q", &table, q_columns)] {
            for tuple in tuples {
                program.insert(name, &columns.map(|it| tuple[it].into())).unwrap();
            }
        }
        let expected = closure(facts, (!is_own_table).then_some(&table));
        let expected = expected.iter().map(|tuple| p_columns.map(|it| tuple[it])).sorted();
        let expected = expected.map(|tuple| tuple.map(Value::Number).to_vec()).collect_vec();
        for engine in [Engine::Bitset, Engine::Auto] {
            let output = program.run(&Options::default().engine(engine)).unwrap();
            assert!(output.tuples("p").unwrap() == expected, "{rule} on {engine:?}, seed {seed}");
        }
    }
}
