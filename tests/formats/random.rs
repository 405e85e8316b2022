//! Random files, judged by trying every assignment or by following every path.

use std::collections::BTreeSet;

use densify::{DensifyOptions, Format, OutputFormat, Problem, ReadOptions};
use itertools::{Itertools, iproduct};
use proptest::{collection::vec, prelude::*};

use crate::seeded::seeded;

const CLASSES: u32 = 5;
const CONDITIONS: u32 = 2;

fn read(text: &str, format: Format) -> Problem {
    Problem::parse(text, &ReadOptions::default().format(format)).unwrap()
}

fn sparsified(text: &str, format: Format) -> String {
    let mut out = Vec::new();
    read(text, format)
        .sparsify(&Default::default())
        .unwrap()
        .write(&mut out, OutputFormat::Text)
        .unwrap();
    String::from_utf8(out).unwrap()
}

/// An ontology over `c0` to `c4`, with lines of these tags. Some links hold only under a condition.
fn ontology(tags: &'static [&str]) -> impl Strategy<Value = String> {
    let line =
        (prop::sample::select(tags), 0..CLASSES, 0..4 * CONDITIONS).prop_map(|(tag, to, when)| {
            let is_conditional = when < CONDITIONS && ["is_a", "disjoint_from"].contains(&tag);
            let qualifiers = format!(" {{gci_relation=\"part_of\", gci_filler=\"{when}\"}}");
            format!("{tag}: c{to}{}\n", if is_conditional { &qualifiers } else { "" })
        });
    vec(vec(line, 0..4), CLASSES as usize).prop_map(|terms| {
        terms
            .iter()
            .enumerate()
            .map(|(id, lines)| format!("[Term]\nid: c{id}\n{}", lines.concat()))
            .collect()
    })
}

/// The individuals that an ontology allows: a bit for each class, and then for each condition.
fn individuals(text: &str) -> BTreeSet<u32> {
    let digit = |text: &str, after: &str| text.split_once(after)?.1[..1].parse::<u32>().ok();
    let allows = |world: u32, term: &str| {
        let has = |bit: u32| world >> bit & 1 == 1;
        let own = has(digit(term, "id: c").unwrap());
        let applies = |line: &&str| digit(line, "filler=\"").is_none_or(|it| has(CLASSES + it));
        let targets = |tag: &str| {
            term.lines()
                .filter(applies)
                .filter_map(|it| digit(it, &format!("{tag}: c")))
                .map(has)
                .collect_vec()
        };
        let (all, any) = (targets("intersection_of"), targets("union_of"));
        !(own && (targets("is_a").contains(&false) || targets("disjoint_from").contains(&true)))
            && !targets("equivalent_to").contains(&!own)
            && (all.is_empty() || own != all.contains(&false))
            && (any.is_empty() || own == any.contains(&true))
    };
    (0..1 << (CLASSES + CONDITIONS))
        .filter(|&it| text.split("[Term]").skip(1).all(|term| allows(it, term)))
        .collect()
}

fn without_lines(text: &str, drops: impl Fn(usize, &str) -> bool) -> String {
    text.split_inclusive('\n').enumerate().filter(|it| !drops(it.0, it.1)).map(|it| it.1).collect()
}

/// The edges that a typed list implies. Only `eats` is not transitive.
fn typed_closure(text: &str) -> BTreeSet<[&str; 3]> {
    let mut edges = BTreeSet::new();
    for [child, parents, kind] in
        text.lines().skip(1).map(|row| row.split(',').collect_array().unwrap())
    {
        edges.extend(parents.split('|').map(|parent| [child, parent, kind]));
    }
    loop {
        let paths = iproduct!(&edges, &edges)
            .filter(|(a, b)| a[1] == b[0] && a[2] == b[2] && a[2] != "eats");
        let new =
            paths.map(|(a, b)| [a[0], b[1], a[2]]).filter(|it| !edges.contains(it)).collect_vec();
        if new.is_empty() {
            return edges.into_iter().filter(|it| it[0] != it[1] || it[2] == "eats").collect();
        }
        edges.extend(new);
    }
}

const FEATURES: i32 = 4;
const VARIABLES: i32 = 7;

/// Random clauses, among which some define a helper as the AND of two literals.
fn clauses() -> impl Strategy<Value = Vec<Vec<i32>>> {
    let literal =
        || (1..=VARIABLES, any::<bool>()).prop_map(|(var, sign)| if sign { var } else { -var });
    let gate = (FEATURES + 1..=VARIABLES, literal(), literal())
        .prop_map(|(out, a, b)| vec![vec![-out, a], vec![-out, b], vec![out, -a, -b]]);
    (vec(vec(literal(), 1..4), 0..7), vec(gate, 0..3))
        .prop_map(|(plain, gates)| [plain, gates.concat()].concat())
}

fn model(clauses: &[Vec<i32>]) -> Problem {
    let names: String = (1..=FEATURES).map(|var| format!("c {var} f{var}\n")).collect();
    let lines: String = clauses.iter().map(|it| format!("{} 0\n", it.iter().join(" "))).collect();
    let text = format!("{names}p cnf {VARIABLES} {}\n{lines}", clauses.len());
    Problem::parse(&text, &ReadOptions::default().features(true)).unwrap()
}

