//! A SAT solver in which conditions can be switched on and off.

use super::{Encoding, Lit, Sat};

/// Where a condition stands in the search for an irredundant subset.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Fate {
    Open,
    Kept,
    Dropped,
}

pub(super) struct Selectors {
    sat: Sat,
    variables: usize,
    /// The conditions that were open at the start, ascending, and the literal that turns each on.
    switches: Vec<(usize, Lit)>,
}

impl Selectors {
    pub(super) fn new(encoding: &Encoding, fates: &[Fate]) -> Self {
        let cnf = &encoding.cnf;
        let (mut sat, mut switches) = (Sat::new(cnf.variables), Vec::new());
        encoding.axioms().for_each(|number| sat.add(cnf.clauses.get(number).iter().copied()));
        for (condition, &fate) in fates.iter().enumerate().filter(|it| *it.1 != Fate::Dropped) {
            let switch = (fate == Fate::Open).then(|| sat.fresh());
            switches.extend(switch.map(|switch| (condition, switch)));
            for clause in encoding.clauses(condition) {
                sat.add(clause.iter().copied().chain(switch.map(|switch| !switch)));
            }
        }
        Self { sat, variables: cnf.variables, switches }
    }

    /// Whether `cube` has a solution under the kept conditions and the open ones that are `on`.
    pub(super) fn solve(&mut self, cube: &[Lit], on: impl Fn(usize) -> bool) -> bool {
        let switches = self.switches.iter().filter(|it| on(it.0)).map(|it| it.1);
        self.sat.solve(switches.chain(cube.iter().copied()))
    }

    pub(super) fn model(&self) -> Vec<bool> {
        self.sat.model(self.variables)
    }

    /// The open conditions that the last refutation uses, ascending.
    pub(super) fn core(&self) -> Vec<usize> {
        self.switches.iter().filter(|it| self.sat.failed(it.1)).map(|it| it.0).collect()
    }

    /// Keeps or drops, for good, every open condition whose fate is now known.
    pub(super) fn settle(&mut self, fates: &[Fate]) {
        self.switches.retain(|&(condition, switch)| {
            match fates[condition] {
                Fate::Open => return true,
                Fate::Kept => self.sat.add([switch]),
                Fate::Dropped => self.sat.add([!switch]),
            }
            false
        });
    }
}
