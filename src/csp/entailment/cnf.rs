//! Literals, and formulas in conjunctive normal form.

use std::ops::Not;

use crate::{
    base::{Lists, limits},
    csp::Var,
};

/// A Boolean variable and the value that satisfies the literal.
pub(crate) type Literal = (Var, bool);

/// The same, packed for use as an index.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct Lit(u32);

impl Lit {
    #[inline]
    pub(crate) fn new(var: Var, value: bool) -> Self {
        Self(2 * var + u32::from(value))
    }

    #[inline]
    pub(crate) fn from_index(index: usize) -> Self {
        Self(index as u32)
    }

    /// Every literal of the first `variables` variables, ascending.
    pub(crate) fn all(variables: usize) -> impl DoubleEndedIterator<Item = Self> + Clone {
        (0..2 * variables).map(Self::from_index)
    }

    #[inline]
    pub(crate) fn var(self) -> Var {
        self.0 / 2
    }

    #[inline]
    pub(crate) fn is_positive(self) -> bool {
        self.0 % 2 == 1
    }

    /// Twice the variable, plus one if the literal is positive.
    #[inline]
    pub(crate) fn index(self) -> usize {
        self.0 as usize
    }

    /// Whether an assignment, which is indexed by variable, satisfies the literal.
    #[inline]
    pub(crate) fn holds(self, model: &[bool]) -> bool {
        model[self.var() as usize] == self.is_positive()
    }
}

impl Not for Lit {
    type Output = Self;

    #[inline]
    fn not(self) -> Self {
        Self(self.0 ^ 1)
    }
}

impl From<Literal> for Lit {
    fn from((var, value): Literal) -> Self {
        Self::new(var, value)
    }
}

impl From<Lit> for Literal {
    fn from(lit: Lit) -> Self {
        (lit.var(), lit.is_positive())
    }
}

/// A conjunction of clauses, each ascending and with no variable twice.
#[derive(Clone, Debug)]
pub(crate) struct Cnf {
    pub variables: usize,
    pub clauses: Lists<Lit>,
}

impl Cnf {
    pub(crate) fn new(variables: usize) -> Self {
        Self { variables, clauses: Lists::default() }
    }

    /// Adds a clause, unless it is a tautology.
    pub(crate) fn add(&mut self, clause: impl IntoIterator<Item = Lit>) {
        limits::checkpoint();
        let mut clause: smallvec::SmallVec<[Lit; 16]> = clause.into_iter().collect();
        clause.sort_unstable();
        clause.dedup();
        if clause.windows(2).all(|pair| pair[0] != !pair[1]) {
            self.clauses.push(clause);
        }
    }

    /// Whether no clause has more than two literals.
    pub(crate) fn is_binary(&self) -> bool {
        self.clauses.iter().all(|clause| clause.len() <= 2)
    }

    /// Whether no clause has two positive literals or, if `sign` is false, two negative ones.
    pub(crate) fn is_horn(&self, sign: bool) -> bool {
        let heads = |clause: &[Lit]| clause.iter().filter(|lit| lit.is_positive() == sign).count();
        self.clauses.iter().all(|clause| heads(clause) <= 1)
    }

    /// For each literal, the numbers of the clauses that hold it.
    pub(crate) fn occurrences(&self) -> Lists<u32> {
        let entries = self
            .clauses
            .iter()
            .zip(0..)
            .flat_map(|(clause, number)| clause.iter().map(move |lit| (lit.index(), number)));
        Lists::grouped(2 * self.variables, entries)
    }

    /// The literals that unit propagation sets in this satisfiable formula, each with the clause
    /// that sets it. Only the clauses that `usable` accepts take part.
    pub(crate) fn forced(&self, usable: impl Fn(usize) -> bool) -> Vec<(Lit, usize)> {
        let mut left: Vec<_> = self.clauses.iter().map(<[Lit]>::len).collect();
        let mut units: Vec<_> = (0..left.len()).filter(|&number| left[number] == 1).collect();
        if units.is_empty() {
            return Vec::new();
        }
        let occurrences = self.occurrences();
        let (mut forced, mut set) = (Vec::new(), vec![false; 2 * self.variables]);
        let mut next = 0;
        while let Some(&number) = units.get(next) {
            next += 1;
            let last = self.clauses.get(number).iter().find(|&&lit| !set[(!lit).index()]);
            let Some(&lit) = last.filter(|lit| !set[lit.index()] && usable(number)) else {
                continue;
            };
            set[lit.index()] = true;
            forced.push((lit, number));
            for &other in occurrences.get((!lit).index()) {
                left[other as usize] -= 1;
                if left[other as usize] == 1 {
                    units.push(other as usize);
                }
            }
        }
        forced
    }
}

/// The literals that violate a clause.
pub(super) fn violation(clause: &[Lit]) -> Vec<Lit> {
    clause.iter().map(|&lit| !lit).collect()
}
