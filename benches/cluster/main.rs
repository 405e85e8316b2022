//! A large closure on 1, 2 and 4 processes at 127.0.0.1: time and peak memory, beside `sorted`.

#[path = "../support/mod.rs"]
mod support;

use std::{fs, net::TcpListener, path::Path, process::Command};

use support::Sample;

const PROGRAM: &str = "
.decl edge(from: number, to: number)
.input edge
.decl path(from: number, to: number)
.printsize path
path(x, y) :- edge(x, y).
path(x, z) :- path(x, y), edge(y, z).
";
/// A ring through all nodes makes the closure their square: 20,250,000 tuples.
const NODES: usize = 4500;
/// Each node has one more edge, to a random node.
const SEED: u64 = 1;

/// A name, a back end, and the numbers of processes and of threads in each.
const CASES: [(&str, &str, usize, usize); 6] = [
    ("sorted-1x1", "sorted", 1, 1),
    ("sorted-1x2", "sorted", 1, 2),
    ("dataflow-1x1", "dataflow", 1, 1),
    ("dataflow-1x2", "dataflow", 1, 2),
    ("dataflow-2x1", "dataflow", 2, 1),
    ("dataflow-4x1", "dataflow", 4, 1),
];

fn main() {
    let folder = support::scratch("cluster");
    let mut random = fastrand::Rng::with_seed(SEED);
    let edges = (0..NODES)
        .map(|node| format!("{node}\t{}\n{node}\t{}\n", (node + 1) % NODES, random.usize(..NODES)));
    fs::write(folder.join("edge.facts"), edges.collect::<String>()).expect("the edges are written");
    fs::write(folder.join("closure.dl"), PROGRAM).expect("the program is written");

    println!("the closure of {NODES} nodes and {} edges: {} tuples", 2 * NODES, NODES * NODES);
    println!(
        "{:<32}{:>9}{:>26}{:>18}",
        "back end-processes x threads", "seconds", "peak MB of one process", "of dataflow-1x1"
    );
    let mut alone = f64::NAN;
    for (name, engine, processes, threads) in CASES.into_iter().filter(|it| support::selected(it.0))
    {
        let runs = run(&folder, engine, processes, threads);
        let size = |sample: &Sample| sample.output.trim().strip_prefix("path\t")?.parse().ok();
        let tuples: Option<usize> = runs.iter().map(|run| -> Option<usize> { size(&run.0) }).sum();
        assert_eq!(tuples, Some(NODES * NODES), "the shares make up the closure");
        let seconds = runs.iter().map(|run| run.0.seconds).fold(f64::NAN, f64::max);
        let peak = runs.iter().map(|run| run.1).fold(f64::NAN, f64::max);
        if name == "dataflow-1x1" {
            alone = peak;
        }
        let share = Some(100.0 * peak / alone).filter(|it| it.is_finite());
        let share = share.map(|it| format!("{it:.0}%")).unwrap_or_default();
        println!("{name:<32}{seconds:>9.2}{peak:>26.0}{share:>18}");
    }
}

/// Runs all processes at once, and gives the sample and the peak memory of each.
fn run(folder: &Path, engine: &str, processes: usize, threads: usize) -> Vec<(Sample, f64)> {
    let bind = |_| TcpListener::bind("127.0.0.1:0").expect("a free port");
    let ports: Vec<_> = (0..processes).map(bind).collect();
    let hosts = ports.into_iter().map(|it| format!("{}\n", it.local_addr().expect("an address")));
    fs::write(folder.join("hosts"), hosts.collect::<String>()).expect("the hosts are written");
    let one = |process: usize| {
        let mut command = Command::new(env!("CARGO_BIN_EXE_densify"));
        command.current_dir(folder).args(["run", "closure.dl", "--engine", engine]);
        command.args(["-j", &threads.to_string()]);
        if processes > 1 {
            command.args(["--hosts", "hosts", "--process", &process.to_string()]);
        }
        support::time_and_memory(&mut command)
    };
    std::thread::scope(|scope| {
        let runs: Vec<_> = (0..processes).map(|it| scope.spawn(move || one(it))).collect();
        runs.into_iter().map(|run| run.join().expect("the process succeeds")).collect()
    })
}
