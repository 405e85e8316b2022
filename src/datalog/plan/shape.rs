//! Recognises rules by their shape, whatever their names and the order of their atoms.

use itertools::Itertools;

use super::{PlannedRelation, PlannedRule, Stratum, positive_atoms, stratum::plain_atom};
use crate::{
    base::limits,
    datalog::program::{Atom, Literal, RelationId, Rule, Term, VarId},
};

/// A rule that moves one column of its own head along a binary relation, as
/// `p(x, z) :- p(x, y), edge(y, z)` does.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Extension {
    /// The position in the body of the binary atom.
    pub position: usize,
    pub edge: RelationId,
}

/// The variables of an atom whose terms are all different variables.
fn distinct_variables(atom: &Atom) -> Option<Vec<VarId>> {
    let variables: Vec<_> = atom.variables().collect();
    let distinct = variables.iter().enumerate().all(|(at, var)| !variables[..at].contains(var));
    (distinct && variables.len() == atom.terms.len()).then_some(variables)
}

/// The column of `head` that `from` and `edge` move, and whether it follows the edge forwards.
fn movement(head: &Atom, from: &Atom, edge: &Atom) -> Option<(usize, bool)> {
    let (after, before) = (distinct_variables(head)?, distinct_variables(from)?);
    if head.relation != from.relation {
        return None;
    }
    let mut moved = (0..after.len()).filter(|&column| before[column] != after[column]);
    let (Some(column), None) = (moved.next(), moved.next()) else { return None };
    let (old, new) = (Term::Var(before[column]), Term::Var(after[column]));
    [([old, new], true), ([new, old], false)]
        .into_iter()
        .find(|(terms, _)| edge.terms == terms)
        .map(|(_, forwards)| (column, forwards))
}

pub(crate) fn extension(rule: &Rule) -> Option<Extension> {
    let [Literal::Positive(first), Literal::Positive(second)] = &rule.body[..] else { return None };
    [(first, second, 1), (second, first, 0)].into_iter().find_map(|(from, edge, position)| {
        movement(&rule.head, from, edge).map(|_| Extension { position, edge: edge.relation })
    })
}

/// A rule that closes sets under implications, as `p(k, u) :- p(k, z), p(k, t), q(z, t, u)` does. The
/// key `k` has one column or more, and the columns may be in any order.
#[derive(Clone, Debug)]
pub(crate) struct Chaining {
    /// The positions in the body of one atom of `p`, and of the atom of `q`.
    pub sets: usize,
    pub table: usize,
    /// The columns of `p`, with that of the members last.
    pub set_columns: Vec<usize>,
    /// The columns of `q` that hold the two premises and the conclusion.
    pub table_columns: Vec<usize>,
}

pub(crate) fn chaining(rule: &Rule) -> Option<Chaining> {
    let atoms: Vec<_> = rule.positive_positions().map(|(_, atom)| atom).collect();
    let head = distinct_variables(&rule.head).filter(|head| head.len() > 1)?;
    // The one column in which an atom of the head's relation has a variable that the head lacks.
    let member = |at: usize| {
        let own =
            distinct_variables(atoms[at]).filter(|_| atoms[at].relation == rule.head.relation)?;
        let column = (0..head.len()).filter(|&it| own[it] != head[it]).exactly_one().ok()?;
        (!head.contains(&own[column])).then_some((column, own[column]))
    };
    let with_table = |table: usize| {
        let sets = (table + 1) % 3;
        let ((column, first), (same, second)) = (member(sets)?, member((table + 2) % 3)?);
        let variables = distinct_variables(atoms[table]).filter(|it| it.len() == 3)?;
        let position = |var: VarId| variables.iter().position(|&other| other == var);
        let table_columns = vec![position(first)?, position(second)?, position(head[column])?];
        let set_columns = (0..head.len()).filter(|&it| it != column).chain([column]).collect();
        (column == same && first != second).then_some(Chaining {
            sets,
            table,
            set_columns,
            table_columns,
        })
    };
    (0..3).filter(|_| atoms.len() == 3 && rule.body.len() == 3).find_map(with_table)
}

