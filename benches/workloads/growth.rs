//! Programs of many shapes at two sizes, beside Soufflé's interpreter at the smaller.
//!
//! Each program in `programs` makes its own facts from the one number in `size`.

use std::{fs, path::Path, process::Command};

use itertools::Itertools;

use crate::support::{self, Figures, selected};

const SIZES: [usize; 2] = [30_000, 300_000];
/// Soufflé is stopped after this many seconds.
const PATIENCE: &str = "3";

pub(crate) fn run() {
    let [small, large] = SIZES;
    println!(
        "\n{:<20}{small:>18}{:>27}{large:>19}  growth of time, and of the answer",
        "growth", "Soufflé"
    );
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("benches/workloads/programs");
    let programs = folder.read_dir().expect("a folder").map(|entry| entry.expect("a file").path());
    let (facts, souffle) = (support::scratch("growth"), support::on_path("souffle"));
    for program in programs.sorted() {
        let name = program.file_stem().unwrap_or_default().to_string_lossy();
        if !selected(&format!("growth {name}")) {
            continue;
        }
        let at_size = |size: usize| {
            fs::write(facts.join("size.facts"), size.to_string()).expect("a scratch file");
            let mut command = support::densify_run(&program, &facts);
            let is_quick = support::within_limits(&mut command);
            is_quick.then(|| Figures::measure(&mut command))
        };
        let (Some(large), Some(small)) = (at_size(large), at_size(small)) else {
            println!("{name:<20}over the limit");
            continue;
        };
        let theirs = souffle.as_ref().and_then(|souffle| {
            let mut command = Command::new("timeout");
            command
                .arg(PATIENCE)
                .arg(souffle)
                .args(["-w", "-j", "2", "-F"])
                .arg(&facts)
                .arg(&program);
            command
                .output()
                .ok()?
                .status
                .success()
                .then(|| Figures::of(&support::time_and_memory(&mut command)))
        });
        let answer = |it: &Figures| {
            it.sizes
                .iter()
                .filter_map(|line| line.split(' ').nth(1)?.parse::<f64>().ok())
                .sum::<f64>()
        };
        let (time, answer) = (large.seconds / small.seconds, answer(&large) / answer(&small));
        println!(
            "{name:<20}{small} {} {large} {time:6.1}x {answer:6.1}x",
            small.beside(theirs.as_ref())
        );
    }
}
