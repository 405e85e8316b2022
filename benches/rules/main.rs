//! `densify --program` beside Ascent and compiled Soufflé.
//!
//! Cases: `criterion`, `peers-2sat`, `peers-horn`, `peers-hex`, `back-ends`, `scale` and `stream`.

mod peers;
#[path = "../support/mod.rs"]
mod support;

use std::{
    fs::{self, File},
    path::{Path, PathBuf},
    process::Command,
    time::Duration,
};

use criterion::Criterion;
use densify::{Densifier, Options};
use itertools::Itertools;
use peers::Peer;
use support::{densify, median, scratch, selected, time, time_and_memory, workload};

/// Workloads that the engines which derive one tuple at a time finish in seconds.
const SMALL: [(&str, usize); 3] = [("2sat", 200), ("horn", 25), ("hex", 500)];

/// The flags under which this binary is Ascent on one thread, and on all.
const ASCENT: [&str; 2] = ["--ascent", "--ascent-par"];

fn main() {
    // Ascent runs as a child too, so that time and memory are those of a whole process.
    if let [_, flag, kind, folder] = &std::env::args().collect_vec()[..]
        && let Some(mode) = ASCENT.iter().position(|it| it == flag)
    {
        let peer = Peer::of(kind);
        let sizes = peer.ascent[mode](&peer.read(Path::new(folder)));
        return peer
            .relations
            .iter()
            .zip(sizes)
            .for_each(|((name, _), size)| println!("{name}\t{size}"));
    }
    if selected("criterion") {
        in_process();
    }
    for (kind, size) in [("2sat", 1000), ("horn", 60), ("hex", 2000)] {
        if selected(&format!("peers-{kind}")) {
            beside_peers(kind, size);
        }
    }
    if selected("back-ends") {
        println!("\n{:<12}{:>28}{:>28}{:>28}", "on 1 thread", "datafrog", "sorted", "Ascent");
        for (kind, size) in SMALL {
            beside_reference(kind, size);
        }
    }
    if selected("scale") {
        scale("2sat", 10_000);
        scale("horn", 200);
        scale("2sat", 30_000);
        scale("horn", 400);
    }
    if selected("stream") {
        stream();
    }
}

/// The folder with a workload's `.facts` files.
fn facts(kind: &str, size: usize) -> Option<PathBuf> {
    let (script, folder) =
        (support::shared("tools/workloads.py")?, scratch(&format!("{kind}-{size}")));
    time(
        Command::new("python3").arg(script).args([kind, &size.to_string(), "--facts"]).arg(&folder),
    );
    Some(folder)
}

/// The libraries alone, on one thread each, at sizes that Ascent can repeat.
fn in_process() -> Option<()> {
    let mut criterion = Criterion::default()
        .sample_size(10)
        .warm_up_time(Duration::from_millis(300))
        .measurement_time(Duration::from_secs(2));
    for (kind, size) in SMALL {
        let densifier = Densifier::builtin(&format!("{kind}.dl")).expect("a built-in program");
        let instance = densifier.open_instance(workload(kind, size)?).expect("an instance");
        let (peer, options) = (Peer::of(kind), Options::default().threads(1));
        let facts = peer.read(&facts(kind, size)?);
        let mut group = criterion.benchmark_group(format!("{kind} {size}"));
        group.bench_function("densify", |bencher| {
            bencher.iter(|| densifier.densify(&instance, &options))
        });
        group.bench_function("Ascent", |bencher| bencher.iter(|| peer.ascent[0](&facts)));
    }
    Some(())
}

fn beside_peers(kind: &str, size: usize) -> Option<()> {
    let (instance, folder, peer) = (workload(kind, size)?, facts(kind, size)?, Peer::of(kind));
    let mut ours = densify(&["--program", &format!("{kind}.dl"), &instance, "--count"]);
    let own = median(&mut ours, 41, 5.0);
    println!("\n{:<28}{:>10}{:>10}{:>10}", format!("{kind} {size}"), "seconds", "MB", "ratio");
    let row = |name: &str, command: &mut Command, runs: usize, renaming: &str| {
        let (first, memory) = time_and_memory(command);
        let seconds =
            if first.seconds > 10.0 { first.seconds } else { median(command, runs, 10.0).seconds };
        for line in own.output.lines() {
            let line = format!("{renaming}{line}");
            assert!(first.output.lines().contains(&line.as_str()), "{name} lacks `{line}`");
        }
        println!("{name:<28}{seconds:>10.4}{memory:>10.1}{:>10.1}", seconds / own.seconds);
    };
    row("densify", &mut ours, 41, "");
    let (program, renamed) = disguise(kind, &instance, peer);
    row(
        "renamed and reversed",
        &mut densify(&["--program", &program, &renamed, "--count"]),
        41,
        "my_",
    );
    let this = std::env::current_exe().expect("the benchmark's path");
    for (name, flag) in ["Ascent, 1 thread", "Ascent, all threads"].into_iter().zip(ASCENT) {
        row(name, Command::new(&this).args([flag, kind]).arg(&folder), 3, "");
    }
    let compiled = support::compile_with_souffle(kind, &peer.souffle())?;
    row("Soufflé compiled", Command::new(compiled).args(["-j", "2", "-F"]).arg(&folder), 3, "");
    Some(())
}

