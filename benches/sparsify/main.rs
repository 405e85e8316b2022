//! Times the listing of minimal instances and of keys, covers of many dependencies, and the two
//! ways to decide implication.

#[path = "../support/mod.rs"]
mod support;

use support::{densify, median, scratch, selected, shared, time, time_and_memory, workload};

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
    if selected("cycle-by-rules") {
        let all = ["sparsify", "--all", "--from", "dense", "--by", "rules", "--program", "2sat.dl"];
        cycles("cycle-by-rules", |instance| words(&[&all[..], &[instance]].concat()));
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
    if selected("methods") {
        for (kind, size) in [("hex", 20_000), ("2sat", 200), ("horn", 20)] {
            if let Some(instance) = workload(kind, size) {
                compare_methods(&format!("{kind} {size}"), &format!("{kind}.dl"), &instance);
            }
        }
        let [program, instance] = order_with_shortcuts();
        compare_methods("order", &program, &instance);
    }
}

/// Times one sparsification by the template, by the rules, and as chosen with no flag.
fn compare_methods(name: &str, program: &str, instance: &str) {
    print!("{name:<12}");
    for by in [&["--by", "template"][..], &["--by", "rules"], &[]] {
        let mut command = densify(&[&["sparsify", "--program", program, instance], by].concat());
        let megabytes = time_and_memory(&mut command).1;
        let (label, seconds) =
            (by.last().unwrap_or(&"default"), median(&mut command, 5, 5.0).seconds);
        print!("  {label} {seconds:.3} s, {megabytes:.0} MB");
    }
    println!();
}

/// A program for ≤ on five values, and 6,000 short steps forward among 3,000 variables.
fn order_with_shortcuts() -> [String; 2] {
    let program = ".domain 0, 1, 2, 3, 4\n.relation le(x, y) where x <= y\n\
                   le(x, x).\nle(x, z) :- le(x, y), le(y, z).\n";
    let mut random = fastrand::Rng::with_seed(1);
    let steps = (0..6000).map(|_| {
        let from = random.usize(..2980);
        format!("le(v{from}, v{}).\n", from + random.usize(1..=20))
    });
    [("order.dl", program.to_owned()), ("order.csp", steps.collect())].map(|(name, text)| {
        let path = scratch("sparsify").join(name);
        std::fs::write(&path, text).expect("a scratch file");
        path.display().to_string()
    })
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
