//! Bounds how many of some literals are true, with a unary counter that grows on demand.

use crate::csp::entailment::{Lit, Sat};

pub(super) struct Counter {
    literals: Vec<Lit>,
    /// `exceeds[k][i]` is true whenever more than `k` of the literals up to the `i`-th are.
    exceeds: Vec<Vec<Lit>>,
}

impl Counter {
    pub(super) fn new(literals: Vec<Lit>) -> Self {
        Self { literals, exceeds: Vec::new() }
    }

    pub(super) fn literals(&self) -> &[Lit] {
        &self.literals
    }

    /// The assumption that at most `count` literals are true; `None` if there are no literals.
    pub(super) fn at_most(&mut self, count: usize, sat: &mut Sat) -> Option<Lit> {
        while self.exceeds.len() <= count {
            let row: Vec<_> = self.literals.iter().map(|_| sat.fresh()).collect();
            for (at, &literal) in self.literals.iter().enumerate() {
                if at > 0 {
                    sat.add([!row[at - 1], row[at]]);
                }
                match self.exceeds.last() {
                    None => sat.add([!literal, row[at]]),
                    Some(fewer) if at > 0 => sat.add([!literal, !fewer[at - 1], row[at]]),
                    Some(_) => {}
                }
            }
            self.exceeds.push(row);
        }
        self.exceeds[count].last().map(|&exceeds| !exceeds)
    }
}
