//! Limits, cancellation and progress belong to one run. Each job here would not end by itself.

use std::{
    io,
    sync::{Arc, Mutex},
    time::Duration,
};

use densify::{
    Budget, Densifier, Destination, ErrorKind, Options, OutputFormat, Problem, ReadOptions, Result,
    datalog::Program, implications::System,
};
use itertools::Itertools;

use crate::support::Scratch;

const MEGABYTE: u64 = 1 << 20;

fn grow_without_end() -> Result<()> {
    let text = ".decl pair(x: number, y: number)\n.output pair\n\
                pair(0, y) :- y = range(0, 20000).\npair(x + 1, y) :- pair(x, y).";
    Program::parse(text)?.run(&Options::default()).map(drop)
}

/// Twenty pigeons in nineteen holes.
fn search_without_end() -> Result<()> {
    let var = |pigeon: usize, hole: usize| 19 * pigeon + hole + 1;
    let somewhere = (0..20).map(|pigeon| (0..19).map(|hole| var(pigeon, hole)).join(" "));
    let pairs = (0..20).array_combinations().cartesian_product(0..19);
    let alone = pairs.map(|([a, b], hole)| format!("-{} -{}", var(a, hole), var(b, hole)));
    let text = somewhere.chain(alone).join(" 0\n") + " 0\n";
    Problem::parse(&text, &ReadOptions::default())?.densify(&Default::default()).map(drop)
}

fn list_keys_without_end() -> Result<()> {
    let mut system = System::new(128)?;
    (0..128).try_for_each(|it| system.add(&[it], &[it ^ 1]))?;
    system.keys().for_each(drop);
    Ok(())
}

fn list_instances_without_end() -> Result<()> {
    let text = (0..14).permutations(2).map(|it| format!("imp(v{}, v{}).", it[0], it[1])).join("\n");
    let problem =
        Problem::parse(&text, &ReadOptions::default().template(Densifier::builtin("hex.dl")?))?;
    problem.sparsify_all(&Default::default())?.write(io::sink(), OutputFormat::Text, None)
}

fn ground_without_end() -> Result<()> {
    let options = densify::GroundOptions::default().max_size(1e30);
    let system = Densifier::builtin("horn.dl")?.ground(1000, densify::By::Rules, &options)?;
    system.write(io::sink(), OutputFormat::Text)
}

#[test]
fn a_time_limit_ends_every_kind_of_job() {
    let budget = Budget::default().timeout(Duration::from_millis(100));
    for job in [
        grow_without_end,
        search_without_end,
        list_keys_without_end,
        list_instances_without_end,
        ground_without_end,
    ] {
        let error = budget.run(job).unwrap_err();
        assert_eq!(error.kind(), ErrorKind::Limit);
        assert!(error.message().starts_with("reached the time limit of 0.1 s"), "{error}");
        assert!(error.to_string().contains("`timeout` sets the limit"), "{error}");
    }
}

#[test]
fn a_cancelled_run_drops_what_it_holds_and_leaves_its_file() {
    let (scratch, held) = (Scratch::new(), Arc::new(()));
    scratch.file("out", "earlier");
    let budget = Budget::default();
    let canceller = budget.clone();
    let budget = budget.on_progress(move |progress| {
        if progress.activity.starts_with("deriving `pair`") {
            canceller.cancel();
        }
    });
    let result = budget.run(|| {
        let _held = held.clone();
        Destination::File(&scratch.path().join("out")).write(|_| grow_without_end())
    });
    assert_eq!((result.unwrap_err().kind(), Arc::strong_count(&held)), (ErrorKind::Cancelled, 1));
    assert_eq!(
        (scratch.read("out"), scratch.path().read_dir().unwrap().count()),
        ("earlier".into(), 1)
    );
    assert_eq!(budget.run(|| Ok(())).unwrap_err().kind(), ErrorKind::Cancelled);
}

/// Only Linux tells whose memory grew.
#[cfg(target_os = "linux")]
#[test]
#[cfg_attr(not(optimised), ignore = "slow unless optimised")]
fn two_runs_do_not_disturb_each_other() {
    let small = Budget::default().max_memory(60 * MEGABYTE);
    std::thread::scope(|scope| {
        let modest = scope.spawn(|| small.run(search_without_end));
        let greedy =
            Budget::default().max_memory(200 * MEGABYTE).run(grow_without_end).unwrap_err();
        small.cancel();
        assert!(greedy.message().starts_with("reached the memory limit of 200.0 MiB"), "{greedy}");
        assert_eq!(modest.join().unwrap().unwrap_err().kind(), ErrorKind::Cancelled);
    });
}

#[test]
fn notes_go_to_their_own_run() {
    let notes = Arc::new(Mutex::new(Vec::new()));
    let listener = notes.clone();
    let job = || {
        Problem::parse("1 2 0\n1 0\n", &ReadOptions::default())?
            .sparsify(&Default::default())
            .map(drop)
    };
    Budget::default()
        .on_note(move |line| listener.lock().unwrap().push(line.to_owned()))
        .run(job)
        .unwrap();
    Budget::default().run(job).and_then(|()| job()).unwrap();
    assert_eq!(*notes.lock().unwrap(), ["kept 1 of 2 constraints, by implication tests"]);
}

#[test]
fn a_panic_of_the_caller_stays_a_panic() {
    let run = || Budget::default().run(|| -> Result<()> { std::panic::resume_unwind(Box::new(7)) });
    assert_eq!(std::panic::catch_unwind(run).unwrap_err().downcast_ref(), Some(&7));
}
