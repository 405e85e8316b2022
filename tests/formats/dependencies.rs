//! Dependencies as textbooks and students type them.

use super::{cases, on, quiet, run};

#[test]
fn labels_comments_and_schemas_are_no_attributes() {
    let folder = cases("fd");
    for name in ["label", "numbered", "bullets", "sqlcomment", "textbook_commas"] {
        assert_eq!(quiet(run(&folder, &format!("keys {name}.fd"))), "A\n", "{name}");
    }
    assert_eq!(quiet(run(&folder, "keys schema.fd")), "A, C\n");
}

#[test]
fn every_way_to_list_dependencies_reads_alike() {
    for text in [
        "FD 1: A, B -> C\nFD 2 : C -> D",
        "fd1:A,B->C\nfd2:C->D",
        "FD1 = A, B -> C\nFD2 = C -> D",
        "FD1. A, B -> C\nFD2. C -> D",
        "1) A, B -> C\n2) C -> D.",
        "(1) {A, B} -> C\n(2) C -> D",
        "1.A,B -> C\n2.C -> D",
        "a. A B -> C\nb. C -> D",
        "(i) A, B -> C\n(ii) C -> D",
        "Functional dependencies:\n  * A, B → C\n  • FD2: C → D",
        "% TeX\n%%%%\n-- SQL -> here\n------\n--tight\nA, B -> C % why, and how\nC -> D /* so */",
        "F = {A, B -> C, C -> D}",
        "F={A,B->C, C->D}.",
        "F = { {A, B} -> {C}, {C} -> {D} }",
        "F = {\n  A, B -> C,\n  C -> D,\n}",
        "F =\n{A, B -> C; C -> D}",
        "F: {A B -> C, C -> D}",
        "F = A, B -> C, C -> D",
        "{A, B -> C}, {C -> D}",
        "A, B -> C,\nC -> D",
        "A, B -> C and C -> D",
        "A,B->C  C->D",
        "FD1: A, B -> C; FD2: C -> D",
        "F = {fd1:A,B->C, fd2:C->D}",
        "(1) A, B -> C, (2) C -> D",
        "```text\nA, B -> C\nC -> D\n```",
    ] {
        assert_eq!(quiet(on("f.fd", text, "sparsify")), "A, B -> C\nC -> D\n", "{text}");
    }
    assert_eq!(quiet(on("f.fd", "A->B,C, C,D->E", "sparsify")), "A -> B\nA -> C\nC, D -> E\n");
    assert_eq!(quiet(on("f.fd", "1. -> A\n2. B -> C", "sparsify")), "-> A\nB -> C\n");
}

#[test]
fn declared_letters_are_read_one_by_one() {
    for text in [
        "R(A, B, C, D)\nAB -> C",
        "AB -> C\n.attributes A, B, C, D",
        "R = (A, B, C, D), F = {AB -> C}",
        "Given R(A,B,C,D) with F = {AB -> C}.",
        "R(ABCD); AB -> C",
        "R = ABCD\nAB -> C",
        "Attributes: A, B, C, D\nAB -> C",
    ] {
        assert_eq!(quiet(on("f.fd", text, "keys")), "A, B, D\n", "{text}");
        assert_eq!(quiet(on("f.fd", text, "sparsify --count")), "1\n", "{text}");
    }
    let text = "R(A, B, C, D)\nAB -> C\n";
    assert_eq!(quiet(on("f.txt", text, "sparsify")), ".attributes A, B, C, D\nA, B -> C\n");
    assert_eq!(quiet(on("f.fd", "Student(id, name, age)\nid -> name", "keys")), "id, age\n");
    assert_eq!(quiet(on("f.fd", ".attributes A, B, AB\nAB -> A", "keys")), "B, AB\n");
}

