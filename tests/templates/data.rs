//! The known answers for the public feature models and ontologies.

use crate::support::{Scratch, data};

fn run(flags: &[&str], name: &str) -> String {
    Scratch::new().run(&[flags, &[data(name).to_str().unwrap()]].concat()).ok()
}

/// The number of core, dead, requires, excludes and either rows.
fn kinds(model: &str) -> [usize; 5] {
    let csv = run(&["--to", "csv"], &format!("feature-models/{model}.dimacs"));
    ["core,", "dead,", "requires,", "excludes,", "either,"]
        .map(|kind| csv.lines().filter(|row| row.starts_with(kind)).count())
}

#[test]
#[ignore = "needs DENSIFY_DATA"]
fn feature_models_have_their_known_implicates() {
    for (model, expected) in [
        ("busybox-1.18.0", [23, 18, 677, 73, 0]),
        ("ecos-i386pc", [1, 35, 93_298, 2_642, 0]),
        ("financialservices01", [22, 0, 36_272, 199_975, 294]),
        ("freebsd-8.0.0", [4, 38, 2_246, 13_426, 1]),
        ("automotive01", [100, 195, 85_855, 18_325, 329]),
        ("linux-2.6.33.3", [146, 310, 29_995, 2_138, 26]),
        ("multicloud", [0; 5]),
    ] {
        assert_eq!(kinds(model), expected, "{model}");
    }
    for (model, expected) in
        [("berkeleydb", [14, 6, 8_556]), ("e_shop", [50, 0, 831]), ("uclibc", [44, 31, 920])]
    {
        let [core, dead, binary @ ..] = kinds(model);
        assert_eq!([core, dead, binary.iter().sum()], expected, "{model}");
    }
    assert_eq!(kinds("automotive02_v1")[..2], [1_394, 8]);
}

#[test]
#[ignore = "needs DENSIFY_DATA"]
fn feature_models_have_their_known_atomic_sets() {
    for (model, expected) in [
        ("berkeleydb", 7),
        ("e_shop", 57),
        ("financialservices01", 645),
        ("busybox-1.18.0", 792),
        ("automotive01", 1_672),
        ("linux-2.6.33.3", 5_646),
    ] {
        let counts = run(&["--atomic-sets", "--count"], &format!("feature-models/{model}.dimacs"));
        assert!(counts.starts_with(&format!("atomic_sets\t{expected}\n")), "{model}: {counts}");
    }
}

#[test]
#[ignore = "needs DENSIFY_DATA"]
fn a_sparsified_feature_model_is_equivalent_and_stays_as_it_is() {
    for model in ["busybox-1.18.0", "financialservices01", "linux-2.6.33.3"] {
        let name = format!("feature-models/{model}.dimacs");
        let (scratch, sparse) = (Scratch::new(), run(&["sparsify"], &name));
        scratch
            .file("sparse.cnf", &sparse)
            .run(&["equiv", "sparse.cnf", data(&name).to_str().unwrap()])
            .ok();
        assert!(scratch.run(&["sparsify", "sparse.cnf"]).ok() == sparse, "{model}");
    }
}

#[test]
#[ignore = "needs DENSIFY_DATA"]
fn ontologies_have_their_known_closures_and_reductions() {
    for (ontology, terms, imp, nand, kept) in [
        ("bfo-1.1.1", 51, 170, 1_244, [38, 38]),
        ("bfo-2.0", 35, 151, 908, [34, 18]),
        ("so", 2_615, 17_673, 868_160, [2_510, 2]),
        ("uberon_import", 2_909, 40_078, 87_858, [4_516, 142]),
    ] {
        let name = format!("ontologies/{ontology}.obo");
        // These figures are for the plain links alone.
        let (text, scratch) = (std::fs::read_to_string(data(&name)).unwrap(), Scratch::new());
        let others = ["relationship:", "intersection_of:", "union_of:", "equivalent_to:"];
        let is_link =
            |line: &&str| !others.iter().any(|it| line.starts_with(it)) && !line.contains("gci_");
        scratch.file("links.obo", text.split_inclusive('\n').filter(is_link).collect::<String>());
        assert_eq!(
            scratch.run(&["links.obo", "--count"]).ok(),
            format!("imp\t{imp}\nnand\t{nand}\n")
        );
        assert_eq!(run(&[], &name).lines().next().unwrap().split(", ").count(), terms);
        let sparse = run(&["sparsify"], &name);
        let stanzas = sparse.split("\n[").filter(|stanza| stanza.starts_with("Term]"));
        let lines = stanzas.flat_map(str::lines);
        let count = |tag| lines.clone().filter(|line| line.starts_with(tag)).count();
        assert_eq!(["is_a:", "disjoint_from:"].map(count), kept, "{ontology}");
    }
}