/// A bit for each feature.
fn products(clauses: &[Vec<i32>]) -> BTreeSet<i32> {
    let holds = |bits: i32, lit: i32| (bits >> (lit.abs() - 1) & 1 == 1) == (lit > 0);
    let solutions = (0..1 << VARIABLES)
        .filter(|&it| clauses.iter().all(|c| c.iter().any(|&lit| holds(it, lit))));
    solutions.map(|bits| bits % (1 << FEATURES)).collect()
}

proptest! {
    #![proptest_config(seeded(300))]

    #[test]
    fn sparsifying_an_ontology_changes_no_consequence(text in ontology(&["is_a", "is_a", "is_a", "is_a", "disjoint_from"])) {
        let sparse = sparsified(&text, Format::Obo);
        prop_assert_eq!(individuals(&sparse), individuals(&text));
        // Nor once the exclusions are gone that may have emptied a class.
        let mended = |text: &str| without_lines(text, |_, line| line.starts_with("disjoint_from"));
        prop_assert_eq!(individuals(&mended(&sparse)), individuals(&mended(&text)));
        let plain = without_lines(&mended(&sparse), |_, line| line.contains("gci"));
        for at in plain.lines().positions(|line| line.starts_with("is_a")) {
            prop_assert_ne!(individuals(&without_lines(&plain, |it, _| it == at)), individuals(&plain));
        }
        prop_assert!(read(&text, Format::Obo).equiv(&read(&sparse, Format::Obo))?.holds());
    }

    #[test]
    fn no_verdict_on_an_ontology_is_wrong(
        text in ontology(&["is_a", "is_a", "is_a", "is_a", "is_a", "disjoint_from", "equivalent_to", "union_of", "intersection_of"]),
        dropped in 0..15usize,
    ) {
        let (problem, worlds) = (read(&text, Format::Obo), individuals(&text));
        for (x, y) in iproduct!(0..CLASSES, 0..CLASSES) {
            let answer = problem.explain(Some(&format!("imp(c{x}, c{y})")))?;
            let follows = worlds.iter().all(|it| it >> x & 1 <= it >> y & 1);
            prop_assert!(!answer.is_decided() || answer.holds() == follows);
        }
        let other = without_lines(&text, |at, line| at == dropped && !line.starts_with(['[']) && !line.starts_with("id"));
        let answer = read(&other, Format::Obo).implies(&problem)?;
        prop_assert!(!answer.is_decided() || answer.holds() == individuals(&other).is_subset(&worlds));
    }

    #[test]
    fn sparsifying_typed_edges_changes_no_consequence(
        rows in vec(("[a-e]", "[a-e](\\|[a-e]){0,2}", "is_a|part_of|eats"), 0..12),
    ) {
        let rows: String = rows.iter().map(|(child, parents, kind)| format!("{child},{parents},{kind}\n")).collect();
        let text = format!("child,parents,relation\nx,y,is_a\n{rows}");
        let sparse = sparsified(&text, Format::Edges);
        prop_assert_eq!(typed_closure(&sparse), typed_closure(&text));
        for at in sparse.lines().positions(|row| !row.ends_with("eats")).skip(1) {
            let shorter = without_lines(&sparse, |it, _| it == at);
            prop_assert_ne!(typed_closure(&shorter), typed_closure(&text));
        }
        prop_assert!(read(&text, Format::Edges).equiv(&read(&sparse, Format::Edges))?.holds());
    }

    #[test]
    fn products_are_compared_whatever_the_helpers(first in clauses(), other in clauses(), renumber: bool) {
        let turned = |&lit: &i32| if lit.abs() > FEATURES { lit.signum() * (FEATURES + VARIABLES + 1) - lit } else { lit };
        let second = match renumber {
            true => first.iter().chain(other.first()).map(|it| it.iter().map(turned).collect()).collect(),
            false => other,
        };
        let answer = model(&first).implies(&model(&second))?;
        prop_assert_eq!(answer.holds(), products(&first).is_subset(&products(&second)));
        if let Some(found) = answer.counterexample() {
            let product = found.solution.iter().zip(0..).map(|((_, value), at)| i32::from(value == "1") << at).sum();
            prop_assert!(products(&first).contains(&product) && !products(&second).contains(&product));
        }
    }

    #[test]
    fn atomic_sets_are_the_features_that_always_agree(clauses in clauses()) {
        let (problem, all, mut out) = (model(&clauses), products(&clauses), Vec::new());
        prop_assume!(!all.is_empty());
        problem.densify(&DensifyOptions::default())?.write(&mut out, OutputFormat::Json)?;
        let report = super::json(str::from_utf8(&out)?);
        let column = |var: i32| all.iter().map(|it| it >> (var - 1) & 1).collect_vec();
        let sets = (1..=FEATURES).into_group_map_by(|&var| column(var)).into_values().sorted().collect_vec();
        let are_opposite = |[a, b]: &[i32; 2]| {
            !column(*a).iter().all_equal() && column(*a).iter().zip(column(*b)).all(|(x, y)| *x != y)
        };
        let opposites = sets.iter().map(|set| set[0]).array_combinations().filter(are_opposite);
        let named = |set: &[i32]| set.iter().map(|var| format!("f{var}")).collect::<serde_json::Value>();
        prop_assert_eq!(&report["atomic_sets"], &sets.iter().map(|it| named(it)).collect::<serde_json::Value>());
        prop_assert_eq!(&report["opposites"], &opposites.map(|it| named(&it)).collect::<serde_json::Value>());
    }
}
