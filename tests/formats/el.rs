//! Ontologies with relations, against a naive reasoner.

use std::collections::{BTreeMap, BTreeSet};

use densify::{Format, OutputFormat, Problem, SparsifyOptions};
use itertools::{Itertools, iproduct};
use proptest::prelude::*;

use super::{cases, json, on, quiet, read, run, written};
use crate::seeded::seeded;

const CLASSES: usize = 6;
const ROLES: usize = 3;

/// A class, or a role and a class.
type Part = (Option<usize>, usize);

#[derive(Clone, Debug)]
enum Axiom {
    /// With a condition, if that has a role.
    Below(usize, Part, Part),
    Disjoint(usize, usize),
    Equivalent(usize, usize),
    Defined(usize, [Part; 2]),
    SubRole(usize, usize),
    Chain([usize; 3]),
    Domain(usize, usize),
    Range(usize, usize),
}

fn axioms() -> impl Strategy<Value = Vec<Axiom>> {
    let (class, role) = (|| 0..CLASSES, || 0..ROLES);
    let part = move |share| (prop::option::weighted(share, role()), class());
    let axiom = prop_oneof![
        12 => (class(), part(0.6), part(0.1)).prop_map(|(a, b, c)| Axiom::Below(a, b, c)),
        1 => (class(), class()).prop_map(|(a, b)| Axiom::Disjoint(a, b)),
        1 => (class(), class()).prop_map(|(a, b)| Axiom::Equivalent(a, b)),
        4 => (class(), [part(0.2), part(0.8)]).prop_map(|(a, parts)| Axiom::Defined(a, parts)),
        1 => (role(), role()).prop_map(|(r, s)| Axiom::SubRole(r, s)),
        2 => role().prop_map(|r| Axiom::Chain([r; 3])),
        1 => [role(), role(), role()].prop_map(Axiom::Chain),
        1 => (role(), class()).prop_map(|(r, a)| Axiom::Domain(r, a)),
        1 => (role(), class()).prop_map(|(r, a)| Axiom::Range(r, a)),
    ];
    prop::collection::vec(axiom, 0..14).prop_map(|mut all| {
        let mut defined = BTreeSet::new();
        all.retain(|it| !matches!(it, Axiom::Defined(class, _) if !defined.insert(*class)));
        all
    })
}

fn obo(axioms: &[Axiom]) -> String {
    let part =
        |&(role, class): &Part| role.map_or(format!("c{class}"), |r| format!("r{r} c{class}"));
    let stanza = |axiom: &Axiom| match axiom {
        Axiom::Below(a, to, (role, filler)) => {
            let tag = if to.0.is_some() { "relationship" } else { "is_a" };
            let condition =
                role.map(|r| format!(" {{gci_relation=\"r{r}\", gci_filler=\"c{filler}\"}}"));
            format!("[Term]\nid: c{a}\n{tag}: {}{}\n", part(to), condition.unwrap_or_default())
        }
        Axiom::Disjoint(a, b) => format!("[Term]\nid: c{a}\ndisjoint_from: c{b}\n"),
        Axiom::Equivalent(a, b) => format!("[Term]\nid: c{a}\nequivalent_to: c{b}\n"),
        Axiom::Defined(a, [b, c]) => {
            format!(
                "[Term]\nid: c{a}\nintersection_of: {}\nintersection_of: {}\n",
                part(b),
                part(c)
            )
        }
        Axiom::SubRole(r, s) => format!("[Typedef]\nid: r{r}\nis_a: r{s}\n"),
        Axiom::Chain([r, s, t]) if r == s && s == t => {
            format!("[Typedef]\nid: r{r}\nis_transitive: true\n")
        }
        Axiom::Chain([r, s, t]) if r == t => {
            format!("[Typedef]\nid: r{r}\ntransitive_over: r{s}\n")
        }
        Axiom::Chain([r, s, t]) => format!("[Typedef]\nid: r{t}\nholds_over_chain: r{r} r{s}\n"),
        Axiom::Domain(r, a) => format!("[Typedef]\nid: r{r}\ndomain: c{a}\n"),
        Axiom::Range(r, a) => format!("[Typedef]\nid: r{r}\nrange: c{a}\n"),
    };
    (0..CLASSES).map(|it| format!("[Term]\nid: c{it}\n")).chain(axioms.iter().map(stanza)).collect()
}

