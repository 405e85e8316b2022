//! `densify run` beside compiled Soufflé and Ascent: whole processes, reading the same files.
//!
//! `cargo bench --bench datalog -- [CASE...] [--no-peers] [--no-reference]`. Inputs and Soufflé's
//! binaries are kept between runs. A second table has the back ends `datafrog` and `sorted` beside
//! Ascent. The engines must agree on the size of every result.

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

/// A program's name, the size of its input, and what makes that input.
type Case = (&'static str, usize, fn(usize, &mut Rng) -> inputs::Facts);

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

/// Each figure is the median of this many runs.
const RUNS: usize = 3;

#[derive(Clone)]
struct Figures {
    seconds: f64,
    megabytes: f64,
    /// The printed sizes, sorted.
    sizes: Vec<String>,
}

impl Figures {
    fn of((sample, megabytes): &(support::Sample, f64)) -> Self {
        let sizes = sample.output.lines().map(|line| line.replace('\t', " ")).sorted().collect();
        Self { seconds: sample.seconds, megabytes: *megabytes, sizes }
    }
}

fn main() {
    let arguments: Vec<_> = env::args().collect();
    if let [_, flag, case, facts] = &arguments[..]
        && flag == "--ascent"
    {
        peer::run(case, Path::new(facts));
    }
    let peers = !arguments.iter().any(|argument| argument == "--no-peers");
    let has_souffle = peers && support::on_path("souffle").is_some();
    println!("densify and Soufflé at 2 threads, Ascent at 1; a ratio above 1 favours densify");
    println!("shuffled: the slowest order of atoms over the fastest, of three");
    println!(
        "{:18} {:>7} {:>5} {:>8} | {:>7} {:>5} {:>6} | {:>7} {:>5} {:>6} | sizes",
        "case", "s", "MB", "shuffled", "Soufflé", "MB", "ratio", "Ascent", "MB", "ratio"
    );
    let has_reference = !arguments.iter().any(|argument| argument == "--no-reference");
    let mut back_ends = Vec::new();
    let mut ratios = [Vec::new(), Vec::new()];
    for case in CASES.iter().filter(|case| support::selected(case.0)) {
        let (name, facts) = (case.0, write_inputs(case));
        let program = Path::new(env!("CARGO_MANIFEST_DIR"))
            .join(format!("benches/datalog/programs/{name}.dl"));
        let ours = densify(&program, &facts);
        let spread = spread_over_orders(&program, &facts, &ours);
        print!("{name:18} {:7.3} {:5.0} {spread:8.2} |", ours.seconds, ours.megabytes);
        let theirs = [
            has_souffle.then(|| souffle(name, &program, &facts)).flatten(),
            peers.then(|| ascent(name, &facts)),
        ];
        for (theirs, ratios) in theirs.iter().zip(&mut ratios) {
            let Some(theirs) = theirs else {
                print!(" {:>7} {:>5} {:>6} |", "-", "-", "-");
                continue;
            };
            assert_eq!(theirs.sizes, ours.sizes, "the engines disagree on {name}");
            let ratio = theirs.seconds / ours.seconds;
            print!(" {:7.3} {:5.0} {ratio:6.2} |", theirs.seconds, theirs.megabytes);
            ratios.push(ratio);
        }
        println!(" {}", ours.sizes.join(", "));
        if has_reference {
            back_ends.push(beside_reference(name, &program, &facts, &ours, theirs[1].as_ref()));
        }
    }
    for (peer, ratios) in ["Soufflé", "Ascent"].iter().zip(ratios).filter(|it| !it.1.is_empty()) {
        let (mean, least) =
            (support::geometric_mean(&ratios), ratios.iter().copied().fold(f64::MAX, f64::min));
        println!("against {peer}: geometric mean {mean:.2}, least {least:.2}");
    }
    if has_reference {
        println!("\neach on 1 thread; `-` is over the limit of time or memory, or left out");
        println!(
            "{:18} {:>8} {:>5} | {:>8} {:>5} | {:>8} {:>5}",
            "case", "datafrog", "MB", "sorted", "MB", "Ascent", "MB"
        );
        back_ends.iter().for_each(|row| println!("{row}"));
    }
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
    let sorted = measure(on_one_thread().args(["--engine", "sorted"]));
    let cells = [reference.as_ref(), Some(&sorted), ascent].map(|figures| {
        let Some(figures) = figures else { return format!("{:>8} {:>5}", "-", "-") };
        assert_eq!(figures.sizes, auto.sizes, "the engines disagree on {name}");
        format!("{:8.3} {:5.0}", figures.seconds, figures.megabytes)
    });
    format!("{name:18} {}", cells.join(" | "))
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

fn measure(command: &mut Command) -> Figures {
    let runs = (0..RUNS).map(|_| support::time_and_memory(command));
    let runs: Vec<_> = runs.sorted_by(|a, b| a.0.seconds.total_cmp(&b.0.seconds)).collect();
    Figures::of(&runs[RUNS / 2])
}

fn densify(program: &Path, facts: &Path) -> Figures {
    measure(support::densify(&["run"]).arg(program).arg("-F").arg(facts))
}

fn ascent(case: &str, facts: &Path) -> Figures {
    let this = env::current_exe().expect("the benchmark knows its own path");
    measure(Command::new(this).args(["--ascent", case]).arg(facts))
}

fn souffle(case: &str, program: &Path, facts: &Path) -> Option<Figures> {
    let text = fs::read_to_string(program).expect("the program is read");
    let binary = support::compile_with_souffle(case, &text)?;
    Some(measure(Command::new(binary).args(["-j", "2", "-F"]).arg(facts)))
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
        let figures = densify(&facts.join(name), facts);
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
