//! `densify run` beside compiled Soufflé, Ascent and datatoad: whole processes, on the same files.
//!
//! `cargo bench -F bench --bench datalog -- [CASE...] [--no-peers] [--no-reference] [--no-variants]`. Inputs
//! and Soufflé's binaries are kept between runs. A second table has other orders of atoms and other
//! kinds of values, and a third the back ends `datafrog` and `sorted` beside Ascent. The engines must
//! agree on the size of every result.

mod inputs;
mod peer;
#[path = "../support/mod.rs"]
mod support;

use std::{
    env, fs,
    hash::{DefaultHasher, Hash, Hasher},
    path::{Path, PathBuf},
    process::Command,
};

use fastrand::Rng;
use itertools::Itertools;
use support::{Figures, datatoad};

/// A program's name, the size of its input, and what makes that input.
type Case = (&'static str, usize, fn(usize, &mut Rng) -> inputs::Facts);

const PEERS: [&str; 3] = ["Soufflé", "Ascent", "datatoad"];
const CASES: [Case; 8] = [
    ("closure_linear", 120_000, inputs::wide_clusters),
    ("closure_nonlinear", 120_000, inputs::narrow_clusters),
    ("same_generation", 160_000, inputs::forest),
    ("andersen", 200_000, inputs::pointers),
    ("alias", 48_000, inputs::modules),
    ("triangles", 1_000_000, inputs::skewed_graph),
    ("long_path", 1_000_000, inputs::path),
    ("shop", 1_500_000, inputs::shop),
];

/// With records, and with subsumption, which Ascent and datatoad do not have.
const SOUFFLE_CASES: [Case; 4] = [
    ("contexts", 24_000, inputs::modules),
    ("lists", 200_000, inputs::narrow_clusters),
    ("shortest_paths", 20_000, inputs::roads),
    ("pareto", 20_000, inputs::roads),
];

fn main() {
    let arguments: Vec<_> = env::args().collect();
    match &arguments[..] {
        [_, flag, case, facts] if flag == "--ascent" => peer::serial::run(case, Path::new(facts)),
        [_, flag, case, facts] if flag == "--ascent-par" => {
            peer::parallel::run(case, Path::new(facts))
        }
        _ => {}
    }
    let wants = |part: &str| !arguments.contains(&format!("--no-{part}"));
    let has_souffle = wants("peers") && support::on_path("souffle").is_some();
    println!("at 2 threads, and Ascent at 1 where that is faster; a ratio above 1 favours densify");
    println!("{:18}{:>18}{:>27}{:>27}{:>27}", "case", "densify", PEERS[0], PEERS[1], PEERS[2]);
    let (mut ratios, mut variants, mut back_ends) =
        (PEERS.map(|_| Vec::new()), Vec::new(), Vec::new());
    for case in CASES.iter().filter(|case| support::selected(case.0)) {
        let (name, program, facts) = (case.0, program(case), write_inputs(case));
        let mut own = support::densify_run(&program, &facts);
        let first = Figures::of(&support::time_and_memory(&mut own));
        let mut souffle =
            has_souffle.then(|| support::souffle_run(name, &program, &facts)).flatten();
        let [mut serial, mut parallel] = ["--ascent", "--ascent-par"]
            .map(|flag| wants("peers").then(|| ascent(flag, name, &facts)));
        let mut toad =
            wants("peers").then(|| datatoad::command(name, &program, &facts, &first)).flatten();
        let commands =
            [Some(&mut own), souffle.as_mut(), serial.as_mut(), parallel.as_mut(), toad.as_mut()];
        let [ours, souffle, serial, parallel, toad] = Figures::in_turn(commands);
        let ours = ours.unwrap_or(first);
        let ascent = serial.iter().chain(&parallel).min_by(|a, b| a.seconds.total_cmp(&b.seconds));
        let theirs = [souffle, ascent.cloned(), ours.adopted_by(toad)];
        println!("{name:18}{ours} {}", theirs.iter().map(|it| ours.beside(it.as_ref())).join(" "));
        for (theirs, ratios) in theirs.iter().zip(&mut ratios) {
            ratios.extend(theirs.as_ref().map(|it| it.seconds / ours.seconds));
        }
        if wants("variants") {
            let orders = spread_over_orders(&program, &facts, &ours);
            let [scattered, symbols] = other_values(&program, &facts);
            variants.push(format!("{name:18}{orders:8.2} {scattered:10.2} {symbols:8.2}"));
        }
        if wants("reference") {
            back_ends.push(beside_reference(name, &program, &facts, &ours, serial.as_ref()));
        }
    }
    for (peer, ratios) in PEERS.iter().zip(ratios).filter(|it| !it.1.is_empty()) {
        let (mean, least) =
            (support::geometric_mean(&ratios), ratios.iter().copied().fold(f64::MAX, f64::min));
        println!("against {peer}: geometric mean {mean:.2}, least {least:.2}");
    }
    println!("\n{:18}{:>18}{:>27}{:>19}", "case", "densify", PEERS[0], "--word-size 64");
    for case in SOUFFLE_CASES.iter().filter(|case| support::selected(case.0)) {
        beside_souffle(case, has_souffle);
    }
    if wants("variants") {
        println!(
            "\nthe slowest of three orders of atoms over the fastest; other values over plain ones"
        );
        println!(
            "{:18}{:>8} {:>10} {:>8}\n{}",
            "case",
            "order",
            "scattered",
            "symbols",
            variants.join("\n")
        );
    }
    if wants("reference") {
        println!("\neach on 1 thread; `-` is over the limit of time or memory, or left out");
        println!(
            "{:18}{:>18}{:>19}{:>19}\n{}",
            "case",
            "datafrog",
            "sorted",
            "Ascent",
            back_ends.join("\n")
        );
    }
}

fn program(&(name, ..): &Case) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(format!("benches/datalog/programs/{name}.dl"))
}