/// The least model with an individual in all of `start`: its classes and its links, or `None`.
/// There is one more individual for each role and class that is called for.
fn naive(axioms: &[Axiom], start: &[usize]) -> Option<BTreeSet<Part>> {
    let mut classes: BTreeSet<(Part, usize)> = start.iter().map(|&it| ((None, 0), it)).collect();
    let mut links = BTreeSet::<(Part, usize, Part)>::new();
    loop {
        let (known, edges) = (classes.clone(), links.clone());
        let is = |x: Part, (role, class): Part| match role {
            None => known.contains(&(x, class)),
            Some(r) => {
                edges.iter().any(|it| (it.0, it.1) == (x, r) && known.contains(&(it.2, class)))
            }
        };
        for (x, axiom) in iproduct!(known.iter().map(|it| it.0).dedup(), axioms) {
            let (is_in, mut gains) = (|class| is(x, (None, class)), Vec::new());
            let own = edges.iter().filter(|it| it.0 == x).map(|it| (it.1, it.2));
            match *axiom {
                Axiom::Below(a, to, when) if is_in(a) && (when.0.is_none() || is(x, when)) => {
                    gains.push(to)
                }
                Axiom::Disjoint(a, b) if is_in(a) && is_in(b) => return None,
                Axiom::Equivalent(a, b) if is_in(a) || is_in(b) => {
                    gains = vec![(None, a), (None, b)]
                }
                Axiom::Defined(a, parts) if is_in(a) => gains.extend(parts),
                Axiom::Defined(a, parts) if parts.iter().all(|&it| is(x, it)) => {
                    gains.push((None, a))
                }
                Axiom::SubRole(r, s) => {
                    links.extend(own.filter(|it| it.0 == r).map(|it| (x, s, it.1)))
                }
                Axiom::Chain([r, s, t]) => links.extend(
                    iproduct!(own, &edges)
                        .filter(|(a, b)| (a.0, a.1, s) == (r, b.0, b.1))
                        .map(|(_, b)| (x, t, b.2)),
                ),
                Axiom::Domain(r, a) => gains.extend(own.filter(|it| it.0 == r).map(|_| (None, a))),
                Axiom::Range(r, a) => {
                    classes.extend(own.filter(|it| it.0 == r).map(|it| (it.1, a)))
                }
                _ => {}
            }
            for gain @ (role, class) in gains {
                classes.insert((role.map_or(x, |_| gain), class));
                links.extend(role.map(|r| (x, r, gain)));
            }
        }
        if (&known, &edges) == (&classes, &links) {
            return Some(parts().filter(|&it| is((None, 0), it)).collect());
        }
    }
}

fn parts() -> impl Iterator<Item = Part> {
    iproduct!([None].into_iter().chain((0..ROLES).map(Some)), 0..CLASSES)
}

/// The problem, unless some of it is not interpreted.
fn whole(text: &str) -> Option<Problem> {
    Some(read(text)).filter(|it| !it.warnings().iter().any(|it| it.to_string().contains("ignored")))
}

fn closure(problem: &Problem) -> BTreeSet<String> {
    let csv = written(|out| problem.densify(&Default::default())?.write(out, OutputFormat::Csv));
    csv.lines().skip(1).map(str::to_owned).collect()
}