/// ELK's figures count neither the second of two equal lines, nor a line that a subrelation gives.
#[test]
#[ignore = "needs DENSIFY_DATA"]
fn ontologies_have_the_subsumptions_and_redundant_relationships_of_elk() {
    for (ontology, strict, redundant, repeated) in
        [("so", 15_058, 46, 0), ("uberon_import", 37_169, 423, 1)]
    {
        let name = format!("ontologies/{ontology}.obo");
        assert_eq!(run(&["--to", "csv"], &name).matches(",is_a,").count(), strict);
        let (text, scratch) = (std::fs::read_to_string(data(&name)).unwrap(), Scratch::new());
        let (terms, relations) = text.split_once("[Typedef]").unwrap();
        scratch.file(
            "flat.obo",
            format!("{terms}[Typedef]{}", relations.replace("\nis_a:", "\ncomment:")),
        );
        let count = |text: &str| text.matches("\nrelationship:").count();
        let sparse = scratch.run(&["sparsify", "--relations", "flat.obo"]).ok();
        assert_eq!(count(&text) - count(&sparse), redundant + repeated, "{ontology}");
        scratch.file("sparse.obo", run(&["sparsify", "--relations"], &name));
        assert_eq!(
            scratch.run(&["equiv", "sparse.obo", data(&name).to_str().unwrap()]).ok(),
            "yes\n"
        );
    }
}

#[test]
#[ignore = "needs DENSIFY_DATA"]
fn uvl_models_have_their_known_anomalies_and_equal_their_twins() {
    for (name, anomalies, constraints) in [
        ("berkeleydb", [14, 6, 15, 7], 145),
        ("e_shop", [50, 0, 0, 57], 0),
        ("financialservices01", [22, 0, 1, 645], 1050),
        ("busybox-1.18.0", [23, 18, 3, 792], 123),
        ("automotive01", [100, 195, 9, 1672], 1993),
        ("linux-2.6.33.3", [146, 310, 143, 5646], 2572),
    ] {
        let file = |extension| data(&format!("feature-models/{name}.{extension}"));
        let [uvl, dimacs, xml] = ["uvl", "dimacs", "xml"].map(|it| file(it).display().to_string());
        let scratch = Scratch::new();
        for model in [&uvl].into_iter().chain(file("xml").exists().then_some(&xml)) {
            let found: serde_json::Value = scratch.run(&[model, "--json"]).ok().parse().unwrap();
            let kinds = ["core", "dead", "false_optional", "atomic_sets"];
            assert_eq!(kinds.map(|it| found[it].as_array().unwrap().len()), anomalies, "{model}");
            let count = scratch.run(&["sparsify", model, "--count"]).ok();
            assert_eq!(count, format!("constraints\t{constraints}\n"), "{model}");
            scratch.run(&["sparsify", model, "-o", "sparse"]).ok();
            scratch.run(&[model, "--to", "dimacs", "-o", "dense"]).ok();
            for twin in [&dimacs, &uvl, "sparse", "dense"] {
                assert_eq!(scratch.run(&["equiv", model, twin]).ok(), "yes\n", "{model} {twin}");
            }
        }
    }
}

#[test]
#[ignore = "needs DENSIFY_DATA"]
fn xcsp3_instances_have_their_known_minimal_domains() {
    for (name, values) in [
        ("AllInterval-005", 36),
        ("Allergy", 8),
        ("CryptoPuzzle-cross-roads-danger", 185),
        ("Hanoi-05", 2509),
        ("Kakuro-easy-000-ext", 180),
        ("Kakuro-easy-000-sumdiff", 180),
        ("KnightTour-06-int", 512),
        ("Ortholatin-005", 415),
        ("Sudoku-s01a-alldiff", 81),
        ("driverlogw-09", 697),
        ("testExtension3", 0),
    ] {
        let (scratch, file) = (Scratch::new(), data(&format!("xcsp3/{name}.xml.lzma")));
        scratch.run(&[file.to_str().unwrap(), "-o", "dense.xml"]).ok();
        for file in [file.to_str().unwrap(), "dense.xml"] {
            assert_eq!(
                scratch.run(&[file, "--count"]).ok(),
                format!("values\t{values}\n"),
                "{name}"
            );
        }
    }
}
