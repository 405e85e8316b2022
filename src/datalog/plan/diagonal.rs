//! A cheap instance of a costly recursive rule, to be run ahead of it.
//!
//! `imp(x, y, u) :- imp(x, y, z), imp(x, y, t), imp(z, t, u)` loops over five variables. With `t`
//! equal to `z`, two atoms become one, and the other reads a diagonal. With `y` equal to `x` too, the
//! rule closes that diagonal, and loops over three. An instance derives nothing false, and along a
//! chain it leaves the rule itself two turns instead of one for each doubling of the length.

use itertools::Itertools;

use super::{PlannedRule, Stratum, positive_atoms};
use crate::datalog::program::{Atom, Literal, Rule, Term, VarId};

impl Stratum {
    /// The instances of those of its rules that have three or four recursive atoms.
    pub(super) fn find_diagonals(&self) -> Vec<PlannedRule> {
        let mut diagonals = Vec::new();
        for PlannedRule { rule, origin } in &self.rules {
            let is_plain = rule.body.iter().all(|it| matches!(it, Literal::Positive(_)));
            let growing = self.recursive_atoms(rule).len();
            if !is_plain || !(3..=4).contains(&growing) {
                continue;
            }
            let Some((first, pair)) = folded(rule) else { continue };
            // The head, on the diagonal that the body now reads of it.
            let own = positive_atoms(rule).filter(|atom| atom.relation == rule.head.relation);
            let pair = own.filter_map(|atom| pair_in_head(atom, pair, &rule.head)).next();
            diagonals.extend(
                pair.map(|pair| PlannedRule { rule: merged(&first, pair), origin: *origin }),
            );
        }
        diagonals
    }
}

/// The rule with two variables that its head lacks made one, if that makes two atoms the same.
fn folded(rule: &Rule) -> Option<(Rule, [VarId; 2])> {
    let inner = positive_atoms(rule).flat_map(Atom::variables).unique();
    let inner = inner.filter(|&var| !rule.head.terms.contains(&Term::Var(var))).collect_vec();
    let pairs =
        inner.iter().enumerate().flat_map(|(at, &a)| inner[..at].iter().map(move |&b| [b, a]));
    pairs.map(|pair| (merged(rule, pair), pair)).find(|(it, _)| it.body.len() < rule.body.len())
}

/// The head's variables in the columns in which `atom` has those of `pair`.
fn pair_in_head(atom: &Atom, pair: [VarId; 2], head: &Atom) -> Option<[VarId; 2]> {
    let [a, b] = pair
        .map(|var| head.terms[atom.terms.iter().position(|&it| it == Term::Var(var))?].variable());
    Some([a?, b?]).filter(|[a, b]| a != b)
}

/// The rule with the first variable in the place of the second, and no atom twice.
fn merged(rule: &Rule, [kept, lost]: [VarId; 2]) -> Rule {
    let atom = |atom: &Atom| {
        let term = |&term: &Term| if term == Term::Var(lost) { Term::Var(kept) } else { term };
        Atom { relation: atom.relation, terms: atom.terms.iter().map(term).collect() }
    };
    let body = positive_atoms(rule).map(atom).unique().map(Literal::Positive).collect();
    Rule { head: atom(&rule.head), body, ..rule.clone() }
}
