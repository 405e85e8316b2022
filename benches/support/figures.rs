//! The time, memory and result of a process that prints the sizes of relations.

use std::{fmt, path::Path, process::Command, time::Instant};

use itertools::Itertools;

use super::{Sample, compile_with_souffle, densify, time_and_memory};

/// A figure is the median of this many runs, or of those that start within so many seconds.
const RUNS: usize = 5;
const BUDGET: f64 = 6.0;

#[derive(Clone)]
pub struct Figures {
    pub seconds: f64,
    pub megabytes: f64,
    /// The printed sizes, sorted.
    pub sizes: Vec<String>,
}

impl Figures {
    pub fn of((sample, megabytes): &(Sample, f64)) -> Self {
        let sizes = sample.output.lines().map(|line| line.replace('\t', " ")).sorted().collect();
        Self { seconds: sample.seconds, megabytes: *megabytes, sizes }
    }

    pub fn measure(command: &mut Command) -> Self {
        let started = Instant::now();
        let is_due = |&run: &usize| run == 0 || started.elapsed().as_secs_f64() < BUDGET;
        let runs = (0..RUNS).take_while(is_due).map(|_| time_and_memory(command));
        let runs: Vec<_> = runs.sorted_by(|a, b| a.0.seconds.total_cmp(&b.0.seconds)).collect();
        Self::of(&runs[(runs.len() - 1) / 2])
    }

    pub fn of_densify(program: &Path, facts: &Path) -> Self {
        Self::measure(densify(&["run"]).arg(program).arg("-F").arg(facts))
    }

    pub fn of_compiled_souffle(name: &str, program: &Path, facts: &Path) -> Option<Self> {
        let text = std::fs::read_to_string(program).expect("the program is read");
        let binary = compile_with_souffle(name, &text)?;
        Some(Self::measure(Command::new(binary).args(["-j", "2", "-F"]).arg(facts)))
    }

    /// A peer's figures and their ratio to these, as a cell of a table. The sizes must agree.
    pub fn beside(&self, peer: Option<&Self>) -> String {
        let Some(peer) = peer else { return format!("{:>26}", "-") };
        assert_eq!(peer.sizes, self.sizes, "the engines disagree");
        format!("{peer} {:6.1}x", peer.seconds / self.seconds)
    }
}

impl fmt::Display for Figures {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        write!(formatter, "{:7.3} s {:5.0} MB", self.seconds, self.megabytes)
    }
}