fn beside_souffle(case: &Case, has_souffle: bool) -> Option<()> {
    let (name, program, facts) = (case.0, program(case), write_inputs(case));
    let mut souffle = has_souffle.then(|| support::souffle_run(name, &program, &facts)).flatten();
    let [mut own, mut wide] = [0; 2].map(|_| support::densify_run(&program, &facts));
    let commands = [Some(&mut own), souffle.as_mut(), Some(wide.args(["--word-size", "64"]))];
    let [ours, souffle, wide] = Figures::in_turn(commands);
    println!("{name:18}{} {} {}", ours.as_ref()?, ours.as_ref()?.beside(souffle.as_ref()), wide?);
    Some(())
}

/// A case's row in the table of back ends.
fn beside_reference(
    name: &str,
    program: &Path,
    facts: &Path,
    auto: &Figures,
    ascent: Option<&Figures>,
) -> String {
    let on_one_thread = || {
        let mut command = Command::new(env!("CARGO_BIN_EXE_densify"));
        command.args(["run", "-j", "1"]).arg(program).arg("-F").arg(facts);
        command
    };
    let reference = support::on_reference(&mut on_one_thread()).map(|run| Figures::of(&run));
    let sorted = Figures::measure(on_one_thread().args(["--engine", "sorted"]));
    let cells = [reference.as_ref(), Some(&sorted), ascent].map(|figures| {
        let Some(figures) = figures else { return format!("{:>18}", "-") };
        assert_eq!(figures.sizes, auto.sizes, "the engines disagree on {name}");
        figures.to_string()
    });
    format!("{name:18}{}", cells.join(" "))
}

fn fingerprint(value: impl Hash) -> u64 {
    let mut hasher = DefaultHasher::new();
    value.hash(&mut hasher);
    hasher.finish()
}

