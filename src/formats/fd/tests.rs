//! The spellings that read alike, those that are refused, and names that survive a round trip.

use proptest::prelude::*;

use super::{Dependencies, read};
use crate::{
    base::{Names, Result, Source},
    implications::System,
    seeded::seeded,
};

const SECTIONS: &str =
    "# TABLES\nt.csv\t1\n# COLUMN\n1.zip code\t2\n1.id\t1\n1.city\t10\n# RESULTS\n1,2->10\n->2\n";
const JSON: &str = r#"{"type":"FunctionalDependency","determinant":{"columnIdentifiers":[{"tableIdentifier":"t","columnIdentifier":"A"}]},"dependant":{"tableIdentifier":"t","columnIdentifier":"B"}}"#;

fn text_of(dependencies: &Dependencies) -> String {
    let mut out = Vec::new();
    dependencies.write(&mut out).unwrap();
    String::from_utf8(out).unwrap()
}

fn rewritten(text: &str) -> Result<String> {
    Ok(text_of(&read(&Source::new("t.fd", text))?.0))
}

#[test]
fn every_spelling_reads_alike() {
    for text in [
        "A,B->C",
        "{A, B} -> {C}",
        "A B -> C",
        "A, B → C",
        "A, B => C",
        "[A, B] --> C",
        "(A,\tB) ⟶ C;",
        "A, B -> C.",
        "\"A\" “B” –> C # note",
        "# TABLES\r\n\r\n  A , B\u{a0}-> C // note\r",
    ] {
        assert_eq!(rewritten(text).unwrap(), "A, B -> C\n", "{text}");
    }
    assert_eq!(rewritten("A <-> B C").unwrap(), "A -> B, C\nB, C -> A\n");
    assert_eq!(rewritten("-> A; {} -> B; ∅ → C; D <- A").unwrap(), "-> A\n-> B\n-> C\nA -> D\n");
    assert_eq!(rewritten("S#, e-mail->age<=30").unwrap(), "S#, e-mail -> age<=30\n");
}

#[test]
fn helpers_are_read_written_and_projected() {
    let text = ".attributes A, B\nA -> H\nH -> B\n.helpers G, H\n.helpers H\n";
    let (dependencies, warnings) = read(&Source::new("t.fd", text)).unwrap();
    assert!(warnings.is_empty());
    assert_eq!(dependencies.helpers, [2, 3]);
    let written = ".attributes A, B, H, G\n.helpers H, G\nA -> H\nH -> B\n";
    assert_eq!(text_of(&dependencies.with(dependencies.system.clone())), written);
    let projected = dependencies.project(&[2, 0]).unwrap();
    assert_eq!(text_of(&projected), ".attributes H, A\n.helpers H\nA -> H\n");
    assert_eq!(rewritten(".helpers H\nA -> B").unwrap(), ".helpers H\nA -> B\n");
}

#[test]
fn metanome_results_read_by_column_name() {
    let expected =
        ".attributes id, \"zip code\", city\nid, \"zip code\" -> city\n-> \"zip code\"\n";
    assert_eq!(rewritten(SECTIONS).unwrap(), expected);
    assert_eq!(rewritten(JSON).unwrap(), "A -> B\n");
}

#[test]
fn faults_name_their_place_and_cause() {
    for (text, column, cause) in [
        ("A B", 1, "no arrow"),
        ("A -> B -> C", 8, "second arrow"),
        ("A ->", 3, "points at nothing"),
        ("A ->> B", 3, "multivalued"),
        ("A,, B -> C", 3, "name is missing"),
        ("first name, age -> C", 7, "both commas and spaces"),
        ("imp(a, b) -> C", 1, "runs into a bracket"),
        ("{A -> B", 1, "never closed"),
        ("A & B -> C", 3, "unexpected `&`"),
        ("A -> \"B", 6, "has no end"),
        ("No. -> A; A -> No.", 16, "full stop"),
        (&SECTIONS.replace("1,2->", "1,3->"), 3, "not the number of a column"),
    ] {
        let fault = rewritten(text).unwrap_err();
        assert!(fault.message().contains(cause), "{fault}");
        assert_eq!(fault.location().unwrap().2, column, "{fault}");
    }
}

#[test]
fn ambiguous_input_draws_a_warning() {
    for (text, lint) in [
        ("# nothing", "holds no dependency"),
        ("AB -> C\nC -> A", "`AB` is read as one attribute"),
        ("A, B -> C\nfirst name -> C", "`name` is read as a name of its own"),
        (".attributes name, age\nnmae -> age", "did you mean `name`?"),
    ] {
        let warnings = read(&Source::new("t.fd", text)).unwrap().1;
        assert!(warnings[0].to_string().contains(lint), "{text}");
    }
    assert!(read(&Source::new("t.fd", "ID, X -> Y\nY -> ZIP")).unwrap().1.is_empty());
}

proptest! {
    #![proptest_config(seeded(3000))]

    #[test]
    fn any_names_survive_a_round_trip(names in prop::collection::vec("[-a=<>é→ ,;.%*:1fF#/\"“”'\\\\(){}∅&+\n\r\tn]{0,4}", 3), declared: bool) {
        let attributes: Names = names.iter().collect();
        let all: Vec<_> = (0..attributes.len() as u32).collect();
        let mut system = System::new(all.len())?;
        system.add(&all[..1], &all[1..])?;
        system.add(&all, &all[..1])?;
        let written = Dependencies { attributes, system, declared, helpers: vec![], letters: false };
        let (back, _) = read(&Source::new("t.fd", text_of(&written)))?;
        prop_assert!(back.attributes.iter().eq(written.attributes.iter()));
        prop_assert_eq!(back.system, written.system);
    }

    #[test]
    fn damaged_files_are_refused_or_read_back(
        text in prop::sample::select(vec![SECTIONS, JSON, ".attributes A, \"B c\"\n{A} <-> \"B c\"; -> A.", "R(A, B)\n1. F = {AB -> A, B->A,\n- x: {A} -> B} % y"]),
        edits in prop::collection::vec((any::<prop::sample::Index>(), "[-<>=→,;.%:)#\"“\\\\{}( \t\n0-9]{0,2}"), 1..4),
    ) {
        let mut pieces: Vec<_> = text.chars().map(String::from).collect();
        edits.into_iter().for_each(|(at, piece)| *at.get_mut(&mut pieces) = piece);
        match rewritten(&pieces.concat()) {
            Ok(clean) => prop_assert!(rewritten(&clean).is_ok()),
            Err(fault) => prop_assert!(fault.to_string().starts_with("error")),
        }
    }
}
