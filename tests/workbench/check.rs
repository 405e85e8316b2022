//! `check`, against the known faults of the published programs and against brute force.

use itertools::Itertools;
use proptest::prelude::*;
use serde_json::Value;

use crate::{
    column, json,
    oracle::{Facts, Rule, Template, atoms, tuples},
    part_of, seeded, shipped,
    support::Scratch,
};

pub(crate) const HORN_CORE: [usize; 8] = [1, 2, 3, 5, 6, 9, 17, 19];

fn check(program: &str, up_to: usize) -> Value {
    let scratch = Scratch::new();
    let arguments = ["check", "p.dl", "--json", "--up-to", &up_to.to_string()];
    let run = scratch.file("p.dl", program).run(&arguments);
    let found = json(&run);
    assert_eq!(run.code, i32::from(found["passed"] == false), "{run:#?}");
    found
}

fn pasted(found: &Value) -> String {
    column(&found["gaps"], "rule").iter().map(|rule| rule.as_str().unwrap()).join("\n")
}

#[test]
fn published_horn_has_two_unsound_rules_and_gaps() {
    let found = check(&shipped("published/horn.dl"), 5);
    assert_eq!(column(&found["unsound"], "number"), [10, 11]);
    assert!(pasted(&found).contains("imp(x, y, y)."), "{found:#}");
    let sound = part_of("published/horn.dl", |number| number != 10 && number != 11);
    assert_eq!(check(&(sound + &pasted(&found)), 5)["passed"], true);

    let run = Scratch::new().run(&["check", "published/horn.dl", "--up-to", "3"]);
    assert!(run.out.contains("rule 10 is unsound: x=1"), "{run:#?}");
    assert!(run.out.contains("imp(x, t, u) :- imp(x, y, z), imp(z, t, u), one(t)."), "{run:#?}");
}

#[test]
fn published_two_sat_is_sound_with_gaps_of_one_constraint() {
    let found = check(&shipped("published/2sat.dl"), 5);
    assert_eq!(found["unsound"], serde_json::json!([]));
    let instances = column(&found["gaps"], "instance");
    assert_eq!(instances.len(), 4, "{found:#}");
    assert!(instances.iter().all(|instance| instance.as_array().unwrap().len() == 1));
    assert_eq!(check(&(shipped("published/2sat.dl") + &pasted(&found)), 5)["passed"], true);
}

#[test]
fn shipped_programs_pass_up_to_seven_variables() {
    for name in ["horn.dl", "dual-horn.dl", "2sat.dl", "hex.dl"] {
        let out = Scratch::new().run(&["check", name, "--up-to", "7"]).ok();
        assert!(out.contains("Complete on all instances of up to 7 variables."), "{out}");
    }
}

#[test]
fn horn_needs_each_of_its_core_rules_and_no_other() {
    let found = check(&shipped("horn.dl"), 1);
    let redundant = column(&found["redundant"], "number");
    let rest = part_of("horn.dl", |number| redundant.iter().all(|it| **it != number));
    assert_eq!((redundant.len(), &check(&rest, 6)["passed"]), (11, &true.into()));
    assert_eq!(check(&part_of("horn.dl", |it| HORN_CORE.contains(&it)), 6)["passed"], true);
    for removed in HORN_CORE {
        let found = check(&part_of("horn.dl", |it| it != removed && HORN_CORE.contains(&it)), 5);
        assert_eq!(found["passed"], false, "without rule {removed}");
    }
}

#[test]
fn a_rule_of_any_length_is_judged_exactly() {
    let chain = (0..300).map(|at| format!("imp(x{at}, x{})", at + 1)).join(", ");
    let rules = format!("imp(x0, x300) :- {chain}.\nimp(x300, x0) :- {chain}.\n");
    // Here a plain search meets every way to set 40 unrelated variables before the contradiction.
    let noise = (0..40).map(|at| format!("nand(x, n{at})")).join(", ");
    let hard = format!(":- {noise}, nand(x, y), or(y, z), imp(y, u), imp(z, u), nand(u, u).\n");
    let found = check(
        &(part_of("2sat.dl", |_| true) + &rules + &hard + &hard.replace("(u, u)", "(u, v)")),
        3,
    );
    assert_eq!(column(&found["unsound"], "number"), [15, 17]);
}