proptest! {
    #![proptest_config(seeded(150))]

    #[test]
    fn densifying_gives_what_the_naive_reasoner_does(axioms in axioms()) {
        let Some(problem) = whole(&obo(&axioms)) else { return Ok(()) };
        let models: BTreeMap<_, _> = (0..CLASSES).map(|it| (it, naive(&axioms, &[it]))).collect();
        let (mut found, mut right) = (BTreeSet::new(), BTreeSet::new());
        problem.densify(&Default::default())?.for_each(|name, scope| _ = found.insert(format!("{name} {}", scope.join(" "))))?;
        for (a, b) in iproduct!(0..CLASSES, 0..CLASSES) {
            right.extend(models[&a].as_ref().is_none_or(|it| it.contains(&(None, b))).then(|| format!("imp c{a} c{b}")));
            right.extend(naive(&axioms, &[a, b]).is_none().then(|| format!("nand c{a} c{b}")));
        }
        prop_assert_eq!(found, right);
        let rows = closure(&problem);
        for (a, model) in &models {
            for part @ (role, b) in parts().filter(|&it| model.is_some() && it != (None, *a)) {
                let row = format!("c{a},{},c{b}", role.map_or("is_a".into(), |r| format!("r{r}")));
                prop_assert_eq!(rows.contains(&row), model.as_ref().unwrap().contains(&part), "{}", row);
            }
        }
    }

    #[test]
    fn a_proof_cites_axioms_that_suffice(axioms in axioms(), a in 0..CLASSES) {
        let text = obo(&axioms);
        let Some(problem) = whole(&text) else { return Ok(()) };
        let follows = |axioms: &[Axiom], part| naive(axioms, &[a]).is_none_or(|it| it.contains(&part));
        // The axiom of each line, by counting stanzas.
        let owners = text.lines().scan(0, |count, line| { *count += usize::from(line.starts_with('[')); Some(*count) }).collect_vec();
        for part @ (role, b) in parts().filter(|it| it.0.is_none_or(|r| r == 0 && text.contains("relationship: r0"))) {
            let name = role.map_or("imp".into(), |r| format!("r{r}"));
            let answer = problem.explain(Some(&format!("{name}(c{a}, c{b})")))?;
            prop_assert_eq!((answer.holds(), answer.is_decided()), (follows(&axioms, part), true));
            let Some(proof) = answer.proof() else { continue };
            let lines = proof.steps.iter().filter_map(|it| it.location.as_ref()?.rsplit(':').next()?.parse::<usize>().ok());
            let cited = lines.map(|line| axioms[owners[line - 1] - CLASSES - 1].clone()).collect_vec();
            prop_assert!(follows(&cited, part), "{}", proof);
        }
    }

    #[test]
    fn sparsifying_and_adding_direct_links_change_no_consequence(axioms in axioms()) {
        let Some(problem) = whole(&obo(&axioms)) else { return Ok(()) };
        let options = SparsifyOptions::default().relations(true).why(true);
        let result = problem.sparsify(&options)?;
        prop_assert_eq!(result.reasons().count(), result.dropped().len());
        let sparse = read(&written(|out| result.write(out, OutputFormat::Text)));
        prop_assert!(sparse.sparsify(&options)?.dropped().is_empty());
        let to = OutputFormat::Problem(Format::Obo);
        let extended = read(&written(|out| problem.densify(&Default::default())?.write(out, to)));
        let has_empty = (0..CLASSES).any(|it| naive(&axioms, &[it]).is_none());
        for other in [sparse, extended] {
            prop_assert!(has_empty || closure(&other) == closure(&problem));
            prop_assert!(problem.equiv(&other)?.holds());
        }
    }

    #[test]
    fn an_ontology_implies_a_link_just_if_that_follows(axioms in axioms(), a in 0..CLASSES, b in 0..CLASSES, role in prop::option::of(0..ROLES)) {
        let Some(problem) = whole(&obo(&axioms)) else { return Ok(()) };
        let answer = problem.implies(&read(&obo(&[Axiom::Below(a, (role, b), (None, 0))])))?;
        let right = naive(&axioms, &[a]).is_none_or(|it| it.contains(&(role, b)));
        prop_assert_eq!((answer.holds(), answer.counterexample().is_none()), (right, right));
    }
}

