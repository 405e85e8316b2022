//! Minimal domains of XCSP3 instances, against a call of CP-SAT for each value.

use std::{process::Command, time::Instant};

use crate::support::{self, densify, median, selected, shared};

const INSTANCES: [&str; 11] = [
    "AllInterval-005",
    "Allergy",
    "CryptoPuzzle-cross-roads-danger",
    "Hanoi-05",
    "Kakuro-easy-000-ext",
    "Kakuro-easy-000-sumdiff",
    "KnightTour-06-int",
    "Ortholatin-005",
    "Sudoku-s01a-alldiff",
    "driverlogw-09",
    "testExtension3",
];
/// The script is stopped after this many seconds, which then count as its time.
const LIMIT: &str = "15";
const SCRIPT: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/benches/templates/cp_sat.py");

pub(super) fn against_cp_sat() {
    let import = Command::new("python3").args(["-c", "import ortools"]).output();
    let (has_peer, mut ratios) = (import.is_ok_and(|it| it.status.success()), Vec::new());
    if !has_peer {
        println!("the python3 on PATH lacks ortools, so CP-SAT is left out");
    }
    println!("\n{:<40} {:>9} {:>10} {:>8}", "case", "seconds", "CP-SAT", "ratio");
    for name in INSTANCES {
        let (case, file) = (format!("xcsp3 {name}"), format!("data/xcsp3/{name}.xml.lzma"));
        let Some(path) = selected(&case).then(|| shared(&file)).flatten() else { continue };
        let ours = median(&mut densify(&[&path.display().to_string(), "--count"]), 5, 3.0);
        print!("{case:<40} {:>9.3}", ours.seconds);
        if has_peer {
            let started = Instant::now();
            let theirs =
                Command::new("timeout").args([LIMIT, "python3", SCRIPT]).arg(&path).output();
            let (theirs, seconds) =
                (theirs.expect("the script starts"), started.elapsed().as_secs_f64());
            let is_stopped = theirs.status.code() == Some(124);
            assert!(
                is_stopped || theirs.stdout == ours.output.as_bytes(),
                "they disagree on {name}: {theirs:?}"
            );
            print!(
                " {seconds:>10.2} {:>8.1}{}",
                seconds / ours.seconds,
                if is_stopped { " or more" } else { "" }
            );
            ratios.push(seconds / ours.seconds);
        }
        println!();
    }
    if !ratios.is_empty() {
        println!(
            "geometric mean of {} ratios: {:.1}",
            ratios.len(),
            support::geometric_mean(&ratios)
        );
    }
}
