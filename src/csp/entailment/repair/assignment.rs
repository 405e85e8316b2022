//! A solution, with a partial assignment laid over it.
//!
//! Every variable always has a value. One that the search has *assigned* keeps it until it is
//! unassigned. Any other has its value from the *base*, the last solution that was accepted.

use super::clauses::ClauseRef;
use crate::csp::entailment::Lit;

/// The flags of a literal: it is true now,
const TRUE: u8 = 1;
/// its variable is assigned,
const ASSIGNED: u8 = 2;
/// it is true in the base.
const IN_BASE: u8 = 4;

/// Why a literal is assigned.
#[derive(Clone, Copy)]
pub(super) struct Reason {
    /// The number of the last decision that it depends on, from 1; 0 if there is none.
    pub level: u32,
    clause: ClauseRef,
}

impl Reason {
    pub(super) const ASSUMED: Self = Self::decided(0);

    pub(super) const fn decided(level: u32) -> Self {
        Self { level, clause: ClauseRef::MAX }
    }

    pub(super) fn forced(level: u32, clause: ClauseRef) -> Self {
        Self { level, clause }
    }

    /// The clause that forces the literal, unless that is assumed or decided.
    pub(super) fn clause(self) -> Option<ClauseRef> {
        Some(self.clause).filter(|&it| it != ClauseRef::MAX)
    }
}

pub(super) struct Assignment {
    /// By literal.
    flags: Vec<u8>,
    /// By variable, for those that are assigned.
    reasons: Vec<Reason>,
    /// The assigned literals, in order.
    trail: Vec<Lit>,
}

/// The flags of a literal whose variable is not assigned.
fn unassigned(is_in_base: bool) -> u8 {
    if is_in_base { TRUE | IN_BASE } else { 0 }
}

impl Assignment {
    pub(super) fn new(variables: usize, base: &[bool]) -> Self {
        Self {
            flags: Lit::all(variables).map(|lit| unassigned(lit.holds(base))).collect(),
            reasons: vec![Reason::ASSUMED; variables],
            trail: Vec::new(),
        }
    }

    #[inline]
    pub(super) fn is_true(&self, lit: Lit) -> bool {
        self.flags[lit.index()] & TRUE != 0
    }

    #[inline]
    pub(super) fn is_assigned(&self, lit: Lit) -> bool {
        self.flags[lit.index()] & ASSIGNED != 0
    }

    #[inline]
    pub(super) fn is_in_base(&self, lit: Lit) -> bool {
        self.flags[lit.index()] & IN_BASE != 0
    }

    /// Whether `lit` is true now, and will still be once the search is undone.
    #[inline]
    pub(super) fn stays_true(&self, lit: Lit) -> bool {
        self.flags[lit.index()] & (TRUE | IN_BASE) == TRUE | IN_BASE
    }

    #[inline]
    pub(super) fn reason(&self, lit: Lit) -> Reason {
        self.reasons[lit.var() as usize]
    }

    #[inline]
    pub(super) fn trail(&self) -> &[Lit] {
        &self.trail
    }

    /// The present value of each variable.
    pub(super) fn values(&self) -> Vec<bool> {
        (0..self.reasons.len() as u32).map(|var| self.is_true(Lit::new(var, true))).collect()
    }

    /// Makes a literal true whose variable is not assigned.
    #[inline]
    pub(super) fn assign(&mut self, lit: Lit, reason: Reason) {
        self.flags[lit.index()] |= TRUE | ASSIGNED;
        let negation = &mut self.flags[(!lit).index()];
        *negation = (*negation & IN_BASE) | ASSIGNED;
        self.reasons[lit.var() as usize] = reason;
        self.trail.push(lit);
    }

    /// Unassigns the literals from `start` on that depend on the decision at `level` or a later one.
    pub(super) fn retract(&mut self, start: usize, level: u32) {
        let mut length = start;
        for at in start..self.trail.len() {
            if self.reason(self.trail[at]).level < level {
                self.trail.swap(length, at);
                length += 1;
            }
        }
        self.backtrack(length);
    }

    /// Shortens the trail to `length`. The variables that leave it get their base values back.
    pub(super) fn backtrack(&mut self, length: usize) {
        for lit in self.trail.drain(length..) {
            let is_in_base = self.flags[lit.index()] & IN_BASE != 0;
            self.flags[lit.index()] = unassigned(is_in_base);
            self.flags[(!lit).index()] = unassigned(!is_in_base);
        }
    }

    /// Shortens the trail to `length`, and makes the present values the base. Fills `flipped` with
    /// the literals that are new in it.
    pub(super) fn rebase(&mut self, length: usize, flipped: &mut Vec<Lit>) {
        flipped.clear();
        for lit in self.trail.drain(length..) {
            if self.flags[lit.index()] & IN_BASE == 0 {
                flipped.push(lit);
            }
            self.flags[lit.index()] = unassigned(true);
            self.flags[(!lit).index()] = unassigned(false);
        }
    }
}