#[test]
fn a_long_rule_that_is_needed_counts() {
    // Its variables have too many ground instances to be listed in advance.
    let chain = (0..40).map(|at| format!("imp(x{at}, x{})", at + 1)).join(", ");
    let program = part_of("hex.dl", |number| number != 2) + &format!("imp(x0, x40) :- {chain}.");
    assert_eq!(check(&program, 5)["passed"], true);
}

#[test]
fn helpers_mean_what_their_rules_derive() {
    let declarations =
        part_of("hex.dl", |number| number != 2) + ".decl path(x: symbol, y: symbol)\n";
    let rules = "path(x, y) :- imp(x, y).\npath(x, z) :- path(x, y), imp(y, z).\nimp(x, y) :- path(x, y).\n";
    assert_eq!(check(&format!("{declarations}{rules}"), 5)["passed"], true);
    let found = check(&format!("{declarations}{rules}path(y, x) :- path(x, y)."), 2);
    assert_eq!(column(&found["unsound"], "rule"), ["imp(x, y) :- path(x, y)."]);
}

#[test]
fn inequality_speaks_of_variables() {
    let hex = part_of("hex.dl", |_| true) + ".decl other(x: symbol, y: symbol)\n";
    let unsound =
        |rules: &str| column(&check(&(hex.clone() + rules), 2)["unsound"], "number").len();
    assert_eq!(unsound("nand(x, y) :- x != y."), 1);
    assert_eq!(unsound("other(x, y) :- x != y.\n:- other(x, x)."), 0);
    assert_eq!(unsound("other(x, y) :- x != y.\n:- other(x, y), other(y, z), other(x, z)."), 1);
    let weakened = part_of("hex.dl", |number| number != 1) + "imp(x, x) :- x != y.";
    assert_eq!(pasted(&check(&weakened, 3)), "imp(x, x).");
}

#[test]
fn no_more_is_claimed_than_is_proven() {
    let scratch = Scratch::new();
    let run = scratch.run(&["check", "horn.dl", "--up-to", "24", "--timeout", "0.3"]);
    assert!(!run.out.contains("up to 24"), "{run:#?}");
    run.fails(3, &["stopped at size"]);
    scratch.run(&["check", "horn.dl", "--up-to", "0"]).fails(2, &["--up-to"]);

    let colours = Template::on(3).with("differ", 2, |it| it[0] != it[1]).text();
    scratch.file("c.dl", colours + "differ(y, x) :- differ(x, y).\n:- differ(x, x).");
    let out = scratch.run(&["check", "c.dl", "--up-to", "3"]).ok();
    assert!(out.contains("up to 3 variables. Nothing is proven for larger ones."), "{out}");
}

/// A unary and a binary relation on two values, and rules with helpers and inequalities.
pub(crate) fn programs() -> impl Strategy<Value = (Template, Vec<String>)> {
    let atom = || {
        (0..8, 0..3, 0..3).prop_map(|(kind, a, b)| match kind {
            0 => format!("u(x{a})"),
            1 => "flag()".to_owned(),
            2..=4 => format!("h(x{a}, x{b})"),
            _ => format!("r(x{a}, x{b})"),
        })
    };
    let unequal = prop::option::weighted(0.3, (0..3, 1..3));
    let rule = (prop::option::weighted(0.9, atom()), prop::collection::vec(atom(), 1..4), unequal);
    let rule = rule.prop_map(|(head, body, unequal)| {
        let unequal = unequal.map(|(a, step)| format!("x{a} != x{}", (a + step) % 3));
        format!("{} :- {}.", head.unwrap_or_default(), body.into_iter().chain(unequal).join(", "))
    });
    (0..4u32, 0..16u32, prop::collection::vec(rule, 1..8)).prop_map(|(unary, binary, rules)| {
        (Template::on(2).with_bits("u", 1, unary).with_bits("r", 2, binary), rules)
    })
}

