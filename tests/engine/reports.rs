//! `--plan` and `--profile`, and strata that run side by side.

use std::{
    process::{Command, Stdio},
    sync::{Arc, Mutex},
};

use densify::{
    Budget, Destination,
    datalog::{Program, RunOptions},
};
use itertools::Itertools;
use serde_json::Value;

use crate::support::Scratch;

/// The rule on line 3 runs for hours in any order, and derives nothing.
const ENDLESS: &str = ".decl n, p(x: number) .output p
    n(x) :- x = range(0, 3000).
    p(a) :- n(a), n(b), n(c), n(d), a * b + c * d = -1.";

#[test]
fn a_stopped_run_reports_the_rule_that_was_running() {
    for threads in [1, 2] {
        // The run is cancelled once the progress line has named the rule for a while.
        let sightings = Arc::new(Mutex::new(0));
        let budget = Budget::default().threads(threads);
        let budget = budget.clone().on_progress(move |progress| {
            let mut sightings = sightings.lock().unwrap();
            *sightings += u32::from(progress.activity == "deriving `p` by the rule at <program>:3");
            if *sightings > 50 {
                budget.cancel();
            }
        });
        let options = RunOptions::default().plan(true).profile(true).output_dir(Some("-".into()));
        let program = Program::parse(ENDLESS).unwrap();
        let error = budget.run(|| program.run_to(&options, Destination::Stream(&mut Vec::new())));
        let report = error.unwrap_err().report().unwrap().to_owned();
        assert!(report.starts_with("running: <program>:3  p(a) :- n(a)"), "{report}");
        assert!(report.contains("stratum 2 (p): not finished"), "{report}");
        assert!(report.contains("3000  <program>:2 ") && report.contains("ordered by"), "{report}");
    }
}

#[test]
fn a_time_limit_prints_the_report_as_text_or_as_json() {
    let scratch = Scratch::new();
    scratch.file("p.dl", ENDLESS);
    // A slow machine may not have reached the rule within a short limit.
    let stopped = |flags: &[&str]| {
        let runs = ["0.5", "5", "50"].into_iter().map(|seconds| {
            scratch.run(&[&["run", "p.dl", "--profile", "--timeout", seconds], flags].concat())
        });
        runs.into_iter().find(|run| run.out.contains("ordered")).unwrap()
    };
    let text = stopped(&[]);
    assert!(text.out.starts_with("running: p.dl:3 "), "{text:?}");
    text.fails(3, &["time limit", "by the rule at p.dl:3"]);
    let json: Value = serde_json::from_str(&stopped(&["--json"]).out).unwrap();
    let running = &json["@report"]["running"][0];
    assert!(running["file"] == "p.dl" && running["line"] == 3, "{json}");
}

#[cfg(unix)]
#[test]
fn an_interrupt_prints_the_report() {
    let scratch = Scratch::new();
    // The folder of the output is made just before the run.
    scratch.file("p.dl", ENDLESS);
    let mut command = scratch.command(&["run", "p.dl", "--profile", "-D", "out"]);
    let child = command.stdout(Stdio::piped()).spawn().unwrap();
    while !scratch.path().join("out").exists() {
        std::thread::sleep(std::time::Duration::from_millis(2));
    }
    Command::new("sh").args(["-c", &format!("kill -INT {}", child.id())]).status().unwrap();
    let output = child.wait_with_output().unwrap();
    assert_eq!(output.status.code(), Some(130));
    assert!(String::from_utf8_lossy(&output.stdout).contains("new tuples  rule"), "{output:?}");
}

#[test]
fn a_profile_counts_each_rules_tuples_and_shows_the_queue() {
    let scratch = Scratch::new();
    scratch.file(
        "p.dl",
        ".decl n(x: number) .printsize n\nn(0).\nn(x + 2) :- n(x), x < 2000.\nn(x + 1) :- n(x), x % 4 = 0, x < 2000.",
    );
    let printed = scratch.run(&["run", "p.dl", "--profile", "--plan"]).ok();
    assert!(printed.starts_with("n\t2002\n") && printed.contains("from a queue"), "{printed}");
    let json = scratch.run(&["run", "p.dl", "--profile", "--json"]).ok();
    let json: Value = serde_json::from_str(&json).unwrap();
    let rules = json["@report"]["profile"]["rules"].as_array().unwrap();
    assert_eq!(rules.iter().map(|rule| rule["new_tuples"].as_u64().unwrap()).sum::<u64>(), 2001);
}

#[test]
fn the_first_failing_stratum_gives_the_error_and_ends_the_others() {
    let scratch = Scratch::new();
    let outcome = |relations: &str, threads: &str| {
        let program = format!(
            ".decl {relations}(x: number) .output {relations}
            slow(1 / (x - 300000)) :- x = range(0, 400000).
            quick(1 % x) :- x = range(0, 2).
            endless(0). endless(x + 1) :- endless(x), quick(_); endless(x), x >= 0."
        );
        scratch.file("p.dl", program).run(&["run", "p.dl", "-j", threads])
    };
    for relations in ["slow, quick, endless", "quick, slow, endless"] {
        let alone = outcome(relations, "1");
        assert_eq!(outcome(relations, "4").err, alone.err);
        alone.fails(2, &["division by zero"]);
    }
}

/// Many strata share their inputs, need different indexes of them, and run on all three back ends.
#[test]
fn independent_strata_agree_with_one_thread() {
    let mut rng = fastrand::Rng::with_seed(1);
    let mut program =
        ".decl p0(x: number, y: number) p0(i, i * i % 211) :- i = range(0, 211).\n".to_owned();
    for next in 1..60 {
        let [a, b] = [0; 2].map(|_| rng.usize(..next));
        let rule = [
            format!("p{next}(x, z) :- p{next}(x, y), p0(y, z)."),
            format!("p{next}(x, z) :- p{next}(x, y), p{next}(y, z), x % 7 = 0."),
            format!("p{next}(z, x) :- p{a}(y, x), p0(z, y), !p{b}(x, z)."),
            format!("p{next}(x, n) :- p0(x, _), n = count : p{b}(_, x)."),
            format!("p{next}(x, autoinc()) :- p0(x, y), p{b}(y, y)."),
            format!("p{next}(x, y) :- p{next}(y, z), p{next}(x, y), p0(z, x)."),
        ];
        program += &format!(
            ".decl p{next}(x: number, y: number) .output p{next} p{next}(y, x) :- p{a}(x, y), x < y. {}\n",
            rule[rng.usize(..rule.len())]
        );
    }
    let scratch = Scratch::new();
    scratch.file("p.dl", program);
    let printed = |flags: &[&str]| scratch.run(&[&["run", "p.dl", "-D", "-"], flags].concat()).ok();
    let expected = printed(&["-j", "1", "--engine", "sorted"]);
    assert!(expected.lines().count() > 1000);
    for engine in ["auto", "sorted", "sets", "bitset"] {
        assert!(printed(&["-j", "4", "--engine", engine]) == expected, "{engine}");
    }
    scratch.run(&["run", "p.dl", "-j", "4"]).ok();
    let rows = |text: &str| text.lines().filter(|it| it.starts_with(char::is_numeric)).join("\n");
    let written = (1..60).map(|number| scratch.read(&format!("p{number}.csv"))).join("");
    assert!(rows(&written) == rows(&expected));
}
