//! Names, helpers, selections and comparisons of DIMACS files.

use serde_json::json;

use super::{cases, json, on, quiet, run};

fn core(comments: &str, variables: usize, flags: &str) -> serde_json::Value {
    let units: String = (1..=variables).map(|var| format!("{var} 0\n")).collect();
    let text = format!("{comments}\np cnf {variables} {variables}\n{units}");
    json(&on("f.cnf", &text, &format!("--json {flags}")).ok())["core"].take()
}

#[test]
fn no_name_is_dropped_as_a_remark() {
    assert_eq!(
        run(&cases("dimacs"), "equiv count-word-all.dimacs count-word-all-b.dimacs").code,
        1
    );
    assert_eq!(core("c 1 Features\nc 2 Constraints", 2, ""), json!(["Features", "Constraints"]));
    assert_eq!(core("c 3 Variables\nc 2 b\nc 1 Atoms", 3, ""), json!(["Atoms", "b", "Variables"]));
    assert_eq!(core("c 1 Feature", 1, ""), json!(["Feature"]));
    assert_eq!(core("c 3 variables, 3 clauses\nc 1 a", 3, ""), json!(["a", "2", "3"]));
    on("f.cnf", "c 0 a\nc 1 b\np cnf 2 0\n", "").fails(0, &["0 gets no name"]);
    on("f.cnf", "c 1 a\nc 2 b\np cnf 1 0\n", "").fails(0, &["2 gets no name"]);
}

#[test]
fn helpers_can_be_told_from_features() {
    let folder = cases("dimacs");
    for name in ["helper-dollar", "z3-names", "helper-unnamed"] {
        let all = run(&folder, &format!("{name}.dimacs --json"));
        assert_eq!(json(&all.out)["helpers"].as_array().unwrap().len(), 2);
        all.fails(0, &["2 helper variables", "`--features`"]);
        let rows =
            quiet(run(&folder, &format!("{name}.dimacs --features --to csv"))).to_lowercase();
        assert!(rows.replace("config_", "").contains("requires,wifi,net\n"), "{rows}");
        assert!(!rows.contains(|it: char| it.is_ascii_digit()), "{rows}");
    }
    for line in ["helper-dollar.dimacs", "sparsify --from dense helper-dollar.dimacs"] {
        assert!(run(&folder, line).ok().contains("c 4$ _X1\nc 5$ _X2\n"));
    }
    let names =
        "_X7_m aux_3 aux_3_chain_1 k!12 $__fresh4 __VISIBILITY__CONFIG_A 7 auxio aux_port _Xen 64";
    let comments: String =
        names.split(' ').zip(1..).map(|(name, at)| format!("c {at} {name}\n")).collect();
    assert_eq!(core(&comments, 11, "--features"), json!(["auxio", "aux_port", "_Xen", "64"]));
    assert_eq!(core("c 1 __Root__\nc 2 USB\nc 3 2", 3, "--features"), json!(["USB"]));
    on("f.cnf", "p cnf 1 0\n", "--features").fails(2, &["names no variable"]);
}

#[test]
fn the_types_of_kmax_are_no_part_of_a_name() {
    let folder = cases("dimacs");
    let rows = quiet(run(&folder, "kmax-types.dimacs --about CONFIG_NET --to csv"));
    assert!(
        rows.ends_with("requires,CONFIG_HOSTNAME,CONFIG_NET\nrequires,CONFIG_SH_ASH,CONFIG_NET\n"),
        "{rows}"
    );
    assert!(
        quiet(run(&folder, "kmax-types.dimacs")).contains("c 3 CONFIG_HOSTNAME nonbool \"box\"\n")
    );
    run(&folder, "kmax-types.dimacs --about NET").fails(2, &["did you mean `CONFIG_NET`"]);
    assert_eq!(
        core("c kconfig_variable 1 A int 0\nc kconfig_variable 2 B bool", 2, ""),
        json!(["A", "B"])
    );
    assert_eq!(core("c 1 Parser\nc 2 Use bool", 2, ""), json!(["Parser", "Use bool"]));
}

#[test]
fn a_word_that_is_both_a_name_and_a_number_is_refused() {
    let folder = cases("dimacs");
    for line in ["--only 1", "--only '1 1'", "--only Root,1", "--about 1"] {
        run(&folder, &format!("numeric-names.dimacs {line}")).fails(2, &["`\"1\"`", "`#1`"]);
    }
    let rows =
        |only: &str| quiet(run(&folder, &format!("numeric-names.dimacs --to csv --only '{only}'")));
    assert!(
        rows("\"1\"").ends_with("other\ndead,1,\n") && rows("#1").ends_with("other\ncore,Root,\n")
    );
    run(&folder, "explain numeric-names.dimacs -- -2").fails(2, &["`#2`"]);
    run(&folder, "explain numeric-names.dimacs -- '-2 0'").ok();
}

