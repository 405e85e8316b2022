//! Cancels long jobs at several moments. Prints the longest wait for the error, and the resident
//! memory before and after.

#[path = "../support/mod.rs"]
mod support;

use std::{
    io,
    sync::{Arc, Mutex},
    time::{Duration, Instant},
};

use densify::{
    Budget, By, CheckOptions, Densifier, Engine, ErrorKind, Options, OutputFormat, Problem,
    ReadOptions, Result, SparsifyOptions, datalog::Program,
};
use support::{selected, shared, workload};

/// When a job is cancelled, in milliseconds from its start.
const MOMENTS: [u64; 5] = [30, 100, 300, 700, 1500];

const ENDLESS: &str = ".decl pair(x: number, y: number)\n.output pair\n\
    pair(0, y) :- y = range(0, 20000).\npair(x + 1, y) :- pair(x, y).";

const PRODUCTS: &str = ".decl edge, walk(x: number, y: number)\n.output walk\n\
    edge(x, x * k % 99991) :- x = range(0, 99991), (k = 3; k = 101).\nwalk(x, y) :- edge(x, y).\n\
    walk(x, w) :- walk(x, y), edge(y, z), walk(z, w).";

fn main() -> Result<()> {
    println!("{:<28} {:>9} {:>8} {:>9}", "job", "delay ms", "peak MB", "after MB");
    for engine in [Engine::Sorted, Engine::Datafrog] {
        let options = Options::default().engine(engine);
        measure(&format!("run on {engine:?}"), || Program::parse(ENDLESS)?.run(&options).map(drop));
    }
    measure("run on Sets", || {
        Program::parse(PRODUCTS)?.run(&Options::default().engine(Engine::Sets)).map(drop)
    });
    for (kind, size) in [("2sat", 30_000), ("horn", 500), ("hex", 100_000)] {
        let Some(path) = workload(kind, size) else { continue };
        let rules = Densifier::builtin(&format!("{kind}.dl"))?;
        let program = ReadOptions::default().program(rules.clone());
        measure(&format!("{kind} by rules"), || densify(&path, &program));
        let template = ReadOptions::default().template(rules);
        measure(&format!("{kind} by template"), || densify(&path, &template));
    }
    if let Some(path) = workload("2sat", 200) {
        let program = ReadOptions::default().program(Densifier::builtin("2sat.dl")?);
        let by_rules = SparsifyOptions::default().by(By::Rules);
        measure("sparsify by rules", || {
            Problem::open(&path, &program)?.sparsify(&by_rules).map(drop)
        });
    }
    let plain = ReadOptions::default();
    if let Some(path) = shared("data/feature-models/linux-nieke2022.dimacs.xz") {
        measure("densify Linux", || densify(&path.to_string_lossy(), &plain));
        measure("sparsify Linux", || {
            Problem::open(&path, &plain)?.sparsify(&Default::default()).map(drop)
        });
    }
    if let Some(path) = shared("data/dependencies/horse.hyfd") {
        measure("keys of horse", || {
            Problem::open(&path, &plain)?.keys()?.write(io::sink(), OutputFormat::Text, None)
        });
    }
    let far = CheckOptions::default().up_to(16);
    measure("check", || Densifier::builtin("2sat.dl")?.check(&far).map(drop));
    Ok(())
}

fn densify(path: &str, options: &ReadOptions) -> Result<()> {
    Problem::open(path, options)?
        .densify(&Default::default())?
        .write(io::sink(), OutputFormat::Text)
}

fn resident_megabytes() -> f64 {
    memory_stats::memory_stats().map_or(f64::NAN, |it| it.physical_mem as f64 / 1e6)
}

fn measure(name: &str, job: impl Fn() -> Result<()> + Sync) {
    if !selected(name) {
        return;
    }
    let (mut longest, peak) = (Duration::ZERO, Arc::new(Mutex::new(0f64)));
    for moment in MOMENTS.map(Duration::from_millis) {
        let (budget, peak) = (Budget::default().threads(2), peak.clone());
        let canceller = budget.clone();
        let budget = budget.on_progress(move |progress| {
            let mut peak = peak.lock().expect("no observer panics");
            *peak = peak.max(resident_megabytes());
            if progress.elapsed >= moment {
                canceller.cancel();
            }
        });
        let started = Instant::now();
        let result = budget.run(&job);
        assert!(
            result.as_ref().err().is_none_or(|it| it.kind() == ErrorKind::Cancelled),
            "{result:?}"
        );
        longest = longest.max(started.elapsed().saturating_sub(moment));
    }
    let (delay, peak) = (longest.as_millis(), peak.lock().expect("no observer panics"));
    println!("{name:<28} {delay:>9} {peak:>8.0} {:>9.0}", resident_megabytes());
}