/// The folder of a case's facts, which are written unless this generator has written them before.
fn write_inputs(&(name, size, generate): &Case) -> PathBuf {
    let folder = support::scratch(&format!("datalog/{name}"));
    let (stamp, version) =
        (folder.join("version"), fingerprint((size, include_str!("inputs.rs"))).to_string());
    if fs::read_to_string(&stamp).is_ok_and(|found| found == version) {
        return folder;
    }
    for (relation, mut rows) in generate(size, &mut Rng::with_seed(1)).0 {
        rows.sort_unstable();
        let text: String = rows.iter().dedup().map(|row| row.iter().join("\t") + "\n").collect();
        fs::write(folder.join(format!("{relation}.facts")), text).expect("the facts are written");
    }
    fs::write(stamp, version).expect("the stamp is written");
    folder
}

fn ascent(flag: &str, case: &str, facts: &Path) -> Command {
    let mut command = Command::new(env::current_exe().expect("the benchmark knows its own path"));
    command.args([flag, case]).arg(facts);
    command
}

/// The times with ids scattered over 31 bits and with symbols, over the time with the plain ids.
/// NaN for a program that has numbers of its own.
fn other_values(program: &Path, facts: &Path) -> [f64; 2] {
    let text = fs::read_to_string(program).expect("the program is read");
    if text.contains(|letter: char| letter.is_ascii_digit()) {
        return [f64::NAN; 2];
    }
    let scattered = |id: u64| (id * 2_654_435_761 % (1 << 31)).to_string();
    let kinds: [(&str, &dyn Fn(u64) -> String); 2] =
        [("number", &scattered), ("symbol", &|id| format!("node_{id}"))];
    kinds.map(|(ty, value)| {
        let folder = support::scratch("datalog/other");
        let files = facts.read_dir().expect("a folder").map(|entry| entry.expect("a file").path());
        for file in files.filter(|file| file.extension().is_some_and(|it| it == "facts")) {
            let row = |row: &str| {
                row.split('\t').map(|it| value(it.parse().expect("an id"))).join("\t") + "\n"
            };
            let rows: String = fs::read_to_string(&file).expect("facts").lines().map(row).collect();
            fs::write(folder.join(file.file_name().unwrap_or_default()), rows)
                .expect("a scratch file");
        }
        fs::write(folder.join("program.dl"), text.replace("number", ty)).expect("a scratch file");
        let mut commands = [
            support::densify_run(&folder.join("program.dl"), &folder),
            support::densify_run(program, facts),
        ];
        let [other, plain] = Figures::in_turn(commands.each_mut().map(Some))
            .map(|it| it.map_or(f64::NAN, |it| it.seconds));
        other / plain
    })
}

/// The slowest time over the fastest, among the written, the reversed and a shuffled order of atoms.
fn spread_over_orders(program: &Path, facts: &Path, written: &Figures) -> f64 {
    let text = fs::read_to_string(program).expect("the program is read");
    let mut random = Rng::with_seed(2);
    let reversed = reorder(&text, |conditions| conditions.reverse());
    let shuffled = reorder(&text, |conditions| random.shuffle(conditions));
    let mut times = vec![written.seconds];
    for (name, text) in [("reversed.dl", reversed), ("shuffled.dl", shuffled)] {
        fs::write(facts.join(name), text).expect("the program is written");
        let figures = Figures::of_densify(&facts.join(name), facts);
        assert_eq!(figures.sizes, written.sizes, "the order of atoms changed a result");
        times.push(figures.seconds);
    }
    times.iter().copied().fold(0.0, f64::max) / times.iter().copied().fold(f64::MAX, f64::min)
}

/// Permutes the body of each rule, which is on one line.
fn reorder(program: &str, mut permute: impl FnMut(&mut [&str])) -> String {
    let lines = program.lines().map(|line| {
        let Some((head, body)) = line.split_once(":-") else { return line.to_owned() };
        let mut depth = 0;
        let separates = |letter: char| {
            depth +=
                i32::from(matches!(letter, '(' | '{')) - i32::from(matches!(letter, ')' | '}'));
            letter == ',' && depth == 0
        };
        let mut conditions: Vec<_> = body.trim_end_matches('.').split(separates).collect();
        permute(&mut conditions);
        format!("{head}:-{}.", conditions.join(","))
    });
    lines.map(|line| line + "\n").collect()
}
