//! Linear-time closure, made to be run many times on one system.
//!
//! This is Beeri and Bernstein's algorithm, with one change. In place of a count of its missing
//! attributes, an implication waits on one of them, and moves round its premise when that arrives.
//! So a run touches only the implications that wait on what it reaches, and resets nothing.

use super::{Attribute, Implication, System};

/// An implication that waits for the attribute at `position` of its premise.
#[derive(Clone, Copy)]
struct Waiter {
    implication: u32,
    position: u32,
}

/// Computes closures under implications that can be added, and switched off and on.
pub(super) struct Closer {
    system: System,
    active: Vec<bool>,
    /// The implications with an empty premise.
    axioms: Vec<u32>,
    waiting: Vec<Vec<Waiter>>,
    held: Vec<bool>,
    /// The attributes that `held` marks, in order of arrival.
    reached: Vec<Attribute>,
    fired: Vec<u32>,
}

impl Closer {
    pub(super) fn new(attributes: usize) -> Self {
        Self {
            system: System::empty(attributes),
            active: Vec::new(),
            axioms: Vec::new(),
            waiting: vec![Vec::new(); attributes],
            held: vec![false; attributes],
            reached: Vec::new(),
            fired: Vec::new(),
        }
    }

    pub(super) fn of(system: &System) -> Self {
        let mut closer = Self::new(system.attributes);
        system.iter().for_each(|implication| closer.add(implication));
        closer
    }

    pub(super) fn add(&mut self, added: Implication) {
        let implication = self.system.len() as u32;
        self.system.push(added.premise, added.conclusion);
        self.active.push(true);
        match added.premise.first() {
            Some(&first) => self.waiting[first as usize].push(Waiter { implication, position: 0 }),
            None => self.axioms.push(implication),
        }
    }

    pub(super) fn set_active(&mut self, implication: usize, active: bool) {
        self.active[implication] = active;
    }

    /// The closure of `start`, in no particular order.
    pub(super) fn close(&mut self, start: impl IntoIterator<Item = Attribute>) -> &[Attribute] {
        self.run(start, None);
        &self.reached
    }

    /// Whether the closure of `start` holds `goal`. Stops as soon as it does.
    pub(super) fn reaches(
        &mut self,
        start: impl IntoIterator<Item = Attribute>,
        goal: Attribute,
    ) -> bool {
        self.run(start, Some(goal));
        self.held[goal as usize]
    }

    /// The implications whose premise the last call of [`Self::close`] reached.
    pub(super) fn fired(&self) -> impl Iterator<Item = usize> + '_ {
        self.fired.iter().map(|&implication| implication as usize)
    }

    fn run(&mut self, start: impl IntoIterator<Item = Attribute>, goal: Option<Attribute>) {
        for attribute in self.reached.drain(..) {
            self.held[attribute as usize] = false;
        }
        self.fired.clear();
        for attribute in start {
            hold(&mut self.held, &mut self.reached, attribute);
        }
        for at in 0..self.axioms.len() {
            self.fire(self.axioms[at]);
        }
        let mut next = 0;
        while next < self.reached.len() && !goal.is_some_and(|goal| self.held[goal as usize]) {
            self.wake(self.reached[next]);
            next += 1;
        }
    }

    /// Each implication that waits for `arrived` fires, or waits for another attribute.
    fn wake(&mut self, arrived: Attribute) {
        let mut waiters = std::mem::take(&mut self.waiting[arrived as usize]);
        waiters.retain(|&Waiter { implication, position }| {
            let premise = self.system.get(implication as usize).premise;
            let mut onward = (position as usize + 1..premise.len()).chain(0..position as usize);
            let Some(missing) = onward.find(|&at| !self.held[premise[at] as usize]) else {
                self.fire(implication);
                return true;
            };
            self.waiting[premise[missing] as usize]
                .push(Waiter { implication, position: missing as u32 });
            false
        });
        self.waiting[arrived as usize] = waiters;
    }

    fn fire(&mut self, implication: u32) {
        if self.active[implication as usize] {
            self.fired.push(implication);
            for &attribute in self.system.get(implication as usize).conclusion {
                hold(&mut self.held, &mut self.reached, attribute);
            }
        }
    }
}

fn hold(held: &mut [bool], reached: &mut Vec<Attribute>, attribute: Attribute) {
    if !std::mem::replace(&mut held[attribute as usize], true) {
        reached.push(attribute);
    }
}
