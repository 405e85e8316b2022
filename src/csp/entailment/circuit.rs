//! Clauses with gates of their own, over Booleans that stand for the values of variables.

use std::sync::Arc;

use super::Lit;
use crate::{base::Lists, csp::Var};

/// The Booleans of one variable's values, of which exactly one is true.
pub(crate) type Choice = Arc<[Var]>;

/// Its gates are numbered from [`Self::FIRST_GATE`] on, apart from those of any other.
#[derive(Clone, Debug, Default)]
pub(crate) struct Circuit {
    /// Those of the variables that it is about. They hold whether or not it does.
    pub choices: Vec<Choice>,
    /// The inputs of each gate, which is their conjunction.
    pub(super) gates: Lists<Lit>,
    pub(super) clauses: Lists<Lit>,
    /// How many literals it has.
    size: usize,
}

/// "At most one" is a clause for each two among this many literals, and a tree of such groups beyond.
const GROUP: usize = 10;

impl Circuit {
    pub(crate) const FIRST_GATE: Var = 1 << 30;

    pub(crate) fn size(&self) -> usize {
        self.size
    }

    pub(crate) fn require(&mut self, clause: impl IntoIterator<Item = Lit>) {
        self.clauses.push(clause.into_iter().inspect(|_| self.size += 1));
    }

    pub(crate) fn and(&mut self, inputs: impl IntoIterator<Item = Lit>) -> Lit {
        self.gates.push(inputs.into_iter().inspect(|_| self.size += 3));
        if let &[only] = self.gates.get(self.gates.len() - 1) {
            self.gates.pop();
            return only;
        }
        Lit::new(Self::FIRST_GATE + self.gates.len() as Var - 1, true)
    }

    pub(crate) fn or(&mut self, inputs: impl IntoIterator<Item = Lit>) -> Lit {
        !self.and(inputs.into_iter().map(|lit| !lit))
    }

    pub(crate) fn require_at_most_one(&mut self, members: &[Lit]) {
        if members.len() > 2 * GROUP {
            members.chunks(GROUP).for_each(|group| self.require_at_most_one(group));
            let groups: Vec<_> =
                members.chunks(GROUP).map(|it| self.or(it.iter().copied())).collect();
            return self.require_at_most_one(&groups);
        }
        for (at, &first) in members.iter().enumerate() {
            members[..at].iter().for_each(|&second| self.require([!first, !second]));
        }
    }
}
