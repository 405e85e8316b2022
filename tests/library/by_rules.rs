//! Sparsifying in the ground system against the template's tests, and keys against brute force.

use std::{collections::BTreeSet, ops::ControlFlow, sync::LazyLock};

use densify::{By, Densifier, Format, OutputFormat, Pool, Problem, ReadOptions, SparsifyOptions};
use itertools::Itertools;
use proptest::{prelude::*, sample::Index};

use crate::seeded::seeded;

/// Parity of walks, with `!=` and a nullary helper.
const COLOURING: &str = "
    .domain 0, 1
    .relation ne(x, y) where x != y
    .decl even(x: symbol, y: symbol)
    .decl stuck()
    even(x, x).
    even(x, z) :- ne(x, y), ne(y, z), x != z.
    ne(x, z) :- even(x, y), ne(y, z).
    ne(y, x) :- ne(x, y).
    stuck() :- ne(x, x).
    :- stuck().";

/// Implication, where the closure is taken only in a helper.
const PATHS: &str = "
    .domain 0, 1, 2
    .relation le(x, y) where x <= y
    .decl path(x: symbol, y: symbol)
    path(x, x).
    path(x, z) :- le(x, y), path(y, z).
    le(x, y) :- path(x, y).";

type Signature = &'static [(&'static str, usize)];

/// Ways to read an instance, each with the names and arities of its relations. A bare template
/// gets constructed rules, which have helpers too.
static READERS: LazyLock<Vec<(ReadOptions, Signature)>> = LazyLock::new(|| {
    let builtin = |name| Densifier::builtin(name).unwrap();
    let program = |rules: Densifier| ReadOptions::default().program(rules).unchecked(true);
    let two_sat: Signature = &[("or", 2), ("imp", 2), ("imp", 2), ("nand", 2)];
    let horn: Signature = &[("zero", 1), ("one", 1), ("imp", 3), ("imp", 3), ("imp", 3)];
    vec![
        (program(builtin("2sat.dl")), two_sat),
        (program(builtin("hex.dl")), &[("imp", 2), ("imp", 2), ("nand", 2)]),
        (program(builtin("horn.dl")), horn),
        (program(builtin("dual-horn.dl")), horn),
        (program(Densifier::parse(COLOURING).unwrap()), &[("ne", 2)]),
        (program(Densifier::parse(PATHS).unwrap()), &[("le", 2)]),
        (ReadOptions::default().template(builtin("2sat.dl")), two_sat),
        (ReadOptions::default().template(builtin("horn.dl")), horn),
    ]
});

/// The number of a reader, and the text of an instance for it.
fn instances(variables: usize, most: usize) -> impl Strategy<Value = (usize, String)> {
    let constraint = (any::<Index>(), prop::collection::vec(0..variables, 3));
    let parts = (0..READERS.len(), prop::collection::vec(constraint, 0..=most), 0..20);
    parts.prop_map(move |(reader, picks, die)| {
        let lines = picks.iter().map(|(relation, scope)| {
            let (name, arity) = relation.get(READERS[reader].1);
            format!("{name}({}).\n", scope[..*arity].iter().map(|it| format!("v{it}")).join(", "))
        });
        let names = (0..variables).map(|it| format!("v{it}")).join(", ");
        (
            reader,
            format!(".vars {names}\n{}{}", lines.format(""), if die == 0 { ".unsat" } else { "" }),
        )
    })
}

type Key = BTreeSet<String>;

fn keys(problem: &Problem, options: &SparsifyOptions) -> Vec<Key> {
    let mut keys = Vec::new();
    let all = problem.sparsify_all(options).unwrap();
    all.for_each(|key| {
        keys.push(key.iter().cloned().collect());
        ControlFlow::Continue(())
    })
    .unwrap();
    keys
}