pub(crate) fn program_text(template: &Template, rules: &[String]) -> String {
    format!(
        "{}.decl h(x: symbol, y: symbol)\n.decl flag()\n{}\n",
        template.text(),
        rules.join("\n")
    )
}

/// Whether rules derive nothing false from all that holds of four zeros and four ones.
pub(crate) fn is_sound(template: &Template, rules: &[Rule]) -> bool {
    let values = [0, 0, 0, 0, 1, 1, 1, 1];
    let all: Facts =
        template.constraints(8).into_iter().filter(|it| template.holds(it, &values)).collect();
    template.run(rules, 8, &all).as_ref() == Some(&all)
}

/// Every instance of up to two variables, and those on three that have up to three constraints.
fn small_instances(template: &Template) -> Vec<(usize, Facts)> {
    let of = |(variables, most): (usize, usize)| {
        let subsets = template.constraints(variables).into_iter().powerset();
        subsets
            .take_while(move |it| it.len() <= most)
            .map(move |it| (variables, it.into_iter().collect()))
    };
    [(1, 2), (2, 6), (3, 3)].into_iter().flat_map(of).collect()
}

proptest! {
    #![proptest_config(seeded(60))]

    #[test]
    fn verdicts_agree_with_brute_force((template, lines) in programs()) {
        let found = check(&program_text(&template, &lines), 3);
        let numbered = || lines.iter().map(|line| Rule::parse(line)).zip(1..);
        let listed = |kind: &str, number: u64| column(&found[kind], "number").iter().any(|it| **it == number);
        let sound = numbered().filter(|it| !listed("unsound", it.1)).map(|it| it.0).collect_vec();
        prop_assert!(is_sound(&template, &sound));
        for (rule, _) in numbered().filter(|it| listed("unsound", it.1)) {
            prop_assert!(!is_sound(&template, &[&sound[..], &[rule]].concat()));
        }

        for gap in found["gaps"].as_array().unwrap() {
            let mut names = Vec::new();
            let given = gap["instance"].as_array().unwrap().iter().map(|it| it.as_str().unwrap()).join(" ");
            let instance = atoms(&given, &mut names).into_iter().collect();
            let missed = atoms(gap["missed"].as_str().unwrap_or(""), &mut names).pop();
            let (truth, derived) = (template.densify(names.len(), &instance), template.run(&sound, names.len(), &instance));
            prop_assert!(derived.is_some());
            match missed {
                Some(atom) => prop_assert!(truth.unwrap().contains(&atom) && !derived.unwrap().contains(&atom)),
                None => prop_assert!(truth.is_none()),
            }
        }

        let needed = numbered().filter(|it| !listed("unsound", it.1) && !listed("redundant", it.1));
        let mended = needed.map(|it| it.0).chain(pasted(&found).lines().map(Rule::parse)).collect_vec();
        for (variables, instance) in small_instances(&template) {
            prop_assert_eq!(template.run(&mended, variables, &instance), template.densify(variables, &instance));
        }
    }

    #[test]
    fn the_assignment_breaks_the_rule((template, lines) in programs()) {
        let lines = lines.into_iter().filter(|it| !it.contains("h(") && !it.contains("flag")).collect_vec();
        let found = check(&program_text(&template, &lines), 1);
        for (line, number) in lines.iter().zip(1..) {
            let (head, body) = line.split_once(":-").unwrap();
            let mut names = ["x0", "x1", "x2"].map(String::from).to_vec();
            let (head, body) = (atoms(head, &mut names), atoms(body, &mut names));
            let breaks = |values: &[usize]| {
                body.iter().all(|it| template.holds(it, values)) && !head.iter().any(|it| template.holds(it, values))
            };
            let entry = found["unsound"].as_array().unwrap().iter().find(|it| it["number"] == number);
            prop_assert_eq!(entry.is_some(), tuples(2, 3).any(|values| breaks(&values)));
            if let Some(entry) = entry {
                let pairs = entry["assignment"].as_array().unwrap();
                let is_one = |name: &String| pairs.iter().any(|it| it["variable"] == **name && it["value"] == "1");
                prop_assert!(breaks(&names.iter().map(|name| is_one(name).into()).collect_vec()));
            }
        }
    }
}
