//! Tests of reading densifier programs.

use itertools::Itertools;

use crate::{
    base::Source,
    csp::rules::{Rules, builtin, builtin_names},
};

const HEAD: &str = ".domain 0, 1\n.relation or(x, y) where x + y >= 1\n";

fn read(text: &str) -> Rules {
    Rules::parse(&Source::new("test.dl", text)).unwrap()
}

fn shown(rules: &Rules) -> Vec<String> {
    rules.clauses.iter().map(|clause| rules.show(clause)).collect()
}

fn clauses(text: &str) -> Vec<String> {
    shown(&read(&format!("{HEAD}{text}")))
}

/// The allowed tuples of `r(x, y, z) EXTENT`, as digits.
fn table(domain: &str, extent: &str) -> String {
    let rules = read(&format!(".domain {domain}\n.relation r(x, y, z) {extent}"));
    rules.template.relations[0].allowed().map(|tuple| tuple.iter().join("")).join(" ")
}

#[track_caller]
fn refused(text: &str, part: &str) {
    let error = Rules::parse(&Source::new("test.dl", text)).unwrap_err().to_string();
    assert!(error.contains(part), "no `{part}` in:\n{error}");
}

#[test]
fn the_built_in_programs_read_back_as_shown() {
    for name in builtin_names() {
        let source = builtin(name).unwrap();
        let rules = Rules::parse(&source).unwrap();
        let template = source.text().lines().filter(|line| line.starts_with('.')).join("\n");
        let again = read(&format!("{template}\n{}", shown(&rules).join("\n")));
        assert_eq!((shown(&again), &again.template), (shown(&rules), &rules.template), "{name}");
    }
    let horn = Rules::parse(&builtin("horn.dl").unwrap()).unwrap();
    assert_eq!(horn.clauses.iter().map(|it| it.number).collect_vec(), (1..=19).collect_vec());
    assert_eq!(horn.show(&horn.clauses[5]), ":- zero(x), one(x).");
}

#[test]
fn every_spelling_of_a_formula_gives_the_same_table() {
    for formula in [
        "x * y <= z",
        "x and y implies z",
        "x && y -> z",
        "x ∧ y → z",
        "(x & y) <= z",
        "not x or not y or z",
        "NOT (x AND y) OR z",
        "!x | ~y || z",
        "x == 0; y = 0; z <> 0",
        "min(x, y) <= z",
        "x = 1 and y = 1 => z = 1",
        "not (x + y - z = 2)\n  or (false)",
        "or(!x, !y, z).",
    ] {
        let found = table("0, 1", &format!("where {formula}"));
        assert_eq!(found, "000 001 010 011 100 101 111", "{formula}");
    }
    assert_eq!(table("0, 1", "where x xor y xor z"), "001 010 100 111");
    assert_eq!(table("0..2", "where x < y < z"), "012");
    assert_eq!(table("0..2", "where (x - 1) mod 3 = 2, y = z, y != 0 and 2 / y = 1"), "022");
}

#[test]
fn elements_may_be_names_or_negative() {
    assert_eq!(table("red, \"dark blue\"", "= { (red, \"red\", \"dark blue\"), }"), "001");
    assert_eq!(table("a, b, c", "where x = c and y = \"b\" and z < y"), "210");
    assert_eq!(table("1, -1", "where x + y + z = 3"), "111");
    assert_eq!(table("{true, false}", "where x and not y and z"), "101");
    assert_eq!(read(".domain 1, -1").template.domain, ["-1", "1"]);
}

#[test]
fn a_rule_may_follow_a_formula_whatever_its_head_is_called() {
    assert_eq!(clauses("or(y, x) :- or(x, y)."), ["or(y, x) :- or(x, y)."]);
    let rules =
        read(".domain 0..2 .relation sum(x, y, z) where x + y = z sum(y, x, z) :- sum(x, y, z).");
    assert_eq!(shown(&rules), ["sum(y, x, z) :- sum(x, y, z)."]);
}

#[test]
fn sugar_is_multiplied_out() {
    assert_eq!(clauses(":- true."), [":- true."]);
    assert_eq!(clauses("or(x, _) :- or(x, y), y = x, z = w."), ["or(x, _1) :- or(x, x)."]);
    assert_eq!(clauses(":- or(x, y), (x != y; x != x; false)."), [":- or(x, y), x != y."]);
    assert_eq!(
        clauses(".decl t(v: symbol)\nt(x), or(x, y) :- or(x, x); t(x)."),
        ["t(x) :- or(x, x).", "t(x) :- t(x).", "or(x, y) :- or(x, x).", "or(x, y) :- t(x)."]
    );
}

