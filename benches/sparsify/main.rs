//! Times the listing of minimal instances and of keys, and covers of many dependencies.

#[path = "../support/mod.rs"]
mod support;

use support::{densify, median, scratch, selected, shared, time, time_and_memory};

/// The numbers of minimal strongly connected digraphs on 6 and 7 labelled nodes.
const CYCLES: [(usize, usize); 2] = [(6, 27_816), (7, 943_669)];

fn main() {
    println!(
        "{:<22} {:>9} {:>9} {:>8} {:>12}",
        "case", "results", "seconds", "peak MB", "µs a result"
    );
    if selected("cycle-all") {
        cycles("cycle-all", |instance| {
            words(&["sparsify", "--all", "--from", "dense", "--program", "2sat.dl", instance])
        });
    }
    if selected("cycle-keys") {
        cycles("cycle-keys", |instance| {
            let system = format!("{instance}.fd");
            time(&mut densify(&["ground", "--program", "2sat.dl", instance, "-o", &system]));
            words(&["keys", &system])
        });
    }
    for (name, command) in
        [("horse-cover", &["sparsify"][..]), ("horse-smallest", &["sparsify", "--smallest"])]
    {
        if selected(name)
            && let Some(horse) = shared("data/dependencies/horse.hyfd")
        {
            measure(name, &words(&[command, &[&horse.display().to_string()]].concat()));
        }
    }
}

fn words(arguments: &[&str]) -> Vec<String> {
    arguments.iter().map(|&word| word.to_owned()).collect()
}

/// Runs the command that `arguments` makes for each cycle of `imp`, and compares the times a result.
fn cycles(name: &str, arguments: impl Fn(&str) -> Vec<String>) {
    let [smaller, larger] = CYCLES.map(|(length, expected)| {
        let path = scratch("sparsify").join(format!("cycle-{length}.csp"));
        let text: String =
            (0..length).map(|at| format!("imp(v{at}, v{}).\n", (at + 1) % length)).collect();
        std::fs::write(&path, text).expect("the instance is written");
        let (results, seconds) =
            measure(&format!("{name} {length}"), &arguments(&path.display().to_string()));
        assert_eq!(results, expected);
        seconds / results as f64
    });
    println!("{name}: a result takes {:.2} times as long at 7 as at 6", larger / smaller);
}

/// Prints a row for a command, whose full output is written and discarded. Gives count and time.
fn measure(name: &str, arguments: &[String]) -> (usize, f64) {
    let with = |more: &[&str]| {
        densify(&[&arguments.iter().map(String::as_str).collect::<Vec<_>>(), more].concat())
    };
    let results: usize = time(&mut with(&["--count"])).output.trim().parse().expect("a count");
    let mut command = with(&["-o", "/dev/null"]);
    let (first, megabytes) = time_and_memory(&mut command);
    let seconds = if first.seconds > 10.0 { first } else { median(&mut command, 5, 10.0) }.seconds;
    let each = 1e6 * seconds / results as f64;
    println!("{name:<22} {results:>9} {seconds:>9.3} {megabytes:>8.0} {each:>12.1}");
    (results, seconds)
}
