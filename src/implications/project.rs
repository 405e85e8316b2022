//! Projection by Gottlob's reduction by resolution.
//!
//! An attribute is removed by resolving each implication that gives it with each one that needs
//! it. The attribute with the fewest such pairs goes first, and the system is cut back to a minimal
//! cover whenever it has doubled.

use std::{cmp::Reverse, collections::BinaryHeap};

use indexmap::IndexSet;
use itertools::Itertools;

use super::{Attribute, Closer, System};
use crate::base::{Error, Result, limits};

/// About what one implication takes here and in the cover that follows.
const BYTES_PER_IMPLICATION: f64 = 300.0;

pub(super) fn project(system: &System, onto: &[Attribute]) -> Result<System> {
    let mut renamed = vec![None; system.attributes];
    for (new, &old) in onto.iter().enumerate() {
        if renamed[old as usize].replace(new as Attribute).is_some() {
            return Err(Error::input(format!("attribute {old} is listed twice")));
        }
    }
    let mut reachable = vec![false; system.attributes];
    Closer::of(system)
        .close(onto.iter().copied())
        .iter()
        .for_each(|&it| reachable[it as usize] = true);
    let usable = system.iter().filter(|it| it.premise.iter().all(|&it| reachable[it as usize]));
    let mut current = system.with(usable).minimal_cover();
    while current.members.iter().any(|&it| renamed[it as usize].is_none()) {
        current = Resolver::of(&current).eliminate_some(&renamed)?.minimal_cover();
    }
    let rename =
        |side: &[Attribute]| side.iter().filter_map(|&it| renamed[it as usize]).collect_vec();
    let mut projection = System::empty(onto.len());
    current.iter().for_each(|it| projection.push(&rename(it.premise), &rename(it.conclusion)));
    Ok(projection)
}

/// Implications with single conclusions, indexed by attribute.
struct Resolver {
    implications: IndexSet<(Vec<Attribute>, Attribute), ahash::RandomState>,
    alive: Vec<bool>,
    giving: Vec<Vec<usize>>,
    needing: Vec<Vec<usize>>,
}

impl Resolver {
    fn of(system: &System) -> Self {
        let lists = vec![Vec::new(); system.attributes];
        let (implications, alive) = Default::default();
        let mut resolver = Self { implications, alive, giving: lists.clone(), needing: lists };
        system.iter().for_each(|it| resolver.add(it.premise.to_vec(), it.conclusion[0]));
        resolver
    }

    fn add(&mut self, premise: Vec<Attribute>, head: Attribute) {
        if let (index, true) = self.implications.insert_full((premise, head)) {
            self.alive.push(true);
            self.giving[head as usize].push(index);
            self.implications[index].0.iter().for_each(|&it| self.needing[it as usize].push(index));
        }
    }

    /// The number of resolvents that removing `attribute` makes.
    fn cost(&mut self, attribute: usize) -> usize {
        self.giving[attribute].retain(|&index| self.alive[index]);
        self.needing[attribute].retain(|&index| self.alive[index]);
        self.giving[attribute].len() * self.needing[attribute].len()
    }

    /// Removes attributes that have no new name, until none is left or the system has doubled.
    fn eliminate_some(mut self, renamed: &[Option<Attribute>]) -> Result<System> {
        let enough = 2 * self.alive.len();
        let doomed = renamed.iter().positions(Option::is_none);
        let mut queue: BinaryHeap<_> = doomed.map(|it| Reverse((self.cost(it), it))).collect();
        while let Some(Reverse((queued_cost, attribute))) = queue.pop() {
            let cost = self.cost(attribute);
            if cost > queued_cost {
                queue.push(Reverse((cost, attribute)));
                continue;
            }
            let size = self.alive.len() + cost;
            limits::afford(cost as f64 * BYTES_PER_IMPLICATION, || {
                format!("a projection that has grown to {size} dependencies")
            })?;
            self.eliminate(attribute);
            if self.alive.len() > enough {
                break;
            }
        }
        let mut system = System::empty(renamed.len());
        for ((premise, head), _) in self.implications.iter().zip(&self.alive).filter(|it| *it.1) {
            system.push(premise, &[*head]);
        }
        Ok(system)
    }

    /// Follows a call of [`Self::cost`], which clears the attribute's lists of dead implications.
    fn eliminate(&mut self, attribute: usize) {
        let giving = std::mem::take(&mut self.giving[attribute]);
        let needing = std::mem::take(&mut self.needing[attribute]);
        for (&user, &source) in needing.iter().cartesian_product(&giving) {
            limits::checkpoint();
            let ((needs, head), (gives, _)) =
                (&self.implications[user], &self.implications[source]);
            if gives.binary_search(head).is_err() {
                let others = needs.iter().filter(|&&it| it as usize != attribute);
                self.add(others.merge(gives).dedup().copied().collect(), *head);
            }
        }
        giving.iter().chain(&needing).for_each(|&index| self.alive[index] = false);
    }
}
