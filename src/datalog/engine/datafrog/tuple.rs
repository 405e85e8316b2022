//! The one type of tuple, and how an assignment of a rule's variables is held in it.

use datafrog::Variable;
use smallvec::SmallVec;

use crate::{
    base::limits,
    datalog::{
        engine::row,
        program::{Term, Value, VarId},
    },
};

/// A row whose comparisons let a run stop inside the crate's sorts and merges.
pub(super) type Row = row::Row<true>;

/// A key and the rest. datafrog joins two variables on their keys.
pub(super) type Tuple = (Row, Row);

/// A value for each of a rule's variables; 0 for those that are not bound.
pub(super) type Assignment = SmallVec<[Value; 16]>;

/// What the columns of a variable's tuples stand for.
#[derive(Clone)]
pub(super) struct Layout {
    pub key: Vec<Term>,
    pub rest: Vec<Term>,
    /// The number of the rule's variables.
    pub variables: usize,
}

impl Layout {
    pub(super) fn pack(&self, assignment: &[Value]) -> Tuple {
        // Every operator comes through here for each result.
        limits::checkpoint();
        (row(&self.key, assignment), row(&self.rest, assignment))
    }

    pub(super) fn unpack(&self, key: &Row, rest: &Row) -> Assignment {
        let mut assignment = Assignment::from_elem(0, self.variables);
        bind(&self.key, key, &mut assignment);
        bind(&self.rest, rest, &mut assignment);
        assignment
    }

    /// The variables that the tuples hold.
    pub(super) fn held(&self) -> impl Iterator<Item = VarId> {
        self.key.iter().chain(&self.rest).filter_map(|term| term.variable())
    }
}

pub(super) fn terms(variables: impl IntoIterator<Item = VarId>) -> Vec<Term> {
    variables.into_iter().map(Term::Var).collect()
}

/// The values of `terms`.
pub(super) fn row(terms: &[Term], assignment: &[Value]) -> Row {
    terms.iter().map(|term| term.value(assignment)).collect()
}

/// Gives each variable among `terms` its value in `row`.
pub(super) fn bind(terms: &[Term], row: &Row, assignment: &mut [Value]) {
    for (term, &value) in terms.iter().zip(row.values(terms.len())) {
        if let Term::Var(var) = *term {
            assignment[var] = value;
        }
    }
}

/// The number of tuples that a variable has taken in.
pub(super) fn count(variable: &Variable<Tuple>) -> usize {
    let stable: usize = variable.stable.borrow().iter().map(|batch| batch.len()).sum();
    stable + variable.recent.borrow().len()
}

/// Whether a variable has taken `tuple` in.
pub(super) fn contains(variable: &Variable<Tuple>, tuple: &Tuple) -> bool {
    let (stable, recent) = (variable.stable.borrow(), variable.recent.borrow());
    stable.iter().chain([&*recent]).any(|batch| batch.binary_search(tuple).is_ok())
}

/// Empties a variable, and visits its keys. Unlike `Variable::complete`, it works after a halt.
pub(super) fn drain(variable: &Variable<Tuple>, mut visit: impl FnMut(&Row)) {
    let recent = variable.recent.replace(Vec::new().into());
    for batch in variable.stable.take().into_iter().chain([recent]) {
        for (key, _) in batch.iter() {
            limits::checkpoint();
            visit(key);
        }
    }
}