/// Whether a join on sets is likely to beat one on rows, if the sets are long. That holds for a short
/// rule, which has few orders to go wrong with. It also holds if a variable goes from growing atoms to the
/// head and meets no finished relation but unary ones, since one step then handles all its values.
pub(crate) fn suits_sets(rule: &Rule, stratum: &Stratum) -> bool {
    const SHORT: usize = 3;
    positive_atoms(rule).count() <= SHORT
        || rule.head.variables().any(|var| {
            let atoms = || positive_atoms(rule).filter(|atom| atom.terms.contains(&Term::Var(var)));
            atoms().any(|atom| stratum.derives(atom.relation))
                && atoms().all(|atom| stratum.derives(atom.relation) || atom.terms.len() == 1)
        })
}

/// Whether the rule is `p(x, z) :- p(x, y), p(y, z)`.
pub(crate) fn is_transitive(rule: &Rule) -> bool {
    let [Literal::Positive(first), Literal::Positive(second)] = &rule.body[..] else {
        return false;
    };
    [(first, second), (second, first)].into_iter().any(|(from, edge)| {
        edge.relation == rule.head.relation && movement(&rule.head, from, edge) == Some((1, true))
    })
}

/// Whether the rule is `p(y, x) :- p(x, y)`.
pub(crate) fn is_symmetric(rule: &Rule) -> bool {
    let [Literal::Positive(atom)] = &rule.body[..] else { return false };
    atom.relation == rule.head.relation
        && matches!(distinct_variables(atom).as_deref(),
            Some(&[x, y]) if rule.head.terms == [Term::Var(y), Term::Var(x)])
}

impl Stratum {
    /// Sets a spare relation aside for each transitive one.
    pub(super) fn add_bases(&mut self, relations: &mut Vec<PlannedRelation>) {
        for planned in self.rules.iter().filter(|planned| is_transitive(&planned.rule)) {
            let closed = planned.rule.head.relation;
            if self.base_of(closed).is_none() {
                self.bases.push((closed, relations.len()));
                let name = format!("{}@step", relations[closed].name);
                relations.push(PlannedRelation { name, arity: 2, wanted: false });
            }
        }
    }

    /// The base of a transitive relation.
    pub(crate) fn base_of(&self, relation: RelationId) -> Option<RelationId> {
        self.bases.iter().find(|pair| pair.0 == relation).map(|pair| pair.1)
    }

    /// The transitive relation of a base.
    pub(crate) fn closure_of(&self, base: RelationId) -> Option<RelationId> {
        self.bases.iter().find(|pair| pair.1 == base).map(|pair| pair.0)
    }

    /// The rules for a back end that derives one tuple at a time, where joining a closure with
    /// itself would derive each tuple once for every node between its ends.
    ///
    /// All other rules for a transitive relation fill its base instead, and the relation grows by
    /// one step of the base at a time. The base must start with the relation's facts.
    pub(crate) fn linear_rules(&self) -> Vec<PlannedRule> {
        let mut rules = Vec::new();
        for planned in &self.rules {
            limits::checkpoint();
            let (mut rule, origin) = (planned.rule.clone(), planned.origin);
            let closed = rule.head.relation;
            if let Some(base) = self.base_of(closed) {
                let positive =
                    |relation, from, to| Literal::Positive(plain_atom(relation, &[from, to]));
                let ends: Vec<_> = rule.head.variables().collect();
                if is_transitive(&rule) {
                    let (x, z) = (ends[0], ends[1]);
                    let middle =
                        rule.body.iter().flat_map(Literal::variables).find(|it| !ends.contains(it));
                    let y = middle.expect("a transitive rule has three variables");
                    let body = vec![positive(base, x, z)];
                    rules.push(PlannedRule { rule: Rule { body, ..rule.clone() }, origin });
                    rule.body = vec![positive(closed, x, y), positive(base, y, z)];
                } else {
                    // The closure of a symmetric relation is symmetric.
                    if is_symmetric(&rule) {
                        rule.body = vec![positive(base, ends[1], ends[0])];
                    }
                    rule.head.relation = base;
                }
            }
            rules.push(PlannedRule { rule, origin });
        }
        rules
    }
}
