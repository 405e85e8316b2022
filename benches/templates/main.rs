//! Feature models against Strong4VM and flamapy, XCSP3 against CP-SAT, ontologies, graphs against
//! `tred`, and the template methods on large instances.

mod features;
mod hierarchies;
#[path = "../support/mod.rs"]
mod support;
mod xcsp3;

use std::{collections::BTreeSet, fs, path::Path, process::Command};

use support::{densify, median, selected, shared, time, time_and_memory};

/// The models that the geometric mean covers.
const COMPARED: [&str; 6] = [
    "busybox-1.18.0",
    "ecos-i386pc",
    "financialservices01",
    "freebsd-8.0.0",
    "automotive01",
    "linux-2.6.33.3",
];
const LARGEST: &str = "automotive02_v1";

fn main() {
    densify_models();
    features::against_flamapy();
    features::kconfig();
    xcsp3::against_cp_sat();
    hierarchies::ontologies();
    hierarchies::against_tred();
    println!("\n{:<34} {:>9} {:>8}  result", "case", "seconds", "MB");
    for name in [COMPARED[5], LARGEST] {
        let case = format!("sparsify {name}");
        if let Some(path) = selected(&case).then(|| model(name)).flatten() {
            report(&case, &["sparsify", &path]);
        }
    }
    for (job, kind, size) in [
        ("count", "2sat", 50_000),
        ("count", "horn", 500),
        ("count", "hex", 100_000),
        ("sparsify", "hex", 100_000),
        ("sparsify", "2sat", 50_000),
    ] {
        let (case, template) = (format!("{job} {kind} {size}"), format!("{kind}.dl"));
        if let Some(path) = selected(&case).then(|| support::workload(kind, size)).flatten() {
            let job = if job == "count" { "--count" } else { job };
            report(&case, &[job, "--template", &template, &path]);
        }
    }
    for size in [2000, 20_000] {
        path_over("le", "0..4", "x <= y", size);
        path_over("e", "0..2", "(x + 1) % 3 = y", size);
    }
}

/// Densifies a path of one relation on a larger domain.
fn path_over(name: &str, domain: &str, formula: &str, size: usize) {
    let (case, folder) = (format!("count {name}-path {size}"), support::scratch("templates"));
    let [template, instance] =
        ["path.dl", "path.csp"].map(|it| folder.join(it).display().to_string());
    if selected(&case) {
        let steps: String = (1..size).map(|at| format!("{name}(v{}, v{at}).\n", at - 1)).collect();
        let relation = format!(".domain {domain}\n.relation {name}(x, y) where {formula}\n");
        fs::write(&instance, steps)
            .and(fs::write(&template, relation))
            .expect("the case is written");
        report(&case, &["--count", "--template", &template, &instance]);
    }
}

fn model(name: &str) -> Option<String> {
    Some(shared(&format!("data/feature-models/{name}.dimacs"))?.display().to_string())
}

/// Prints the median time, the peak memory and the size of the result.
fn report(case: &str, arguments: &[&str]) {
    let (sample, memory) = time_and_memory(&mut densify(arguments));
    let seconds = median(&mut densify(arguments), 3, 5.0).seconds;
    let is_constraint = |line: &&str| !line.starts_with(['c', 'p', '.']);
    let result = match arguments[0] {
        "--count" => sample.output.split_whitespace().collect::<Vec<_>>().join(" "),
        _ => format!("{} kept", sample.output.lines().filter(is_constraint).count()),
    };
    println!("{case:<34} {seconds:>9.3} {memory:>8.0}  {result}");
}

/// Both tools run on two threads and write their whole result to files. The results must agree.
fn densify_models() {
    let (peer, folder) = (support::on_path("strong4vm"), support::scratch("templates"));
    let output = folder.join("dense.dimacs").display().to_string();
    let mut ratios = Vec::new();
    println!("{:<34} {:>9} {:>8} {:>10} {:>8}", "case", "seconds", "MB", "Strong4VM", "ratio");
    for name in COMPARED.into_iter().chain([LARGEST]) {
        let case = format!("densify {name}");
        let Some(path) = selected(&case).then(|| model(name)).flatten() else { continue };
        let mut command = densify(&[&path, "-o", &output]);
        let (memory, seconds) =
            (time_and_memory(&mut command).1, median(&mut command, 7, 5.0).seconds);
        print!("{case:<34} {seconds:>9.3} {memory:>8.0}");
        if let Some(peer) = peer.as_ref().filter(|_| name != LARGEST) {
            let theirs = strong4vm(peer, &path, &folder);
            assert!(
                our_answer(&output) == strong4vm_answer(&folder, name),
                "they disagree on {name}"
            );
            print!(" {theirs:>10.2} {:>8.1}", theirs / seconds);
            ratios.push(theirs / seconds);
        }
        println!();
    }
    if !ratios.is_empty() {
        let mean = support::geometric_mean(&ratios);
        println!("geometric mean of {} ratios: {mean:.1}", ratios.len());
    }
}

fn strong4vm(program: &Path, model: &str, folder: &Path) -> f64 {
    let mut command = Command::new(program);
    command.args([model, "-t", "2", "-o"]).arg(folder).current_dir(folder);
    let first = time(&mut command).seconds;
    if first < 2.0 { median(&mut command, 3, 4.0).seconds } else { first }
}

/// Clauses, each with its literals ascending.
type Answer = BTreeSet<Vec<i32>>;

/// The numbers that a line starts with.
fn numbers(line: &str) -> Vec<i32> {
    line.split(' ').map_while(|word| word.parse().ok()).filter(|&it| it != 0).collect()
}

fn sorted(mut clause: Vec<i32>) -> Vec<i32> {
    clause.sort_unstable();
    clause
}

/// The clauses of one and two literals, but for `x or y`, which Strong4VM does not look for.
fn our_answer(path: &str) -> Answer {
    let text = fs::read_to_string(path).expect("the result is read");
    text.lines().map(numbers).map(sorted).filter(|it| matches!(it[..], [_] | [..0, _])).collect()
}

/// Its core and dead features, and its graphs of requires and excludes, as clauses.
fn strong4vm_answer(folder: &Path, model: &str) -> Answer {
    let files: [(&str, &[i32]); 4] = [
        ("core.txt", &[1]),
        ("dead.txt", &[-1]),
        ("requires.net", &[-1, 1]),
        ("excludes.net", &[-1, -1]),
    ];
    let mut answer = Answer::new();
    for (file, signs) in files {
        let text = fs::read_to_string(folder.join(format!("{model}__{file}")))
            .expect("its result is read");
        let rows = text.lines().map(numbers).filter(|row| row.len() == signs.len());
        answer.extend(
            rows.map(|row| sorted(row.iter().zip(signs).map(|(var, sign)| var * sign).collect())),
        );
    }
    answer
}