#[test]
fn definitions_equivalences_and_unions_give_subsumptions() {
    let folder = cases("obo");
    for (name, child, parent, cited) in [
        ("equivalent", "hound", "animal", "equivalent.obo:9"),
        ("intersection", "rod", "eye_cell", "T:rod SubClassOf part_of some T:eye"),
        ("intersection", "eye_cell", "cell", "intersection.obo:12"),
        ("union", "cat", "pet", "T:cat SubClassOf T:pet"),
    ] {
        let ask = |a: &str, b: &str| {
            run(&folder, &format!(r#"explain {name}.obo 'imp("T:{a}", "T:{b}")'"#))
        };
        assert!(ask(child, parent).ok().contains(cited), "{name}");
        assert_eq!(ask(parent, child).code, if name == "union" { 4 } else { 1 }, "{name}");
        assert!(
            run(&folder, &format!("{name}.obo --to csv"))
                .ok()
                .contains(&format!("T:{child},is_a,T:{parent}\n"))
        );
    }
    assert_eq!(run(&folder, r#"explain union.obo 'imp("T:cat", "T:dog")'"#).code, 1);
    let text = folder.read("intersection.obo").replace('\n', "\r\n");
    let right = text
        .replace("id: T:eye_cell\r\n", "id: T:eye_cell\r\nis_a: T:cell ! inferred\r\n")
        .replace("is_a: T:cell\r\n", "is_a: T:cell\r\nis_a: T:eye_cell ! inferred\r\n");
    assert_eq!(quiet(on("f.obo", &text, "--to obo")), right);
    assert_eq!(quiet(on("f.obo", &right, "--to obo")), right);
    // As in ROBOT, a definition displaces no asserted link.
    let asserted = text.replace(
        "id: T:eye_cell\r\n",
        "id: T:eye_cell\r\nis_a: T:cell\r\nrelationship: part_of T:eye\r\n",
    );
    assert_eq!(quiet(on("f.obo", &asserted, "sparsify --relations")), asserted);
}

#[test]
fn a_redundant_relationship_goes_only_when_asked_and_its_reason_has_lines() {
    let folder = cases("obo");
    for (name, line, reason) in [
        (
            "part_of",
            14,
            [
                "part_of.obo:13: part_of(\"T:hand\", \"T:arm\")",
                "part_of.obo:18: Transitive: part_of",
            ],
        ),
        (
            "subproperty",
            10,
            ["subproperty.obo:9:", "subproperty.obo:15: part_of SubPropertyOf overlaps"],
        ),
    ] {
        let text = folder.read(&format!("{name}.obo"));
        let sparsify = |flags: &str| quiet(run(&folder, &format!("sparsify {name}.obo {flags}")));
        let right: String =
            text.split_inclusive('\n').zip(1..).filter(|it| it.1 != line).map(|it| it.0).collect();
        assert_eq!((sparsify(""), sparsify("--relations")), (text, right));
        let why = sparsify("--relations --why");
        assert!(
            why.starts_with(&format!("{name}.obo:{line}: "))
                && reason.iter().all(|it| why.contains(it)),
            "{why}"
        );
        assert_eq!(json(&sparsify("--relations --json"))["dropped"].as_array().unwrap().len(), 1);
    }
    assert_eq!(run(&folder, "equiv part_of.obo subproperty.obo").code, 1);
    for flags in ["--to dimacs", "--to csp", "--from dense", "--all"] {
        assert_eq!(run(&folder, &format!("sparsify part_of.obo --relations {flags}")).code, 2);
    }
    on("f.csv", "a,b\n", "sparsify --relations").fails(2, &["`--relations` does not apply"]);
}

#[test]
fn what_lies_beyond_el_is_said_once_and_leaves_open_only_what_it_may_bear_on() {
    let base = "[Term]\nid: a\nrelationship: r b\n[Term]\nid: b\n[Term]\nid: c\n[Typedef]\nid: r\n";
    for (more, kind, of_b) in [
        ("inverse_of: s", "[Typedef] (1)", 1),
        ("is_class_level: true", "relationship (1)", 1),
        ("[Term]\nid: a\nrelationship: r c {all_only=\"true\"}", "relationship (1)", 1),
        ("range: c\ntransitive_over: s", "range over a chain (1)", 1),
        (
            "[Term]\nid: c\nintersection_of: b\nintersection_of: r b {maxCardinality=\"1\"}",
            "intersection_of (1)",
            4,
        ),
    ] {
        let text = format!("{base}{more}\n");
        let found = on("f.obo", &text, "--count");
        assert!(found.err.matches("ignored").count() == 1 && found.err.contains(kind), "{found:?}");
        let folder = super::Scratch::new();
        folder.file("f.obo", text);
        assert_eq!(run(&folder, "explain f.obo 'imp(a, c)'").code, 4, "{more}");
        assert_eq!(run(&folder, "explain f.obo 'imp(b, a)'").code, of_b, "{more}");
    }
    on("f.obo", &format!("import: x.obo\n{base}"), "").fails(0, &["import (1)"]);
    let clash = format!("{base}domain: c\n[Term]\nid: c\ndisjoint_from: a\n");
    on("f.obo", &clash, "").fails(0, &["bound to have no member: a"]);
}

#[test]
fn a_link_that_a_chain_makes_has_the_domains_of_the_roles_above_it() {
    let link = |from, role| Axiom::Below(from, (Some(role), from + 1), (None, 0));
    let axioms = [
        link(0, 0),
        link(1, 0),
        Axiom::Chain([0, 0, 1]),
        Axiom::SubRole(1, 2),
        Axiom::Domain(2, 5),
    ];
    assert!(quiet(on("f.obo", &obo(&axioms), "--prime")).ends_with("\nimp(c0, c5).\n"));
}