/// The back ends `datafrog` and `sorted`, and Ascent, as whole processes.
fn beside_reference(kind: &str, size: usize) -> Option<()> {
    let (instance, folder) = (workload(kind, size)?, facts(kind, size)?);
    let ours = || {
        let mut command = Command::new(env!("CARGO_BIN_EXE_densify"));
        command.args(["--program", &format!("{kind}.dl"), &instance, "--count", "-j", "1"]);
        command
    };
    let sorted = time_and_memory(ours().args(["--engine", "sorted"]));
    let this = std::env::current_exe().expect("the benchmark's path");
    let ascent = time_and_memory(Command::new(this).args([ASCENT[0], kind]).arg(folder));
    let reference = support::on_reference(&mut ours());
    let cells = [reference.as_ref(), Some(&sorted), Some(&ascent)].map(|run| {
        let Some((sample, memory)) = run else { return "over the limit".to_owned() };
        let has_line = |line| sample.output.lines().contains(&line);
        assert!(sorted.0.output.lines().all(has_line), "the engines disagree on {kind}");
        format!("{:.3} s, {memory:.0} MB", sample.seconds)
    });
    println!("{:<12}{:>28}", format!("{kind} {size}"), cells.iter().format(""));
    Some(())
}

/// Copies of a program and an instance with other names, and with rules and bodies reversed.
fn disguise(kind: &str, instance: &str, peer: &Peer) -> (String, String) {
    let read = |path: &Path| fs::read_to_string(path).expect("a file");
    let text = read(&Path::new(env!("CARGO_MANIFEST_DIR")).join(format!("programs/{kind}.dl")));
    let lines = text.lines().filter(|line| !line.is_empty() && !line.starts_with("//"));
    let (template, rules): (Vec<_>, Vec<_>) = lines.partition(|line| line.starts_with('.'));
    let reverse = |rule: &&str| match rule.trim_end_matches(").").split_once(":- ") {
        Some((head, body)) => format!("{head}:- {}).", body.rsplit("), ").join("), ")),
        None => rule.to_string(),
    };
    let save = |extension: &str, text: String| {
        let rename = |text: String, (name, _): &(&str, usize)| {
            text.replace(&format!("{name}("), &format!("my_{name}("))
        };
        let path = scratch("disguised").join(format!("mine.{extension}"));
        fs::write(&path, peer.relations.iter().fold(text, rename)).expect("a scratch file");
        path.display().to_string()
    };
    let program =
        format!("{}\n{}\n", template.join("\n"), rules.iter().rev().map(reverse).join("\n"));
    (save("dl", program), save("csp", read(Path::new(instance))))
}

fn scale(kind: &str, size: usize) -> Option<()> {
    let arguments = ["--program", &format!("{kind}.dl"), &workload(kind, size)?, "--count"];
    let alone = median(
        Command::new(env!("CARGO_BIN_EXE_densify")).args(arguments).args(["-j", "1"]),
        5,
        10.0,
    )
    .seconds;
    let both = median(&mut densify(&arguments), 5, 10.0).seconds;
    let (_, memory) = time_and_memory(&mut densify(&arguments));
    println!(
        "{kind} {size}: {both:.3} s and {memory:.0} MB on 2 threads, {alone:.3} s on 1: {:.2}x",
        alone / both
    );
    Some(())
}

/// Writing about a gigabyte, beside `cat` copying it.
fn stream() -> Option<()> {
    let arguments = ["--program", "hex.dl", &workload("hex", 7_300)?];
    let (written, copy) = (scratch("stream").join("dense.csp"), scratch("stream").join("copy.csp"));
    let best = |command: &mut Command, path: &Path| {
        let once = |_| {
            let _ = fs::remove_file(path);
            time(command.stdout(File::create(path).expect("a scratch file"))).seconds
        };
        (0..3).map(once).fold(f64::INFINITY, f64::min)
    };
    let (ours, cat) =
        (best(&mut densify(&arguments), &written), best(Command::new("cat").arg(&written), &copy));
    let gigabytes = fs::metadata(&written).ok()?.len() as f64 / 1e9;
    let memory = |more: &[&str]| time_and_memory(densify(&arguments).args(more)).1;
    println!(
        "hex 7300, {gigabytes:.2} GB: {ours:.2} s with densifying, `cat` {cat:.2} s: {:.2}x",
        ours / cat
    );
    println!(
        "peak memory: {:.0} MB writing, {:.0} MB counting",
        memory(&["-o", written.to_str()?]),
        memory(&["--count"])
    );
    fs::remove_dir_all(scratch("stream")).ok()
}
