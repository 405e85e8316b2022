//! Linear-time closure, made to be run many times on one system.
//!
//! This is Beeri and Bernstein's algorithm, with one change. In place of a count of its missing
//! attributes, an implication waits on one of them, and moves round its premise when that arrives.
//! So a run touches only the implications that wait on what it reaches, and resets nothing.

use super::{Attribute, Implication, System, subsets::summary};
use crate::base::limits;

/// An implication that waits for an attribute of its premise.
#[derive(Clone, Copy)]
struct Waiter {
    implication: u32,
    /// In a narrow system the premise as bits, and otherwise the attribute's position in it.
    hint: u64,
}

/// The attributes that a run has reached.
struct Reached {
    /// In order of arrival.
    list: Vec<Attribute>,
    marks: Vec<bool>,
    /// The same as one word, in a narrow system.
    bits: u64,
}

impl Reached {
    fn add(&mut self, attribute: Attribute) {
        if !std::mem::replace(&mut self.marks[attribute as usize], true) {
            self.list.push(attribute);
            self.bits |= summary(&[attribute]);
        }
    }

    fn holds(&self, attribute: Attribute) -> bool {
        self.marks[attribute as usize]
    }

    fn clear(&mut self) {
        self.list.drain(..).for_each(|attribute| self.marks[attribute as usize] = false);
        self.bits = 0;
    }
}

/// A closure to return to.
#[derive(Clone, Copy)]
pub(super) struct Saved {
    reached: usize,
    bits: u64,
    fired: usize,
}

/// Computes closures under implications that can be added, and switched off and on.
pub(super) struct Closer {
    system: System,
    active: Vec<bool>,
    /// The implications with an empty premise.
    axioms: Vec<u32>,
    waiting: Vec<Vec<Waiter>>,
    reached: Reached,
    fired: Vec<u32>,
}

impl Closer {
    pub(super) fn new(attributes: usize) -> Self {
        Self {
            system: System::empty(attributes),
            active: Vec::new(),
            axioms: Vec::new(),
            waiting: vec![Vec::new(); attributes],
            reached: Reached { list: Vec::new(), marks: vec![false; attributes], bits: 0 },
            fired: Vec::new(),
        }
    }

    pub(super) fn of(system: &System) -> Self {
        let mut closer = Self::new(system.attributes);
        system.iter().for_each(|implication| closer.add(implication));
        closer
    }

    pub(super) fn add(&mut self, added: Implication) {
        limits::checkpoint();
        let implication = self.system.len() as u32;
        self.system.push(added.premise, added.conclusion);
        self.active.push(true);
        let hint = if self.is_narrow() { summary(added.premise) } else { 0 };
        match added.premise.first() {
            Some(&first) => self.waiting[first as usize].push(Waiter { implication, hint }),
            None => self.axioms.push(implication),
        }
    }

    pub(super) fn set_active(&mut self, implication: usize, active: bool) {
        self.active[implication] = active;
    }

    /// The closure of `start`, in no particular order.
    pub(super) fn close(&mut self, start: impl IntoIterator<Item = Attribute>) -> &[Attribute] {
        self.run(start, None);
        &self.reached.list
    }

    /// Whether the closure of `start` holds `goal`. Stops as soon as it does.
    pub(super) fn reaches(
        &mut self,
        start: impl IntoIterator<Item = Attribute>,
        goal: Attribute,
    ) -> bool {
        self.run(start, Some(goal));
        self.reached.holds(goal)
    }

    /// The implications whose premise the last call of [`Self::close`] reached.
    pub(super) fn fired(&self) -> impl Iterator<Item = usize> + '_ {
        self.fired.iter().map(|&implication| implication as usize)
    }

    /// Adds attributes to the closure that the last [`Self::close`] left, and closes it again.
    pub(super) fn extend(&mut self, more: impl IntoIterator<Item = Attribute>) {
        let mut next = self.reached.list.len();
        more.into_iter().for_each(|attribute| self.reached.add(attribute));
        while let Some(&arrived) = self.reached.list.get(next) {
            limits::checkpoint();
            self.wake(arrived);
            next += 1;
        }
    }

    /// The present closure, for [`Self::restore`].
    pub(super) fn save(&self) -> Saved {
        Saved { reached: self.reached.list.len(), bits: self.reached.bits, fired: self.fired.len() }
    }

    /// Takes back what was added since `saved`. An implication that has fired meanwhile waits on
    /// an attribute that is taken back, so no waiter has to move.
    pub(super) fn restore(&mut self, saved: Saved) {
        let Reached { list, marks, bits } = &mut self.reached;
        list.drain(saved.reached..).for_each(|attribute| marks[attribute as usize] = false);
        *bits = saved.bits;
        self.fired.truncate(saved.fired);
    }

    /// The present closure, in order of arrival.
    pub(super) fn reached(&self) -> &[Attribute] {
        &self.reached.list
    }

    pub(super) fn holds(&self, attribute: Attribute) -> bool {
        self.reached.holds(attribute)
    }

    /// Whether a set of attributes fits in one word.
    fn is_narrow(&self) -> bool {
        self.system.attributes <= u64::BITS as usize
    }

    fn run(&mut self, start: impl IntoIterator<Item = Attribute>, goal: Option<Attribute>) {
        limits::checkpoint();
        self.reached.clear();
        self.fired.clear();
        start.into_iter().for_each(|attribute| self.reached.add(attribute));
        for at in 0..self.axioms.len() {
            self.fire(self.axioms[at]);
        }
        let mut next = 0;
        while next < self.reached.list.len() && !goal.is_some_and(|goal| self.reached.holds(goal)) {
            self.wake(self.reached.list[next]);
            next += 1;
        }
    }

    /// Each implication that waits for `arrived` fires, or waits for another attribute.
    fn wake(&mut self, arrived: Attribute) {
        let mut waiters = std::mem::take(&mut self.waiting[arrived as usize]);
        waiters.retain(|&Waiter { implication, hint }| {
            let Some((missing, hint)) = self.next_missing(implication, hint) else {
                self.fire(implication);
                return true;
            };
            self.waiting[missing as usize].push(Waiter { implication, hint });
            false
        });
        self.waiting[arrived as usize] = waiters;
    }

    /// An attribute of an implication's premise that is not reached, and the hint to wait with.
    #[inline]
    fn next_missing(&self, implication: u32, hint: u64) -> Option<(Attribute, u64)> {
        if self.is_narrow() {
            return Some(((hint & !self.reached.bits).checked_ilog2()?, hint));
        }
        let (premise, position) = (self.system.get(implication as usize).premise, hint as usize);
        let mut onward = (position + 1..premise.len()).chain(0..position);
        onward.find(|&at| !self.reached.holds(premise[at])).map(|at| (premise[at], at as u64))
    }

    fn fire(&mut self, implication: u32) {
        if self.active[implication as usize] {
            self.fired.push(implication);
            let conclusion = self.system.get(implication as usize).conclusion;
            conclusion.iter().for_each(|&attribute| self.reached.add(attribute));
        }
    }
}
