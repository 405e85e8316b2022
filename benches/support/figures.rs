//! The time, memory and result of a process that prints the sizes of relations.

use std::{fmt, path::Path, process::Command};

use itertools::Itertools;

use super::{Sample, densify_run, time_and_memory};

/// A figure is the median of this many runs, or of those that start within so many seconds of its own.
const RUNS: usize = 5;
const BUDGET: f64 = 15.0;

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
        Self::in_turn([Some(command)]).into_iter().flatten().next().expect("it has run")
    }

    /// The commands take turns, so that a slow spell of the machine meets them all.
    pub fn in_turn<const N: usize>(commands: [Option<&mut Command>; N]) -> [Option<Self>; N] {
        let mut all = commands.map(|command| command.map(|it| (it, Vec::<Self>::new())));
        for _ in 0..RUNS {
            for (command, runs) in all.iter_mut().flatten() {
                if runs.iter().map(|run| run.seconds).sum::<f64>() < BUDGET {
                    runs.push(Self::of(&time_and_memory(command)));
                }
            }
        }
        all.map(|it| {
            let (_, mut runs) = it?;
            runs.sort_by(|a, b| a.seconds.total_cmp(&b.seconds));
            Some(runs.swap_remove((runs.len() - 1) / 2))
        })
    }

    pub fn of_densify(program: &Path, facts: &Path) -> Self {
        Self::measure(&mut densify_run(program, facts))
    }

    /// Takes these sizes for those of a peer that has checked them itself.
    pub fn adopted_by(&self, peer: Option<Self>) -> Option<Self> {
        peer.map(|peer| Self { sizes: self.sizes.clone(), ..peer })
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
        write!(formatter, "{:7.3} s {:5.1} MB", self.seconds, self.megabytes)
    }
}