#[test]
fn letters_need_the_flag_and_the_warning_names_it() {
    let folder = cases("fd");
    for (name, keys) in [
        ("set", "A, B\n"),
        ("textbook_silent2", "A, B, D\n"),
        ("textbook_lower", "a, b\nb, c\nb, d\n"),
    ] {
        let found = quiet(run(&folder, &format!("keys --letters {name}.fd")));
        assert_eq!(
            itertools::sorted(found.lines()).collect::<Vec<_>>(),
            Vec::from_iter(keys.lines())
        );
        run(&folder, &format!("keys {name}.fd")).fails(0, &["one attribute", "`--letters`"]);
    }
    assert_eq!(quiet(run(&folder, "closure --letters set.fd AB")), "A, B, C, D\n");
    assert_eq!(quiet(run(&folder, "sparsify --letters set.fd --onto ABD")), "A, B -> D\n");
    quiet(run(&folder, "explain --letters set.fd 'AB -> D'"));
    assert_eq!(quiet(on("f.fd", "A1A2 -> B' \"long\"", "keys --letters")), "A1, A2\n");
    on("f.fd", "e-mail -> B", "keys --letters").fails(2, &["not made of letters"]);
    on("f.csv", "a,b", "sparsify --letters").fails(2, &["`--letters` does not apply"]);
}

#[test]
fn what_may_mean_two_things_is_warned_of() {
    let folder = cases("fd");
    for name in ["spaces", "desbordante"] {
        run(&folder, &format!("keys {name}.fd"))
            .fails(0, &["names may hold spaces", "\"first name\""]);
    }
    for (text, warning) in [
        ("zip code -> city", "names may hold spaces"),
        ("city -> tax rate\ntax rate -> band", "names may hold spaces"),
        ("Unit Price -> Tax", "names may hold spaces"),
        ("-A -> B\n-B -> C", "`-A` is read as an attribute"),
        ("F=A -> B", "`F=A` is read as an attribute"),
        ("A -> B --key", "`--key` is read as an attribute"),
        ("%A -> B\nB -> C", "`%A` is read as an attribute"),
        ("FD1 A -> B\nFD2 B -> C", "`FD1` is read as an attribute"),
        ("AB -> CD\nCD -> EF", "`--letters`"),
        ("caf\u{e9} -> x\ny -> cafe\u{301}", "two Unicode normal forms"),
    ] {
        on("f.fd", text, "keys").fails(0, &[warning]);
    }
    for (text, error) in [
        ("A -> B, C, D -> E", "any of the commas"),
        ("A -> B -> C", "second arrow"),
        ("F = {A -> B}\nG = {B -> A}", "second set"),
        ("R(A, B)\nS(B, C)\nA -> B", "second schema"),
        ("F = {A -> B,\nB -> C", "never closed"),
        ("A -> B,", "name is missing"),
        ("A -> B (since A -> C)", "second arrow"),
        ("imp(a, b), x -> C", "runs into a bracket"),
    ] {
        on("f.fd", text, "keys").fails(2, &[error]);
    }
}

#[test]
fn names_that_look_like_notation_stay_names() {
    for (text, key) in [
        ("1. -> x", "\"1.\""),
        ("1., y -> x", "\"1.\", y"),
        ("1. 2. -> x", "\"1.\", \"2.\""),
        ("1.id -> 1.name\n2.id -> 2.name", "\"1.id\", \"2.id\""),
        ("a%b -> x--y", "a%b"),
        ("x -> %done, --force\n%done -> y", "x"),
        ("x, % -> -", "x, \"%\""),
        ("dc:title -> GO:1", "dc:title"),
        ("f1:a -> b", "\"f1:a\""),
        ("(a) -> b", "a"),
        ("x=1 -> y=2", "x=1"),
        ("ID -> ZIP\nZIP -> CITY", "ID"),
        ("id -> name\nname -> x", "id"),
        ("student course -> grade\ncourse -> room", "student, course"),
        ("ssn -> name address", "ssn"),
    ] {
        assert_eq!(quiet(on("f.fd", text, "keys")), format!("{key}\n"), "{text}");
    }
}
