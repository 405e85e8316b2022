//! The clauses of a search, each with its header before its literals, so that a visit costs one
//! cache miss.

use crate::csp::entailment::{Cnf, Lit};

/// Where a clause starts.
pub(super) type ClauseRef = u32;

/// The bit of a header that says that the clause may be violated. The others hold its length.
const DISABLED: u32 = 1 << 31;

/// The clauses of a formula, and after them those that the present search has learnt.
pub(super) struct Clauses {
    words: Vec<u32>,
    /// By the formula's number. The last is where the learnt ones start.
    starts: Vec<ClauseRef>,
}

impl Clauses {
    pub(super) fn new(cnf: &Cnf) -> Self {
        let mut clauses = Self { words: Vec::new(), starts: vec![0] };
        for clause in cnf.clauses.iter() {
            clauses.push(clause);
            clauses.starts.push(clauses.words.len() as ClauseRef);
        }
        clauses
    }

    /// Those of the formula.
    pub(super) fn given(&self) -> &[ClauseRef] {
        &self.starts[..self.starts.len() - 1]
    }

    /// The formula's number for a clause, unless it is learnt.
    pub(super) fn number(&self, clause: ClauseRef) -> Option<usize> {
        self.given().binary_search(&clause).ok()
    }

    #[inline]
    pub(super) fn literals(
        &self,
        clause: ClauseRef,
    ) -> impl ExactSizeIterator<Item = Lit> + Clone + '_ {
        let length = self.words[clause as usize] & !DISABLED;
        let words = &self.words[clause as usize + 1..][..length as usize];
        words.iter().map(|&word| Lit::from_index(word as usize))
    }

    #[inline]
    pub(super) fn is_enabled(&self, clause: ClauseRef) -> bool {
        self.words[clause as usize] & DISABLED == 0
    }

    pub(super) fn set_enabled(&mut self, number: usize, enabled: bool) {
        let header = &mut self.words[self.starts[number] as usize];
        *header = if enabled { *header & !DISABLED } else { *header | DISABLED };
    }

    pub(super) fn push(&mut self, literals: &[Lit]) -> ClauseRef {
        let start = self.words.len() as ClauseRef;
        self.words.push(literals.len() as u32);
        self.words.extend(literals.iter().map(|lit| lit.index() as u32));
        start
    }

    pub(super) fn forget_learnt(&mut self) {
        self.words.truncate(self.starts[self.starts.len() - 1] as usize);
    }
}
