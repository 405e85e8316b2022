//! Times whole processes and finds the inputs and peers that benchmarks share.
#![allow(dead_code, unreachable_pub, reason = "each benchmark uses a part of this module")]

pub mod datatoad;
mod figures;

use std::{
    env,
    path::{Path, PathBuf},
    process::{Command, Stdio},
    time::Instant,
};

#[allow(unused_imports, reason = "as above")]
pub use figures::Figures;

/// One run of a process.
#[derive(Clone, Debug)]
pub struct Sample {
    pub seconds: f64,
    pub output: String,
}

/// The `densify` binary at two threads.
pub fn densify(arguments: &[&str]) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_densify"));
    command.args(arguments).args(["-j", "2"]);
    command
}

/// `densify run` at two threads.
pub fn densify_run(program: &Path, facts: &Path) -> Command {
    let mut command = densify(&["run"]);
    command.arg(program).arg("-F").arg(facts);
    command
}

/// The same for the binary that Soufflé compiles.
pub fn souffle_run(name: &str, program: &Path, facts: &Path) -> Option<Command> {
    let text = std::fs::read_to_string(program).expect("the program is read");
    let mut command = Command::new(compile_with_souffle(name, &text)?);
    command.args(["-j", "2", "-F"]).arg(facts);
    Some(command)
}

/// Runs a command that must succeed.
pub fn time(command: &mut Command) -> Sample {
    let started = Instant::now();
    let output = command.stdin(Stdio::null()).output().expect("the command starts");
    let seconds = started.elapsed().as_secs_f64();
    assert!(output.status.success(), "{command:?}: {}", String::from_utf8_lossy(&output.stderr));
    Sample { seconds, output: String::from_utf8_lossy(&output.stdout).into_owned() }
}

/// The time and memory of a `densify` command on the reference back end, if it is within limits.
pub fn on_reference(command: &mut Command) -> Option<(Sample, f64)> {
    within_limits(command.args(["--engine", "datafrog"])).then(|| time_and_memory(command))
}

/// The memory that a trial may take.
pub const MEMORY: &str = "3G";

/// Whether a trial of a `densify` command ends within 20 s and 3 GB.
pub fn within_limits(command: &mut Command) -> bool {
    ends_within(command, 20.0)
}

/// The same within so many `seconds`.
pub fn ends_within(command: &Command, seconds: f64) -> bool {
    const EXIT_AT_LIMIT: i32 = 3;
    let mut trial = Command::new(command.get_program());
    trial.args(command.get_args()).args([
        "--timeout",
        &seconds.to_string(),
        "--max-memory",
        MEMORY,
    ]);
    copy_surroundings(command, &mut trial);
    trial.output().expect("the command starts").status.code() != Some(EXIT_AT_LIMIT)
}

/// Gives one command the working folder and the environment variables of another.
pub fn copy_surroundings(from: &Command, to: &mut Command) {
    to.envs(from.get_envs().filter_map(|(name, value)| Some((name, value?))));
    if let Some(folder) = from.get_current_dir() {
        to.current_dir(folder);
    }
}

/// The median of up to `runs` runs; no new run starts after `budget` seconds.
pub fn median(command: &mut Command, runs: usize, budget: f64) -> Sample {
    let started = Instant::now();
    let mut samples = vec![time(command)];
    while samples.len() < runs && started.elapsed().as_secs_f64() < budget {
        samples.push(time(command));
    }
    samples.sort_by(|a, b| a.seconds.total_cmp(&b.seconds));
    samples.swap_remove((samples.len() - 1) / 2)
}

/// One run under GNU `time`, with its peak resident memory in MB, or NaN where `time` is missing.
pub fn time_and_memory(command: &mut Command) -> (Sample, f64) {
    let Some(program) = on_path("time") else { return (time(command), f64::NAN) };
    let log = tempfile::NamedTempFile::new().expect("a scratch file");
    let mut timed = Command::new(program);
    timed
        .args(["-f", "%M", "-o"])
        .arg(log.path())
        .arg(command.get_program())
        .args(command.get_args());
    copy_surroundings(command, &mut timed);
    let sample = time(&mut timed);
    let kibibytes = std::fs::read_to_string(log.path()).ok().and_then(|it| it.trim().parse().ok());
    (sample, kibibytes.unwrap_or(f64::NAN) * 1024.0 / 1e6)
}

/// Finds a program on PATH, and says so when it is missing.
pub fn on_path(name: &str) -> Option<PathBuf> {
    let paths = env::var_os("PATH").unwrap_or_default();
    let found =
        env::split_paths(&paths).map(|folder| folder.join(name)).find(|path| path.is_file());
    if found.is_none() {
        println!("`{name}` is not on PATH, so its figures are left out");
    }
    found
}

/// A file below `DENSIFY_SHARED` (by default `../shared`); says so when it is missing.
pub fn shared(name: &str) -> Option<PathBuf> {
    below("DENSIFY_SHARED", "../shared", name)
}

/// The same below `DENSIFY_PUBLIC` (by default `../public`), which holds checkouts of other projects.
pub fn public(name: &str) -> Option<PathBuf> {
    below("DENSIFY_PUBLIC", "../public", name)
}

/// The same for any environment variable, and any default from the project's folder.
pub fn below(variable: &str, default: &str, name: &str) -> Option<PathBuf> {
    let default = || Path::new(env!("CARGO_MANIFEST_DIR")).join(default);
    let path = env::var_os(variable).map_or_else(default, PathBuf::from).join(name);
    if !path.exists() {
        println!("{} is missing, so its figures are left out", path.display());
    }
    path.exists().then_some(path)
}

/// A folder for a benchmark's files, kept between runs.
pub fn scratch(name: &str) -> PathBuf {
    let folder = Path::new(env!("CARGO_TARGET_TMPDIR")).join(name);
    std::fs::create_dir_all(&folder).expect("a scratch folder");
    folder
}

/// Writes the seeded instance `kind size` of `workloads.py` as a `.csp` file.
pub fn workload(kind: &str, size: usize) -> Option<String> {
    generated("workloads.py", kind, size)
}

/// The same for any generator in `tools`.
pub fn generated(script: &str, kind: &str, size: usize) -> Option<String> {
    let script = shared(&format!("tools/{script}"))?;
    let text = time(Command::new("python3").arg(script).args([kind, &size.to_string()])).output;
    let path = scratch("workloads").join(format!("{kind}-{size}.csp"));
    std::fs::write(&path, text).expect("the workload is written");
    Some(path.display().to_string())
}

/// Whether the words after `cargo bench --` select the case `name`; no words select all.
pub fn selected(name: &str) -> bool {
    let words: Vec<_> = env::args().skip(1).filter(|word| !word.starts_with('-')).collect();
    words.is_empty() || words.iter().any(|word| name.contains(word))
}

pub fn geometric_mean(ratios: &[f64]) -> f64 {
    (ratios.iter().map(|ratio| ratio.ln()).sum::<f64>() / ratios.len() as f64).exp()
}

/// The binary that Soufflé compiles from `program`, kept until the program changes.
pub fn compile_with_souffle(name: &str, program: &str) -> Option<PathBuf> {
    let (souffle, binary) = (on_path("souffle")?, scratch("souffle").join(name));
    let source = binary.with_extension("dl");
    if !binary.exists() || !std::fs::read_to_string(&source).is_ok_and(|known| known == program) {
        let _ = std::fs::remove_file(&binary);
        std::fs::write(&source, program).expect("a scratch file");
        time(Command::new(souffle).args(["-j", "2", "-w", "-o"]).arg(&binary).arg(&source));
    }
    Some(binary)
}