#[test]
fn variables_are_chosen_by_file_and_by_pattern() {
    let folder = cases("dimacs");
    folder
        .file("my, list.txt", "\u{feff}# mine\r\nChain\r\n\r\nB?lt\r\n")
        .file("bad.txt", "Chain\nBlet\n");
    let rows = |flags: &str| run(&folder, &format!("atomic.dimacs --to csv {flags}"));
    let expected = quiet(rows("--only Chain,Belt"));
    for flags in
        ["--only '@my, list.txt'", "--only 'Ch*,*lt'", "--only 'Ch* 3'", "--about '@my, list.txt'"]
    {
        assert_eq!(quiet(rows(flags)), expected, "{flags}");
    }
    rows("--only @bad.txt").fails(2, &["bad.txt:2", "did you mean `Belt`"]);
    rows("--only @none.txt").fails(2, &["cannot read none.txt"]);
    rows("--about 'chain*'").fails(2, &["no name", "did you mean `Chain`"]);
    assert_eq!(core("c 1 a*\nc 2 ab\nc 3 @c", 3, "--only 'a*,@c'"), json!(["a*", "@c"]));
}

#[test]
fn the_comments_of_model_counters_survive() {
    let folder = cases("dimacs");
    let text = folder.read("show.cnf");
    let comments = &text[..text.find("p cnf").unwrap()];
    for line in ["show.cnf", "sparsify show.cnf", "sparsify --from dense show.cnf"] {
        assert!(quiet(run(&folder, line)).starts_with(comments), "{line}");
    }
    let below = "c t mc\np cnf 1 1\nc p show 1 0\n1 0\n";
    assert_eq!(quiet(on("f.cnf", &format!("c show this to nobody\n{below}"), "")), below);
}

#[test]
fn a_comparison_says_how_variables_were_matched() {
    let folder = cases("dimacs");
    let renumbered = "equiv helper-unnamed.dimacs helper-unnamed-renumbered.dimacs";
    run(&folder, renumbered).fails(1, &["compared by number", "`--features`"]);
    assert_eq!(quiet(run(&folder, &format!("{renumbered} --features"))), "yes\n");
    run(&folder, "equiv v1.dimacs v2.dimacs")
        .fails(0, &["variables differ", "v1.dimacs lacks: Towbar"]);
    assert_eq!(quiet(run(&folder, "implies v1.dimacs v2.dimacs --features")), "yes\n");
    let found = run(&folder, "equiv v1.dimacs v2.dimacs --features");
    assert!(
        found.code == 1
            && found.out.contains("product of v2.dimacs")
            && found.out.ends_with("Towbar = 1\n")
    );
}

#[test]
fn a_stated_clause_is_also_proven_from_the_others() {
    let folder = cases("dimacs");
    let text = quiet(run(&folder, "explain mutual.dimacs 'imp(Grill, Motor)'"));
    let (first, second) = text.split_once("The other clauses imply it too:").unwrap();
    assert!(first.contains("mutual.dimacs:12") && !second.contains("mutual.dimacs:12"), "{text}");
    assert!(second.contains("mutual.dimacs:9") && second.contains("mutual.dimacs:11"), "{text}");
    let report = json(&quiet(run(&folder, "explain mutual.dimacs 'imp(Grill, Motor)' --json")));
    assert_eq!(report["from_the_others"]["method"], "chain");
    assert!(!quiet(run(&folder, "explain mutual.dimacs 'imp(Motor, Fan)'")).contains("other"));
}

#[test]
fn atomic_sets_and_opposites_are_reported() {
    let folder = cases("dimacs");
    let sets = |flags: &str| quiet(run(&folder, &format!("atomic.dimacs --atomic-sets {flags}")));
    assert_eq!(sets(""), "Lights = Dynamo = Rack\nChain != Belt\n");
    assert_eq!(sets("--about Rack"), "Lights = Dynamo = Rack\n");
    assert_eq!(sets("--count"), "atomic_sets\t4\nopposites\t1\n");
    assert_eq!(
        sets("--to csv"),
        "kind,feature,other\natomic,Lights,Dynamo\natomic,Lights,Rack\nopposite,Chain,Belt\n"
    );
    let report = json(&quiet(run(&folder, "atomic.dimacs --json")));
    assert_eq!(
        report["atomic_sets"],
        json!([["Bike"], ["Chain"], ["Belt"], ["Lights", "Dynamo", "Rack"]])
    );
    assert_eq!(report["opposites"], json!([["Chain", "Belt"]]));
    run(&folder, "atomic.dimacs --atomic-sets --width 1").fails(2, &["2 or more"]);
}