#[test]
fn constants_in_helpers_are_specialised_away() {
    let text = ".decl is(v, c) .decl is_0()
        is(x, 1) :- or(x, x).
        :- is(x, c), is(x, d), c != d.
        is(y, d) :- is(x, c), or(x, y), c < 1, d = c + 1.";
    assert_eq!(
        clauses(text),
        [
            "is_1(x) :- or(x, x).",
            ":- is_0_(x), is_1(x).",
            ":- is_1(x), is_0_(x).",
            "is_1(y) :- is_0_(x), or(x, y)."
        ]
    );
}

#[test]
fn a_built_in_program_can_be_included() {
    let rules = read(".include \"hex.dl\"\nimp(x, x) :- nand(x, x).");
    assert_eq!(rules.clauses.iter().map(|it| it.number).collect_vec(), (1..=7).collect_vec());
}

#[test]
fn what_means_nothing_is_refused_with_the_reason() {
    for (text, part) in [
        ("or(x, y) :- !or(y, x).", "cannot use negation"),
        ("or(x, y) :- 1 = count : or(_, _).", "cannot use aggregates"),
        ("or(x, 1).", "must be variables"),
        ("or(x, y) :- x < y.", "used as a value"),
        (".decl h(a) h(0). or(x, x) :- h(x).", "used as a value"),
        ("or(x).", "has 2 columns, but is given 1 argument"),
        ("ro(x, y).", "did you mean `or`?"),
        (".output or", "its input is the instance"),
        (".decl or(a, b)", "declared twice"),
        (".domain 0", "declared twice"),
        (".relation r(x) = { (2) }", "`2` is not in the domain"),
        (".relation r(x, y) = { 0, 1 }", "this tuple has 1 value"),
        (".relation r(x, x) where x", "two columns are called `x`"),
        (".relation r() where true", "has no columns"),
        (".relation r(x) where y", "neither a column"),
        (".relation r(x) where 1 / x", "this happens at r(0)"),
        (".relation r(x, y) where x ^ y", "two ways"),
        (".relation r(x, y, z) where x & y <= z", "two ways"),
        (".relatoin r(x) where x", "did you mean `.relation`?"),
        ("or(x, y) :- or(y, x)\nor(x, x).", "no full stop"),
    ] {
        refused(&format!("{HEAD}{text}"), part);
    }
    refused("", "has no `.domain`");
    refused(".domain 0..4000000000", "at most 255 elements");
    refused(".domain 0..99 .relation r(a, b, c, d) where true", "100^4 tuples");
    refused(&format!("{HEAD}:- {}", "(".repeat(100_000)), "nest more than");
    refused(&format!("{HEAD}.relation r(x) where x{}", " + x".repeat(100_000)), "nest more than");
    refused(&format!("{HEAD}:- true{}.", ", (true; true)".repeat(40)), "alternatives");
}

#[test]
fn damaged_programs_give_well_formed_clauses_or_an_error() {
    let programs = [
        r#".domain a, "b", -1 .relation ne(x, y) where x != y and not (x = a or y < "b")
        .relation t(x, y) = { (a, "b"), (-1, a) } .decl can(v, c: number) .decl no()
        can(x, "a"), no() :- t(x, _); ne(x, y), x = z, y != z. :- can(x, c), can(x, d), c != d.
        can(y, d) :- can(x, c), ne(x, y), d = (c + 1) % 3."#,
        ".domain 0..2 .relation or(x, y, z) where x ^ 2 - max(y, 1) / 2 <= z < 2 -> x xor pow(y, z)
        or(x, y, x). or(y, x, z) :- or(x, y, z), true. :- or(x, x, x).",
    ];
    let texts = crate::datalog::syntax::mutation::mutants(&programs, 10_000);
    let read = texts.filter_map(|text| Rules::parse(&Source::new("p.dl", text)).ok()).collect_vec();
    assert!(read.len() > 200);
    for (rules, clause) in
        read.iter().flat_map(|it| it.clauses.iter().map(move |clause| (it, clause)))
    {
        let patterns = || clause.head.iter().chain(&clause.body);
        assert!(patterns().all(|it| it.arguments.len() == rules.arity(it.relation)));
        let compared = clause.distinct.iter().flat_map(|&(one, other)| [one, other]);
        let used = patterns().flat_map(|it| it.arguments.clone()).chain(compared);
        assert!(
            used.sorted_unstable().dedup().eq(0..clause.variables.len()),
            "{}",
            rules.show(clause)
        );
    }
}
