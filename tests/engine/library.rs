//! The public API's errors and round trips.

use densify::{Densifier, ErrorKind, Options, datalog::Program};
use proptest::prelude::*;

use crate::{seeded, support::Scratch};

#[test]
fn errors_carry_their_place() {
    let error =
        Densifier::builtin("hex.dl").unwrap().parse_instance("imp(a, b).\n  nand(a).").unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Input);
    assert_eq!(error.message(), "`nand` takes 2 variables, not 1");
    assert_eq!(error.location(), Some(("<instance>", 2, 3)));
}

#[test]
fn misuse_is_an_error() {
    let (hex, horn) =
        (Densifier::builtin("hex.dl").unwrap(), Densifier::builtin("horn.dl").unwrap());
    let mut instance = hex.parse_instance("imp(a, b).").unwrap();
    assert!(Densifier::builtin("horn").unwrap_err().to_string().contains("horn.dl"));
    assert!(instance.add("imp", &["c"]).is_err() && instance.add("or", &["c", "d"]).is_err());
    assert_eq!(instance.variables().count(), 2);
    assert!(horn.densify(&instance, &Options::default()).is_err());
    assert!(instance.densify().unwrap().contains("imp", &["a", "c"]).is_err());

    let mut program = Program::parse(".decl a(x: number)").unwrap();
    assert!(program.insert("a", &["one".into()]).is_err() && program.insert("a", &[]).is_err());
    assert!(
        program
            .run(&Options::default())
            .unwrap()
            .count("a")
            .unwrap_err()
            .message()
            .contains("not an output")
    );
}

#[test]
fn rules_are_tested_before_they_run() {
    let run = |name, options: Options| {
        let densifier = Densifier::builtin(name).unwrap();
        densifier.densify(&densifier.empty_instance(), &options).map(|dense| dense.warnings().len())
    };
    assert!(run("published/horn.dl", Options::default()).is_err());
    assert_eq!(run("published/horn.dl", Options::default().unchecked()).unwrap(), 0);
    assert!(run("published/2sat.dl", Options::default()).unwrap() > 0);
    assert_eq!(run("2sat.dl", Options::default()).unwrap(), 0);
}

#[test]
fn programs_read_their_inputs_from_files() {
    let scratch = Scratch::new();
    scratch
        .file("p.dl", ".decl a(x: number)\n.input a\n.output a\na(1).")
        .file("facts/a.facts", "2\n3\n");
    let mut program = Program::open(scratch.path().join("p.dl")).unwrap();
    program.load_inputs(scratch.path().join("facts")).unwrap();
    assert_eq!(program.run(&Options::default()).unwrap().count("a").unwrap(), 3);
}

proptest! {
    #![proptest_config(seeded(500))]

    #[test]
    fn any_names_read_back(names in prop::collection::vec("[a\"\\\\,.)/* \n\r\t\0é\u{2028}\u{feff}]{0,5}|\\PC{0,4}", 2)) {
        let hex = Densifier::builtin("hex.dl").unwrap();
        let mut instance = hex.empty_instance();
        instance.add("imp", &[&names[0], &names[1]]).unwrap();
        let again = hex.parse_instance(&instance.to_string()).unwrap();
        prop_assert!(again.constraints().eq(instance.constraints()) && again.variables().eq(instance.variables()));
    }

    #[test]
    fn damaged_instances_are_read_or_refused_with_a_place(edits in prop::collection::vec((0..200_usize, 0..3_usize, "[a\"\\\\,.()/*u \n\ré]{0,2}"), 1..5)) {
        let mut text = ".vars a, \"b\\u00e9\",\n c // note\nimp(a, \"b\\\"\"). /* x */ nand(c, é).\n.unsat\n".to_owned();
        for (at, length, insert) in edits {
            let start = text.floor_char_boundary(at % text.len());
            text.replace_range(start..text.floor_char_boundary(start + length), &insert);
        }
        let hex = Densifier::builtin("hex.dl").unwrap();
        match hex.parse_instance(&text) {
            Ok(instance) => prop_assert_eq!(hex.parse_instance(&instance.to_string()).unwrap().to_string(), instance.to_string()),
            Err(error) => prop_assert!(error.location().is_some() && error.to_string().contains("<instance>")),
        }
    }
}