fn count(problem: &Problem, options: &SparsifyOptions) -> u128 {
    let mut text = Vec::new();
    problem.sparsify_all(options).unwrap().write(&mut text, OutputFormat::Counts, None).unwrap();
    String::from_utf8(text).unwrap().trim().parse().unwrap()
}

fn compare(reader: &ReadOptions, text: &str, from: Pool) -> Result<(), TestCaseError> {
    let problem = Problem::parse(text, reader)?;
    let [rules, template] =
        [By::Rules, By::Template].map(|by| SparsifyOptions::default().by(by).from(from));
    let number = count(&problem, &template);
    prop_assert_eq!(count(&problem, &rules), number);
    if number > 2000 {
        return Ok(());
    }
    let expected = keys(&problem, &template).into_iter().sorted().collect_vec();
    prop_assert_eq!(&keys(&problem, &rules).into_iter().sorted().collect_vec(), &expected);

    let smallest = Key::from_iter(problem.sparsify(&rules.clone().smallest(true))?.kept());
    prop_assert!(expected.contains(&smallest));
    prop_assert_eq!(Some(smallest.len()), expected.iter().map(Key::len).min());

    let sparse = problem.sparsify(&rules.why(true))?;
    let (kept, header) = (sparse.kept(), text.lines().next().unwrap());
    prop_assert!(expected.contains(&kept.iter().cloned().collect()));
    let instance = |items: &mut dyn Iterator<Item = &String>| {
        let lines = items.map(|it| if it == ".unsat" { it.clone() } else { format!("{it}.") });
        Problem::parse(&format!("{header}\n{}", lines.format("\n")), reader).unwrap()
    };
    for (dropped, support) in sparse.dropped().iter().zip_eq(sparse.reasons()) {
        let goal = instance(&mut [dropped].into_iter());
        let follows_without = |left_out| {
            let mut rest = support.iter().filter(|&it| Some(it) != left_out).map(|&at| &kept[at]);
            instance(&mut rest).implies(&goal).unwrap().holds()
        };
        prop_assert!(follows_without(None));
        prop_assert!(!support.iter().any(|it| follows_without(Some(it))));
    }
    Ok(())
}

proptest! {
    #![proptest_config(seeded(80))]

    #[test]
    fn the_system_agrees_with_the_template_on_the_input((reader, text) in instances(5, 12)) {
        compare(&READERS[reader].0, &text, Pool::Input)?;
    }

    #[test]
    fn the_system_agrees_with_the_template_on_all_implied((reader, text) in instances(3, 3)) {
        compare(&READERS[reader].0, &text, Pool::Dense)?;
    }

    #[test]
    fn keys_with_helpers_agree_with_brute_force(
        sides in prop::collection::vec((0..256u32, 0..256u32, 0..8u32), 0..16),
        helpers in 1..255u32,
    ) {
        let names = |set: u32| (0..8).filter(|at| set >> at & 1 == 1).map(|at| format!("a{at}")).join(", ");
        let lines = sides.iter().map(|(a, b, head)| format!("{} -> a{head}\n", names(a & b)));
        let text = format!(".attributes {}\n.helpers {}\n{}", names(255), names(helpers), lines.format(""));
        let step = |set: u32| sides.iter().filter(|it| it.0 & it.1 & !set == 0).fold(set, |set, it| set | 1 << it.2);
        let spans = |set: u32| (0..8).fold(set, |set, _| step(set)) | helpers == 255;
        let is_key = |&set: &u32| {
            set & helpers == 0 && spans(set) && (0..8).all(|at| set >> at & 1 == 0 || !spans(set ^ 1 << at))
        };
        let mut found = Vec::new();
        Problem::parse(&text, &ReadOptions::default().format(Format::Fd))?.keys()?.for_each(|key| {
            found.push(key.to_string());
            ControlFlow::Continue(())
        })?;
        found.sort();
        prop_assert_eq!(found, (0..256).filter(is_key).map(names).sorted().collect_vec());
    }
}
